package tpi_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

func TestCovered(t *testing.T) {
	const home, west tetra.MNI = 244<<14 | 5, 240<<14 | 2
	span := func(mni tetra.MNI, first, last tetra.SSI) tetra.Span {
		return tetra.Span{MNI: mni, First: first, Last: last}
	}
	for _, tc := range []struct {
		name, body string
		want       []tetra.Span
	}{
		{"tpi.activate-ack", `{"users":"0..16777215"}`, []tetra.Span{span(home, 0, 1<<24-1)}},
		{"tpi.activate-ack", `{"users":"10..19","only":["10","11","12","#9"]}`, []tetra.Span{span(home, 10, 12), span(home, 18, 18)}},
		{"tpi.define-ack", `{"users":"7,240-2-8,9","only":["7","240-2-8"]}`, []tetra.Span{span(home, 7, 7), span(west, 8, 8)}},
		{"tpi.define-ack", `{"users":"7","only":["8","#2"]}`, nil},
		{"tpi.interrogate-ack", `{"users":"240-2-1..240-2-5","only":["240-2-5"]}`, []tetra.Span{span(west, 5, 5)}},
		{"tpi.interrogate-by-name-ack", `{"names":["A","B"],"only":["#2"],"users":["4"]}`, []tetra.Span{span(home, 4, 4)}},
	} {
		p, err := pdutest.FromJSON(tpi.Catalog, tc.name, tc.body)
		if err != nil {
			t.Fatal(err)
		}
		if got := p.(interface{ Covered(tetra.MNI) []tetra.Span }).Covered(home); !slices.Equal(got, tc.want) {
			t.Errorf("%s %s covers %v, want %v", tc.name, tc.body, got, tc.want)
		}
	}
}

func TestCoveredNames(t *testing.T) {
	ack := tpi.InterrogateByNameAck{Names: tpi.Names{{Text: "A"}, {Text: "B"}, {Text: "C"}}}
	if got := ack.CoveredNames(); !slices.Equal(got, ack.Names) {
		t.Errorf("with no mask, got %v", got)
	}
	ack.Only = tpi.Mask{{Place: 1}, {Place: 3}}
	if got := ack.CoveredNames(); !slices.Equal(got, tpi.Names{{Text: "A"}, {Text: "C"}}) {
		t.Errorf("with a mask, got %v", got)
	}
}

// Random bits hardly ever make a range that is short enough to have a mask.
func TestMasksOnRanges(t *testing.T) {
	r := rand.New(rand.NewPCG(392, 9))
	for size := 1; size <= 70; size++ {
		first, sure := r.IntN(1<<24-size), r.IntN(size)
		mask, want := "", tpi.Mask(nil)
		for i := range size {
			bit := ", :1=0"
			if i == sure || r.IntN(2) == 0 {
				bit, want = ", :1=1", append(want, only(fmt.Sprint("244-5-", first+i))...)
			}
			mask = bit + mask // the first user's bit comes last
		}
		bits := pdutest.Bits(fmt.Sprintf(`SS type:6=3, PDU type:5=8, range:4=15,
			type:2=2, SSI:24=%d, MCC:10=244, MNC:14=5, type:2=2, SSI:24=%d, MCC:10=244, MNC:14=5,
			mask present:1=1%s, result:1=0, cause:3=4, O:1=0`, first, first+size-1, mask))
		var p tetra.PDU
		if err := tetra.Decode(tpi.Catalog.Whole(&p), bits, tetra.Quirks{}); err != nil {
			t.Fatal(err)
		}
		if got := p.(*tpi.DefineAck).Only; !slices.Equal(got, want) {
			t.Errorf("%v picks %v, want %v", bits, got, want)
		}
		pdutest.RoundTrip(t, tpi.Catalog, bits, tetra.Quirks{})
	}
}
