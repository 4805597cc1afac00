package pdutest

import (
	"bytes"
	"errors"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/tetra"
)

// A vector is one line of tetra-pdus.jsonl: a PDU from another implementation.
type vector struct {
	ID            string        `json:"id"`
	Type          string        `json:"type"`
	Hex           tetra.Hex     `json:"hex"`
	Bits          int           `json:"bits"`
	CanonicalHex  tetra.Hex     `json:"canonical_hex"`
	CanonicalBits int           `json:"canonical_bits"`
	Assumes       []string      `json:"assumes"`
	Text          []string      `json:"text"`
	Fields        []vectorField `json:"fields"`
}

type vectorField struct {
	name  string
	bits  int
	value uint64
}

func (f *vectorField) UnmarshalJSON(data []byte) error {
	var parts [3]jsontext.Value
	if err := json.Unmarshal(data, &parts); err != nil {
		return err
	}
	return errors.Join(json.Unmarshal(parts[0], &f.name), json.Unmarshal(parts[1], &f.bits), json.Unmarshal(parts[2], &f.value))
}

// otherReadings are those that some vectors assume, and this module does not.
var otherReadings = []string{"air-interface-party"}

// Vectors checks the vectors in $ISIGW_VECTORS whose types begin with the given
// protocol. It skips where that is not set.
func Vectors(t *testing.T, k Catalog, protocol string) {
	t.Helper()
	data := testkit.Vectors(t, "tetra-pdus.jsonl")
	checked := 0
	for line := range bytes.Lines(data) {
		var v vector
		if err := json.Unmarshal(line, &v); err != nil {
			t.Fatalf("%s: %v", line, err)
		}
		foreign := slices.ContainsFunc(v.Assumes, func(reading string) bool { return slices.Contains(otherReadings, reading) })
		if strings.HasPrefix(v.Type, protocol+".") && !foreign {
			t.Run(v.ID, func(t *testing.T) { v.check(t, k) })
			checked++
		}
	}
	if checked == 0 {
		t.Errorf("there is no vector for %s", protocol)
	}
}

func (v vector) check(t *testing.T, k Catalog) {
	want := tetra.Bits{Data: v.CanonicalHex, Len: v.CanonicalBits}
	for _, b := range []tetra.Bits{{Data: v.Hex}, {Data: v.Hex, Len: v.Bits}, want} {
		var p tetra.PDU
		if err := tetra.Decode(k.Whole(&p), b, tetra.Quirks{}); err != nil || p.Type() != v.Type {
			t.Fatalf("%v decodes as %s, error %v", b, show(p), err)
		}
		if got := encode(t, k, p, tetra.Quirks{}); !sameBits(got, want) {
			t.Errorf("%v encodes as %v, want %v", b, got, want)
		}
		RoundTrip(t, k, b, tetra.Quirks{})
	}
	fields, _ := tetra.Explain(k.Whole(new(tetra.PDU)), want, tetra.Quirks{})
	v.checkFields(t, fields)
	if got := names(fields); !slices.Equal(got, v.Text) {
		t.Errorf("names are %q, want %q", got, v.Text)
	}
}

func (v vector) checkFields(t *testing.T, fields []tetra.Field) {
	rest := v.Fields
	for _, got := range fields {
		if len(rest) == 0 {
			t.Fatalf("%+v is not in the vector", got)
		}
		want := rest[0]
		for rest = rest[1:]; want.bits < got.Bits && len(rest) > 0 && continues(rest[0].name); rest = rest[1:] {
			want.bits, want.value = want.bits+rest[0].bits, want.value<<rest[0].bits|rest[0].value
		}
		if got.Bits != want.bits || got.Bits <= 64 && got.Value != want.value {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	}
	if len(rest) > 0 {
		t.Errorf("%+v were not read", rest)
	}
}

// continues reports whether a vector's field may be part of the element before
// it, since an explanation gives a network, a name or a number as one.
func continues(name string) bool {
	return strings.HasSuffix(name, "mnc") || strings.HasSuffix(name, "character") || strings.HasSuffix(name, "digit")
}

// names returns the text of each mnemonic name in an explanation.
func names(fields []tetra.Field) (texts []string) {
	for _, f := range fields {
		switch {
		case strings.HasSuffix(f.Name, "text coding scheme"):
			texts = append(texts, "")
		case f.Name == "mnemonic name":
			texts[len(texts)-1], _ = strconv.Unquote(f.Text)
		}
	}
	return texts
}
