package tetra_test

import (
	"slices"
	"testing"

	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

type ping struct {
	Hops uint8 `json:"hops"`
	tetra.Tail
}

func (*ping) Type() string { return "pc.ping" }

func (p *ping) Code(c *tetra.Coder) {
	tetra.Ranged(c, "hops", 2, &p.Hops, 1, 3)
	p.Close(c, nil)
}

type pong struct{ tetra.Tail }

func (*pong) Type() string          { return "pc.pong" }
func (p *pong) Code(c *tetra.Coder) { p.Close(c, nil) }

var (
	plainCatalog   = tetra.NewCatalog("pc", 3, tetra.Is[ping](7), tetra.Is[pong](0))
	serviceCatalog = tetra.NewServiceCatalog(tetra.PC, tetra.Is[ping](31))
)

func TestCatalogHeaders(t *testing.T) {
	const other = `PDU type:3=2, contents:9=0x1ff`
	pdutest.Run(t, plainCatalog, []pdutest.Case{
		{PDU: &ping{Hops: 2}, Bits: `PDU type:3=7, hops:2=2, O:1=0`, JSON: `{"hops":2}`},
		{PDU: &pong{}, Bits: `PDU type:3=0, O:1=0`, JSON: `{}`},
		{PDU: &tetra.Unknown{Protocol: "pc", Bits: pdutest.Bits(other)}, Bits: other, JSON: `{"hex":"5ff0","bits":12}`},
	})
	pdutest.Run(t, serviceCatalog, []pdutest.Case{
		{PDU: &ping{Hops: 1}, Bits: `SS type:6=10, PDU type:5=31, hops:2=1, O:1=0`, JSON: `{"hops":1}`},
	})
}

func TestCatalogLookups(t *testing.T) {
	if got := plainCatalog.Types(); !slices.Equal(got, []string{"pc.pong", "pc.ping"}) {
		t.Errorf("types are %v", got)
	}
	if value, ok := plainCatalog.Value("pc.ping"); !ok || value != 7 {
		t.Errorf("the value of pc.ping is %d, %t", value, ok)
	}
	for _, name := range []string{"", "pc", "pc.pang", "ppc.unknown"} {
		if _, ok := plainCatalog.Value(name); ok || plainCatalog.New(name) != nil {
			t.Errorf("%q is in the catalog", name)
		}
	}
}

func TestCatalogErrors(t *testing.T) {
	pdutest.Refuses(t, serviceCatalog, []pdutest.Refusal{
		{Bits: `SS type:6=3, PDU type:5=31`, Error: "pc: bit 0: SS type is 3, but must be 10"},
		{Bits: `SS type:6=10, PDU type:5=31, hops:2=0`, Error: "pc.ping: bit 11: hops is 0, but must be 1 to 3"},
		{Bits: `SS type:6=10, PDU type:5=31, hops:2=1, O:1=0, more:2=1`, Error: "pc.ping: bit 14: the last element is followed by 2 more bits"},
		{Type: "pc.unknown", JSON: `{}`, Error: "pc.unknown: bit 0: hex is missing"},
		{Type: "pc.unknown", JSON: `{"hex":"abc"}`, Error: `"abc" is not pairs of hexadecimal digits`},
	})
	for want, p := range map[string]tetra.PDU{"pc: bit 0: the PDU is missing": nil, "pc.pong: bit 0: the PDU does not belong to pc": &pong{}} {
		_, err := tetra.Encode(serviceCatalog.Whole(&p), tetra.Quirks{})
		wantFault(t, err, want)
	}
}

func TestWalkGoesOnAfterAMalformedPDU(t *testing.T) {
	var pdus [3]tetra.PDU
	fields, err := tetra.Explain(walkFunc(func(c *tetra.Coder) {
		for i := range pdus {
			c.Sized("length", 4, func() { plainCatalog.Code(c, &pdus[i]) })
		}
	}), pdutest.Bits(`length:4=5, ping:3=7, hops:2=0, length:4=3, ping:3=7, length:4=4, pong:3=0, O:1=0`), tetra.Quirks{})
	wantFault(t, err, "pc.ping: bit 7: hops is 0")
	if second, ok := pdus[1].(*tetra.Unknown); !ok || second.Error != "pc.ping: bit 16: hops needs 2 bits, 0 are left" || pdus[2].Type() != "pc.pong" {
		t.Errorf("got %+v and %+v", pdus[1], pdus[2])
	}
	if want := (tetra.Field{PDU: "pc.pong", Name: "PDU type", Offset: 20, Bits: 3, Text: "pc.pong"}); !slices.Contains(fields, want) {
		t.Errorf("%+v lacks %+v", fields, want)
	}
}
