package gateway

import (
	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

const (
	// maxInvokeID keeps invoke ids within two octets, as PSS1 implementations expect.
	maxInvokeID = 1<<15 - 1
	// maxPending caps limits.pending for our own requests, each of which holds an id.
	// The ids above it are left to calls.
	maxPending = 24_000
	// recentInvokes is how far back an error can name the PDU that it refuses.
	recentInvokes = 4096
)

// invokes numbers our Invokes, and remembers what each carried.
type invokes struct {
	last    int32
	recent  []invoked           // a ring, by id
	waiting map[int32]*exchange // see roomToWait, which always leaves ids free
}

type invoked struct {
	id      int32
	pduType string
}

// number gives each APDU the next id that no exchange is using.
func (v *invokes) number(apdus []pss1.Component, pdus []tetra.PDU) {
	for i := range apdus {
		for v.last = v.last%maxInvokeID + 1; v.waiting[v.last] != nil; {
			v.last = v.last%maxInvokeID + 1
		}
		for len(v.recent) <= int(v.last%recentInvokes) {
			v.recent = append(v.recent, invoked{})
		}
		apdus[i].ID, v.recent[v.last%recentInvokes] = v.last, invoked{v.last, pdus[i].Type()}
	}
}

// carried returns the type of the PDU that an Invoke of ours carried, or nothing.
func (v *invokes) carried(id int32) string {
	if x := v.waiting[id]; x != nil {
		return x.about
	}
	if at := int(id % recentInvokes); id > 0 && at < len(v.recent) && v.recent[at].id == id {
		return v.recent[at].pduType
	}
	return ""
}

func (v *invokes) reset() { v.last, v.recent = 0, nil }

// errorCodes returns the peer's code for each error of the ISI.
func (p *peer) errorCodes() map[anf.Error]int {
	codes := p.cfg.Quirks.ErrorCodes
	return map[anf.Error]int{
		anf.Unspecified: codes.Unspecified, anf.IncompleteTetraPDU: codes.IncompleteTetraPDU,
		anf.RequestNotSupported: codes.RequestNotSupported, anf.InvalidInfoElement: codes.InvalidInfoElement,
	}
}

func (p *peer) returnError(id int32, e anf.Error, parameter []byte) rose.APDU {
	return rose.APDU{Kind: rose.Error, ID: id, Code: rose.Local(int32(p.errorCodes()[e])), Value: parameter}
}

// errorOf returns the error of the ISI that a code stands for.
func (p *peer) errorOf(code rose.Code) (anf.Error, bool) {
	for e, n := range p.errorCodes() {
		if code == rose.Local(int32(n)) {
			return e, true
		}
	}
	return 0, false
}
