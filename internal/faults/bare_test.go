package faults

import (
	"net/netip"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// A barePeer is a peer without a gateway, which sees exactly how it is refused.
type barePeer struct {
	*labtest.Peer
	t        *testing.T
	home     tetra.MNI
	calls    int
	requests int
}

// management is the call-independent connection of a barePeer.
var management = pss1.Reference{Value: 0x7000}

// dialBare associates with a gateway, and opens the call-independent connection.
func dialBare(t *testing.T, gateway netip.AddrPort, as lab.Network) *barePeer {
	t.Helper()
	p := &barePeer{Peer: labtest.Dial(t, gateway), t: t, home: as.MNI}
	p.Send(labtest.Setup(management.Value, 0))
	p.Expect(pss1.CallProceeding, pss1.Connect)
	return p
}

// request returns a definition whose number is also its invoke id.
func request(n int) []byte {
	return labtest.Build(pss1.Facility, management, labtest.Unrelated(int32(n), definition(north.MNI, n)))
}

// define sends the next definition, and returns its number.
func (p *barePeer) define() int {
	p.t.Helper()
	p.requests++
	p.Send(request(p.requests))
	return p.requests
}

// response takes a FACILITY with one APDU.
func (p *barePeer) response() rose.APDU {
	p.t.Helper()
	m := p.Expect(pss1.Facility)
	if len(m.Components) != 1 {
		p.t.Fatalf("%x has %d APDUs", m.Bytes, len(m.Components))
	}
	return m.Components[0].APDU
}

func isShed(a rose.APDU) bool { return a.Kind == rose.Reject && a.Problem == rose.ResourceLimitation }

// offer sends the SETUP of a call, on a channel of its own.
func (p *barePeer) offer(priority int) pss1.Reference {
	p.t.Helper()
	p.calls++
	p.Send(labtest.Setup(uint16(p.calls), p.calls, labtest.InCall(1, setup(p.home, p.calls, priority))))
	return pss1.Reference{Value: uint16(p.calls)}
}

// proceeds reads the answer to a SETUP. A refusal must give congestion as its cause,
// both in PSS1 and in an ISI PDU.
func proceeds(t *testing.T, m labtest.Message) bool {
	t.Helper()
	if m.Type == pss1.CallProceeding {
		return true
	}
	text, err := jsonx.Marshal(m.PDUs())
	check(t, err)
	if m.Type != pss1.ReleaseComplete || m.Cause.Value != pss1.CauseResourceUnavailable || !strings.Contains(string(text), tetra.CauseCongestion.String()) {
		t.Fatalf("a SETUP got %s, cause %s, with %s", m.Type, m.Cause, text)
	}
	return false
}

// hangUp clears a call, which the gateway must confirm.
func (p *barePeer) hangUp(call pss1.Reference) {
	p.t.Helper()
	p.Send(labtest.Build(pss1.Disconnect, call, labtest.InCall(2, labtest.PDU("isigc.release", `{"cause":"user-requested"}`))))
	p.Expect(pss1.Release)
	p.Send(labtest.Build(pss1.ReleaseComplete, call))
	p.Quiet()
}
