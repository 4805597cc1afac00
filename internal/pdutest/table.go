// Package pdutest holds the tests that every package of PDUs shares: cases
// written out from the standard's tables ([Run]), third-party vectors
// ([Vectors]), and round trips of random PDUs ([Property]).
package pdutest

import (
	"bytes"
	jsonv1 "encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strconv"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/isigw/isigw/tetra"
)

// A Catalog is a set of PDU types, such as a [tetra.Catalog].
type Catalog interface {
	Types() []string
	New(name string) tetra.PDU
	Whole(p *tetra.PDU) tetra.Walker
}

// A Case is one PDU in its three forms.
type Case struct {
	Name   string // what sets it apart from other cases of its type, if any
	PDU    tetra.PDU
	Bits   string // the whole PDU, as [Bits] reads it
	JSON   string // its body, in any spacing and order of keys
	Quirks tetra.Quirks
}

var element = regexp.MustCompile(`:(\d+)=("[^"]*"|\w*)`)

// Bits packs elements that are written name:width=value, without the coder under
// test. The names, and whatever else stands between elements, are for the reader.
// A value is a Go integer, or quoted text that takes the width for each character.
//
//	SS type:6=3, PDU type:5=0b01110, scheme:7=1, length:8=16, characters:8="M1", O:1=0
func Bits(elements string) tetra.Bits {
	var b tetra.Bits
	for _, match := range element.FindAllStringSubmatch(elements, -1) {
		width, _ := strconv.Atoi(match[1])
		if text, err := strconv.Unquote(match[2]); err == nil {
			for _, r := range text {
				b = appendBits(b, width, uint64(r))
			}
			continue
		}
		value, err := strconv.ParseUint(match[2], 0, 64)
		if err != nil || value>>width != 0 {
			panic("pdutest: bad value in " + match[0])
		}
		b = appendBits(b, width, value)
	}
	return b
}

func appendBits(b tetra.Bits, width int, value uint64) tetra.Bits {
	for i := width - 1; i >= 0; i-- {
		if b.Len%8 == 0 {
			b.Data = append(b.Data, 0)
		}
		b.Data[b.Len/8] |= byte(value>>i&1) << (7 - b.Len%8)
		b.Len++
	}
	return b
}

// Run checks each case from every form to every other, with both JSON libraries.
// It also fails if a type of the catalog has no case.
func Run(t *testing.T, k Catalog, cases []Case) {
	t.Helper()
	for _, name := range k.Types() {
		if !slices.ContainsFunc(cases, func(tc Case) bool { return tc.PDU.Type() == name }) {
			t.Errorf("%s has no case", name)
		}
	}
	for _, tc := range cases {
		t.Run(tc.PDU.Type()+" "+tc.Name, func(t *testing.T) { tc.check(t, k) })
	}
}

func (tc Case) check(t *testing.T, k Catalog) {
	want := Bits(tc.Bits)
	if got := encode(t, k, tc.PDU, tc.Quirks); !sameBits(got, want) {
		t.Errorf("encodes as %v, want %v", got, want)
	}
	// On the wire, a PDU may come with its length or padded to whole octets.
	for _, b := range []tetra.Bits{want, {Data: want.Data}} {
		var got tetra.PDU
		if err := tetra.Decode(k.Whole(&got), b, tc.Quirks); err != nil {
			t.Fatalf("decoding %v: %v", b, err)
		}
		if b.Len != 0 && !reflect.DeepEqual(got, tc.PDU) || got.Type() != tc.PDU.Type() {
			t.Errorf("%v decodes as %s, want %s", b, show(got), show(tc.PDU))
		}
	}
	for _, lib := range libraries {
		if got := lib.write(t, tc.PDU); canonical(t, got) != canonical(t, []byte(tc.JSON)) {
			t.Errorf("%s writes %s, want %s", lib.name, got, tc.JSON)
		}
		if got := lib.read(t, k, tc.PDU.Type(), []byte(tc.JSON)); !reflect.DeepEqual(got, tc.PDU) {
			t.Errorf("%s reads %s, want %s", lib.name, show(got), show(tc.PDU))
		}
	}
}

// FromJSON returns the PDU of the named type that the gateway reads from body.
func FromJSON(k Catalog, name, body string) (tetra.PDU, error) {
	p := k.New(name)
	return p, strictUnmarshal([]byte(body), p)
}

func strictUnmarshal(data []byte, v any) error {
	return json.Unmarshal(data, v, json.RejectUnknownMembers(true))
}

type library struct {
	name      string
	marshal   func(any) ([]byte, error)
	unmarshal func([]byte, any) error
}

var libraries = []library{
	{"encoding/json", jsonv1.Marshal, jsonv1.Unmarshal},
	{"json/v2", func(v any) ([]byte, error) { return json.Marshal(v) }, strictUnmarshal},
}

func (lib library) write(t testing.TB, p tetra.PDU) []byte {
	t.Helper()
	body, err := lib.marshal(p)
	if err != nil {
		t.Fatalf("%s writing %+v: %v", lib.name, p, err)
	}
	return body
}

func (lib library) read(t testing.TB, k Catalog, name string, body []byte) tetra.PDU {
	t.Helper()
	p := k.New(name)
	if err := lib.unmarshal(body, p); err != nil {
		t.Fatalf("%s reading %s %s: %v", lib.name, name, body, err)
	}
	return p
}

func canonical(t testing.TB, body []byte) string {
	t.Helper()
	v := jsontext.Value(bytes.Clone(body))
	if err := v.Canonicalize(); err != nil {
		t.Fatalf("%s: %v", body, err)
	}
	return string(v)
}

func encode(t testing.TB, k Catalog, p tetra.PDU, q tetra.Quirks) tetra.Bits {
	t.Helper()
	b, err := tetra.Encode(k.Whole(&p), q)
	if err != nil {
		t.Fatalf("encoding %s: %v", show(p), err)
	}
	return b
}

func sameBits(a, b tetra.Bits) bool { return a.Size() == b.Size() && bytes.Equal(a.Data, b.Data) }

func show(p tetra.PDU) string {
	body, err := json.Marshal(p)
	if err != nil {
		return p.Type() + " " + err.Error()
	}
	return p.Type() + " " + string(body)
}

// About returns the subject that [tetra.ParseUsers] reads from users.
func About(users string) tetra.Subject {
	u, err := tetra.ParseUsers(users)
	if err != nil {
		panic(err)
	}
	return tetra.Subject{Users: u}
}
