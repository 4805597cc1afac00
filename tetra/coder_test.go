package tetra_test

import (
	"errors"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

type walkFunc func(*tetra.Coder)

func (f walkFunc) Code(c *tetra.Coder) { f(c) }

func wantFault(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got error %v, want %q", err, want)
	}
}

// checkWalk checks that want encodes as the given elements, and decodes from them.
func checkWalk[T any](t *testing.T, want T, code func(*T, *tetra.Coder), elements string) {
	t.Helper()
	bits := pdutest.Bits(elements)
	if got, err := tetra.Encode(walkFunc(func(c *tetra.Coder) { code(&want, c) }), tetra.Quirks{}); err != nil || !reflect.DeepEqual(got, bits) {
		t.Errorf("%+v encodes as %v, error %v; want %v", want, got, err, bits)
	}
	var got T
	if err := tetra.Decode(walkFunc(func(c *tetra.Coder) { code(&got, c) }), bits, tetra.Quirks{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s decodes as %+v, error %v; want %+v", elements, got, err, want)
	}
}

// A sampler has one element of each kind.
type sampler struct {
	Small    uint8
	Wide     uint64
	Yes, Not bool
	List     []uint16
	Maybe    *uint8
	Raw      tetra.Bits
}

func (s *sampler) Code(c *tetra.Coder) {
	tetra.Ranged(c, "small", 3, &s.Small, 0, 5)
	tetra.Uint(c, "wide", 64, &s.Wide)
	c.Flag("yes", &s.Yes)
	c.Inverted("not", &s.Not)
	c.Fixed("version", 2, 2)
	for i := range tetra.List(c, "count", 2, &s.List, 0, 2) {
		c.Within("item", func() { tetra.Uint(c, "value", 9, &s.List[i]) })
	}
	if tetra.Present(c, "maybe present", &s.Maybe) {
		tetra.Uint(c, "maybe", 4, s.Maybe)
	}
	c.Sized("length", 7, func() { c.Rest("raw", &s.Raw) })
}

const samplerStart = `small:3=0, wide:64=0, yes:1=0, not:1=1, version:2=2, `

func TestElementsGoMostSignificantBitFirst(t *testing.T) {
	want := tetra.Bits{Data: tetra.Hex{0xb0, 0, 0, 0, 0, 0, 0, 0, 0x34, 0, 0}, Len: 81}
	if got, err := tetra.Encode(&sampler{Small: 5, Wide: 1<<63 | 1, Yes: true, Not: true}, tetra.Quirks{}); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, error %v; want %v", got, err, want)
	}
}

func TestEveryKindOfElement(t *testing.T) {
	checkWalk(t, sampler{}, (*sampler).Code, samplerStart+`count:2=0, present:1=0, length:7=0`)

	const raw = `raw:64=0x0123456789abcdef, raw:6=0b101011`
	checkWalk(t,
		sampler{Small: 5, Wide: 1<<64 - 1, Yes: true, Not: true, List: []uint16{511, 1}, Maybe: new(uint8(9)), Raw: pdutest.Bits(raw)},
		(*sampler).Code,
		`small:3=5, wide:64=0xffffffffffffffff, yes:1=1, not:1=0, version:2=2, count:2=2, item:9=511, item:9=1,
		present:1=1, maybe:4=9, length:7=70, `+raw)
}

