package pdutest

import (
	"testing"

	"github.com/isigw/isigw/tetra"
)

// Fuzz runs [RoundTrip] on whatever the fuzzer makes of the cases' bits.
func Fuzz(f *testing.F, k Catalog, cases []Case) {
	for _, tc := range cases {
		f.Add([]byte(Bits(tc.Bits).Data))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		RoundTrip(t, k, tetra.Bits{Data: data}, tetra.Quirks{})
	})
}

// Benchmark times the decoding of one case.
func Benchmark(b *testing.B, k Catalog, tc Case) {
	bits := Bits(tc.Bits)
	var p tetra.PDU
	whole := k.Whole(&p)
	b.ReportAllocs()
	for b.Loop() {
		if err := tetra.Decode(whole, bits, tetra.Quirks{}); err != nil {
			b.Fatal(err)
		}
	}
}
