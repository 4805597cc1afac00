package pdutest

import (
	"strings"
	"testing"

	"github.com/isigw/isigw/tetra"
)

// A Refusal is bad input, and a part of the error that it must get.
type Refusal struct {
	Bits       string // a PDU to decode, as [Bits] reads it
	Type, JSON string // or else a body to read and encode
	Error      string
}

// Refuses checks that each input gets its error, and that bad bits are kept.
func Refuses(t *testing.T, k Catalog, refusals []Refusal) {
	t.Helper()
	for _, r := range refusals {
		if err := r.try(t, k); err == nil || !strings.Contains(err.Error(), r.Error) {
			t.Errorf("%s%s %s:\n got %v\nwant %s", r.Bits, r.Type, r.JSON, err, r.Error)
		}
	}
}

func (r Refusal) try(t *testing.T, k Catalog) error {
	t.Helper()
	if r.Type != "" {
		p, err := FromJSON(k, r.Type, r.JSON)
		if err == nil {
			_, err = tetra.Encode(k.Whole(&p), tetra.Quirks{})
		}
		return err
	}
	var p tetra.PDU
	err := tetra.Decode(k.Whole(&p), Bits(r.Bits), tetra.Quirks{})
	if unknown, ok := p.(*tetra.Unknown); !ok || !sameBits(unknown.Bits, Bits(r.Bits)) {
		t.Errorf("%s: got %s, want an unknown PDU with these bits", r.Bits, show(p))
	}
	return err
}