func TestDecodingErrorsSayWhereAndWhy(t *testing.T) {
	const whole = samplerStart + `count:2=0, present:1=0, length:7=0, `
	for bits, want := range map[string]string{
		``:                                    "bit 0: small needs 3 bits, 0 are left",
		`small:3=6`:                           "bit 0: small is 6, but must be 0 to 5",
		`start:3=0, :64=0, :2=0, version:2=1`: "bit 69: version is 1, but must be 2",
		samplerStart + `count:2=3`:            "bit 71: count is 3, but must be 0 to 2",
		samplerStart + `count:2=1, part:4=0`:  "bit 73: item value needs 9 bits, 4 are left",
		samplerStart + `:3=0, length:7=9`:     "bit 81: length is 9 bits, 0 are left",
		whole + `more:1=1`:                    "bit 81: the last element is followed by 1 more bits",
		whole + `zeros:9=0`:                   "bit 81: the last element is followed by 9 more bits",
	} {
		err := tetra.Decode(new(sampler), pdutest.Bits(bits), tetra.Quirks{})
		if fault, ok := errors.AsType[*tetra.Error](err); !ok || fault.Error() != want {
			t.Errorf("%s: got %v, want %s", bits, err, want)
		}
	}
	if err := tetra.Decode(new(sampler), pdutest.Bits(whole+`padding and a spare closing bit:8=0`), tetra.Quirks{}); err != nil {
		t.Error(err)
	}
	for _, b := range []tetra.Bits{{Data: tetra.Hex{0}, Len: 9}, {Data: tetra.Hex{0, 0}, Len: 8}, {Len: -1}} {
		wantFault(t, tetra.Decode(new(sampler), b, tetra.Quirks{}), "the input has")
	}
}

func TestEncodingErrorsSayWhereAndWhy(t *testing.T) {
	var absent *uint8
	for want, w := range map[string]tetra.Walker{
		"bit 0: small is 6, but must be 0 to 5":                   &sampler{Small: 6},
		"bit 71: count is 3, but must be 0 to 2":                  &sampler{List: make([]uint16, 3)},
		"bit 73: item value is 512, which does not fit in 9 bits": &sampler{List: []uint16{512, 513}},
		"length is 128 bits, but at most 127 fit":                 &sampler{Raw: tetra.Bits{Data: make(tetra.Hex, 16)}},
		"raw has 1 octets, which does not match its length of 9":  &sampler{Raw: tetra.Bits{Data: tetra.Hex{0}, Len: 9}},

		"key has 8 bits, but must have 4": walkFunc(func(c *tetra.Coder) { c.Bits("key", 4, &tetra.Bits{Data: tetra.Hex{0}}) }),
		"cause is missing":                walkFunc(func(c *tetra.Coder) { tetra.When(c, "cause", true, &absent) }),
		"cause is given, but the other":   walkFunc(func(c *tetra.Coder) { tetra.When(c, "cause", false, new(new(uint8))) }),
	} {
		_, err := tetra.Encode(w, tetra.Quirks{})
		wantFault(t, err, want)
	}
}

func TestDecodeSharesNoMemory(t *testing.T) {
	var raw tetra.Bits
	input := tetra.Hex{0xab, 0xcd}
	if err := tetra.Decode(walkFunc(func(c *tetra.Coder) { c.Rest("raw", &raw) }), tetra.Bits{Data: input}, tetra.Quirks{}); err != nil {
		t.Fatal(err)
	}
	if clear(input); raw.Data.String() != "abcd" {
		t.Errorf("got %v", raw.Data)
	}
}

func TestExplainListsElementsUpToTheError(t *testing.T) {
	var user tetra.TSI
	fields, err := tetra.Explain(walkFunc(func(c *tetra.Coder) {
		if next, ok := c.Peek(24); !ok || next != 1001 {
			t.Errorf("Peek gives %d, %t", next, ok)
		}
		user.Code(c, "caller")
		c.Flag("absent", new(bool))
	}), pdutest.Bits(`SSI:24=1001, MCC:10=244, MNC:14=5`), tetra.Quirks{})
	wantFault(t, err, "bit 48: absent needs 1 bits")
	want := []tetra.Field{
		{Name: "caller SSI", Bits: 24, Value: 1001},
		{Name: "caller extension", Offset: 24, Bits: 24, Value: 244<<14 | 5, Text: "244-5"},
	}
	if !slices.Equal(fields, want) {
		t.Errorf("got %+v, want %+v", fields, want)
	}
}
