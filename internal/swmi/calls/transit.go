package calls

import (
	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/tetra"
)

// transit is the role of a called user's home, when that user has migrated. It
// passes everything on. With no radio in the call, it needs no channel, and the
// floor is not its concern.
type transit struct{ *individual }

// forward switches a set-up through to where the called user is.
func (c *call) forward(p *isiic.Setup, with anf.PDUs) {
	c.role = transit{&individual{call: c}}
	c.connect() // the two ends have their own timers
	p.ForwardingMNI = new(c.cc.loop.Home())
	c.dial("").send(p, with...)
}

func (t transit) received(from *leg, pdu tetra.PDU, with anf.PDUs) {
	if p, ok := pdu.(*isiic.Disconnect); ok {
		from.fail(p.Cause)
		return
	}
	for _, l := range t.legs {
		if l != from {
			l.send(pdu, with...)
		}
	}
}
