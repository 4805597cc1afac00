package isiss_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

// catalog reads every SS PDU, but lists only the types that this package defines.
type catalog struct{}

func (catalog) New(name string) tetra.PDU       { return isiss.New(name) }
func (catalog) Whole(p *tetra.PDU) tetra.Walker { return isiss.Whole(p) }
func (catalog) Types() []string {
	return slices.DeleteFunc(isiss.Types(), func(name string) bool { return !strings.HasPrefix(name, "isiss.") })
}

func unknown(protocol, bits string) *tetra.Unknown {
	return &tetra.Unknown{Protocol: protocol, Bits: pdutest.Bits(bits)}
}

const (
	forwarding  = `SS type:6=4, PDU type:5=5, contents:7=0x55`
	reservedTPI = `SS type:6=3, PDU type:5=19, O:1=0`
	proprietary = `SS type:6=48, manufacturer:8=1, contents:2=0`
)

var cases = []pdutest.Case{
	// The first is the example of EN 300 392-2, table E.3.
	{PDU: &isiss.NotSupported{Service: tetra.PPC}, Bits: `SS type:6=16, PDU type:5=0, O:1=0`, JSON: `{"service":"ppc"}`},
	{Name: "reserved service", PDU: &isiss.NotSupported{Service: 15}, Bits: `SS type:6=15, PDU type:5=0, O:1=0`, JSON: `{"service":15}`},
	{
		PDU:  &isiss.ActionNotSupported{Service: tetra.TPI, PDUType: 11},
		Bits: `SS type:6=3, PDU type:5=1, requested PDU type:5=11, O:1=0`,
		JSON: `{"service":"tpi","pdu_type":11}`,
	},
	{PDU: &isiss.ISIProblem{Service: 22}, Bits: `SS type:6=22, PDU type:5=2, O:1=0`, JSON: `{"service":"dgna"}`},
	{PDU: &tpi.NameReq{}, Bits: `SS type:6=3, PDU type:5=13, O:1=0`, JSON: `{}`},
	{Name: "another service", PDU: unknown("isiss", forwarding), Bits: forwarding, JSON: `{"hex":"10b540","bits":18}`},
	{Name: "proprietary", PDU: unknown("isiss", proprietary), Bits: proprietary, JSON: `{"hex":"c004","bits":16}`},
	{PDU: unknown("tpi", reservedTPI), Bits: reservedTPI, JSON: `{"hex":"0e60","bits":12}`},
}

func TestTables(t *testing.T)   { pdutest.Run(t, catalog{}, cases) }
func TestProperty(t *testing.T) { pdutest.Property(t, catalog{}, tetra.Quirks{}) }

func TestVectors(t *testing.T) {
	for _, service := range []string{"tpi", "pc", "ppc"} {
		pdutest.Vectors(t, catalog{}, service)
	}
}

func TestRefusals(t *testing.T) {
	pdutest.Refuses(t, catalog{}, []pdutest.Refusal{
		{Bits: `SS type:6=3, part of a type:2=1`, Error: "isiss: bit 6: PDU type needs 5 bits, 2 are left"},
		{Bits: `SS type:6=3, PDU type:5=1`, Error: "isiss.action-not-supported: bit 11: requested SS PDU type needs 5 bits"},
		{Type: "isiss.isi-problem", JSON: `{"service":64}`, Error: "SS type is 64, which does not fit in 6 bits"},
		{Type: "ppc.unknown", JSON: `{}`, Error: "ppc.unknown: bit 0: hex is missing"},
	})
}

func TestHeader(t *testing.T) {
	for _, tc := range cases {
		b := pdutest.Bits(tc.Bits).Data
		if service, pduType, ok := isiss.Header(tc.PDU); !ok || uint8(service) != b[0]>>2 || pduType != b[0]&3<<3|b[1]>>5 {
			t.Errorf("%s: got %v, %d, %t", tc.Bits, service, pduType, ok)
		}
	}
	for _, p := range []tetra.PDU{nil, stranger{}, unknown("isigc", forwarding), unknown("tpi", `too short:10=0`)} {
		if _, _, ok := isiss.Header(p); ok {
			t.Errorf("%v has a header", p)
		}
	}
}

func TestTypes(t *testing.T) {
	types := isiss.Types()
	if want := 3 + 14 + 6 + 12; len(types) != want {
		t.Errorf("got %d types, want %d", len(types), want)
	}
	for _, name := range append(types, "isiss.unknown", "pc.unknown") {
		if p := isiss.New(name); p == nil || p.Type() != name {
			t.Errorf("New(%q) is %v", name, p)
		}
	}
	for _, name := range []string{"", "tpi", "tpi.assign", "cf.unknown", "isigc.connect"} {
		if p := isiss.New(name); p != nil {
			t.Errorf("New(%q) is %v", name, p)
		}
	}
}

type request interface {
	tetra.PDU
	AnsweredBy() string
}

// Each ACK has a request, and each request names its own ACK.
func TestAnsweredBy(t *testing.T) {
	optional := []request{&ppc.Assign{Acknowledge: true}, &ppc.Remove{Acknowledge: true}, &pc.Assign{Acknowledge: true}}
	for _, ack := range isiss.Types() {
		name, isAck := strings.CutSuffix(ack, "-ack")
		if !isAck {
			continue
		}
		if ack == "tpi.name-ack" {
			name = "tpi.name-req"
		}
		p := isiss.New(name).(request)
		if i := slices.IndexFunc(optional, func(r request) bool { return r.Type() == name }); i >= 0 {
			if got := p.AnsweredBy(); got != "" {
				t.Errorf("%s without acknowledgement is answered by %s", name, got)
			}
			p = optional[i]
		}
		if got := p.AnsweredBy(); got != ack {
			t.Errorf("%s is answered by %q, want %s", name, got, ack)
		}
	}
	if got := new(tpi.NameReqBis).AnsweredBy(); got != "tpi.name-ack" {
		t.Errorf("tpi.name-req-bis is answered by %q", got)
	}
}

// A stranger is a PDU of another protocol.
type stranger struct{}

func (stranger) Type() string      { return "isigc.delay" }
func (stranger) Code(*tetra.Coder) {}
