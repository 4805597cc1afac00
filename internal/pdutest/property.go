package pdutest

import (
	"bytes"
	"cmp"
	"errors"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/tetra"
)

const (
	samples    = 80   // of each type
	attempts   = 4000 // at one sample
	patience   = 200  // attempts, before a sample is begun afresh
	headerBits = 11   // the longest header: an SS type and an SS PDU type
	roomBits   = 3200 // enough for the longest type 3 element after a long PDU
)

// Property runs [RoundTrip] on seeded random PDUs of every type in the catalog.
// It fails if a type cannot be reached.
func Property(t *testing.T, k Catalog, q tetra.Quirks) {
	t.Helper()
	headers := findHeaders(k, q)
	for i, name := range k.Types() {
		t.Run(name, func(t *testing.T) {
			if len(headers[name]) == 0 {
				t.Fatal("no first bits announce this type")
			}
			g := generator{catalog: k, quirks: q, name: name, rand: rand.New(rand.NewPCG(392, uint64(i)))}
			for range samples {
				b, err := g.sample(headers[name][g.rand.IntN(len(headers[name]))])
				if err != nil {
					t.Fatalf("no PDU of this type was reached: %v", err)
				}
				if got := RoundTrip(t, k, b, q); got != name {
					t.Fatalf("%v decodes as %q", b, got)
				}
			}
		})
	}
}

// RoundTrip checks that no element of b is lost on the way through a PDU and its
// JSON back to bits. It returns the PDU's type, or "" if b is malformed, which is
// no failure. So it serves a fuzz target too.
func RoundTrip(t testing.TB, k Catalog, b tetra.Bits, q tetra.Quirks) string {
	t.Helper()
	var p, twin, again tetra.PDU
	read, err := tetra.Explain(k.Whole(&p), b, q)
	if plain := tetra.Decode(k.Whole(&twin), b, q); (plain == nil) != (err == nil) {
		t.Fatalf("%v: Explain says %v, but Decode says %v", b, err, plain)
	}
	if err != nil {
		return ""
	}
	want := encode(t, k, p, q)
	if !reflect.DeepEqual(p, twin) {
		t.Fatalf("%v: encoding changed %s to %s", b, show(twin), show(p))
	}
	written, err := tetra.Explain(k.Whole(&again), want, q)
	if err != nil || !slices.Equal(substance(read), substance(written)) {
		t.Fatalf("%v was read as\n%v\nbut written as %v:\n%v (error %v)", b, read, want, written, err)
	}
	for _, lib := range libraries {
		body := lib.write(t, p)
		if got := encode(t, k, lib.read(t, k, p.Type(), body), q); !sameBits(got, want) {
			t.Fatalf("%v became %s in %s, and then %v", want, body, lib.name, got)
		}
	}
	return p.Type()
}

// substance returns what the canonical form must keep of a PDU's elements. It may
// drop the bits that announce nothing, clear padding or drop it from a nested
// profile, and sort type 3 elements.
func substance(fields []tetra.Field) (kept []tetra.Field) {
	for _, f := range fields {
		framing := strings.HasSuffix(f.Name, "-bit") || strings.HasSuffix(f.Name, "padding") || strings.HasSuffix(f.Name, "reserved") ||
			f.Name == "SS profile length"
		if !framing && (f.Value != 0 || f.Bits > 64) {
			kept = append(kept, tetra.Field{Name: f.Name, Bits: f.Bits, Value: f.Value})
		}
	}
	slices.SortFunc(kept, func(a, b tetra.Field) int {
		return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.Bits, b.Bits), cmp.Compare(a.Value, b.Value))
	})
	return kept
}

// findHeaders returns, for each type, the first bits that announce it.
func findHeaders(k Catalog, q tetra.Quirks) map[string][]uint64 {
	headers := map[string][]uint64{}
	for header := range uint64(1 << headerBits) {
		name, _ := typeOf(k, appendBits(tetra.Bits{}, headerBits, header), q)
		headers[name] = append(headers[name], header)
	}
	return headers
}

// typeOf returns the type that b announces, and its fault if it has one.
func typeOf(k Catalog, b tetra.Bits, q tetra.Quirks) (string, *tetra.Error) {
	var p tetra.PDU
	if fault, ok := errors.AsType[*tetra.Error](tetra.Decode(k.Whole(&p), b, q)); ok {
		return fault.PDU, fault
	}
	return p.Type(), nil
}

// A generator knows nothing of a PDU's layout. It draws random bits, and draws
// them again from around the place that the decoder's error names.
type generator struct {
	catalog Catalog
	quirks  tetra.Quirks
	name    string
	rand    *rand.Rand
}

func (g generator) sample(header uint64) (tetra.Bits, error) {
	b := appendBits(tetra.Bits{}, headerBits, header)
	b.Data, b.Len = append(b.Data, make([]byte, roomBits/8-len(b.Data))...), roomBits
	g.draw(b, headerBits)
	last := errors.New("every attempt was of another type")
	for i := 1; i <= attempts; i++ {
		name, fault := typeOf(g.catalog, b, g.quirks)
		switch {
		case name != g.name || i%patience == 0:
			copy(b.Data, appendBits(tetra.Bits{}, headerBits, header).Data)
			g.draw(b, headerBits)
		case fault == nil:
			return b, nil
		default:
			// The fault may be only that the PDU has ended.
			cut := prefix(b, fault.Bit)
			if name, fault := typeOf(g.catalog, cut, g.quirks); name == g.name && fault == nil {
				return cut, nil
			}
			last = fault
			g.draw(b, max(0, fault.Bit-g.rand.IntN(1<<g.rand.IntN(9))))
		}
	}
	return b, last
}

// draw replaces the bits from pos on, in runs that are mostly zeros, even, or
// mostly ones, so that short and long lists both come up.
func (g generator) draw(b tetra.Bits, pos int) {
	keep := byte(0xff) << (8 - pos%8)
	for i := pos / 8; i < len(b.Data); i++ {
		r := g.rand.Uint64()
		octet := byte(r)
		switch r >> 61 {
		case 0:
			octet = 0
		case 1, 2:
			octet &= byte(r >> 8)
		case 3:
			octet |= byte(r >> 8)
		}
		b.Data[i], keep = b.Data[i]&keep|octet&^keep, 0
	}
}

func prefix(b tetra.Bits, n int) tetra.Bits {
	cut := tetra.Bits{Data: bytes.Clone(b.Data[:(n+7)/8]), Len: n}
	if n%8 != 0 {
		cut.Data[n/8] &= 0xff << (8 - n%8)
	}
	return cut
}
