package gateway

// What components do in calls.

import (
	"errors"
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// maxParked bounds the requests of one call that wait for its channel.
const maxParked = 16

// openCall sends a SETUP, as soon as it has a channel.
func (p *peer) openCall(r *request, apdus []pss1.Component) *bus.Error {
	if err := p.roomToWait(r, true); err != nil {
		return err
	}
	c := p.newCall(r.PDUs, true)
	c.retention = r.Retention
	for i, pdu := range r.PDUs {
		if anf.EntityOf(pdu) != anf.ISISS { // EN 300 392-3-3, 6.3.3
			apdus[i].Interpretation = pss1.ClearIfUnknown
		}
	}
	seated := p.seat(&claim{call: c, deny: r.fail, take: func(channel int) bool {
		if err := p.roomToWait(r, true); err != nil { // a warning has given it time to run out
			r.fail(err)
			return true
		}
		p.invokes.number(apdus, r.PDUs)
		on, err := p.machine.Call(p.now, channel, apdus...)
		switch {
		case errors.Is(err, pss1.ErrNoChannel):
			return false
		case err != nil:
			r.fail(p.explain(err, r))
		default:
			p.register(c, on)
			p.observe(c, r.PDUs, bus.Local, "", false)
			p.dispatched(r, on, apdus)
		}
		return true
	}})
	if !seated {
		return p.shed(newCall, errNoChannel)
	}
	return nil
}

// sendInCall sends PDUs in the message that the call's state gives them.
func (p *peer) sendInCall(c *call, r *request, apdus []pss1.Component) *bus.Error {
	// Before CONNECT there is no FACILITY for ISI-DISCONNECT to go in (EN 300 392-3-3, 6.5.6).
	r.Clear = r.Clear || !c.answered && anf.Find[*isigc.Disconnect](r.PDUs) != nil
	final := clears(&r.Request)
	if c.ending() {
		return bus.Errorf(bus.WrongState, "call: %q is being cleared", c.id)
	}
	if c.awaitsChannel() && !final {
		if len(c.parked) == maxParked {
			return p.shed(ongoing, "the call is still waiting for a channel")
		}
		p.cancel(&c.setup)
		c.parked = append(c.parked, r)
		return nil
	}
	message := c.messageFor(r.PDUs, final)
	if message == 0 {
		return bus.Errorf(bus.WrongState, "call: %q is in the state %q, and has no message for %s before it is connected",
			c.id, c.conn.State(), r.PDUs[0].Type())
	}
	if err := p.roomToWait(r, true); err != nil && !final {
		return err
	}

	p.invokes.number(apdus, r.PDUs)
	if err := p.carry(c, message, append(apdus, c.held...)); err != nil {
		return p.explain(err, r)
	}
	c.held, c.answered = nil, c.answered || message == pss1.Connect
	if r.Retention != nil {
		c.retention = r.Retention
	}
	p.cancel(&c.setup)
	p.observe(c, r.PDUs, bus.Local, "", final)
	p.dispatched(r, c.conn, apdus)
	return nil
}

// messageFor returns the PSS1 message that carries PDUs, or 0 if none can now. A
// group call follows EN 300 392-3-3, 6.5.6: the first PDU goes in SETUP, the answer
// in CONNECT, and later ones in FACILITY. For an individual call this is provisional.
func (c *call) messageFor(pdus []tetra.PDU, final bool) pss1.MessageType {
	unanswered := !c.conn.Outgoing() && !c.answered
	switch {
	case final:
		return pss1.Disconnect
	case unanswered && !c.individual && slices.ContainsFunc(pdus, controlsGroupCall):
		return pss1.Connect
	case unanswered && anf.Find[*isiic.Connect](pdus) != nil:
		return pss1.Connect
	case c.individual && c.conn.State() == pss1.StateIncomingProceeding && anf.Find[*isiic.Alerting](pdus) != nil:
		return pss1.Alerting
	case c.carriesFacility():
		return pss1.Facility
	}
	return 0
}

func controlsGroupCall(pdu tetra.PDU) bool { return anf.EntityOf(pdu) == anf.ISIGC }

func (p *peer) carry(c *call, message pss1.MessageType, apdus []pss1.Component) error {
	switch message {
	case pss1.Disconnect: // or whichever clearing message the state calls for
		return p.machine.Clear(p.now, c.conn, pss1.CauseNormalClearing, apdus...)
	case pss1.Connect:
		return p.machine.Answer(c.conn, apdus...)
	case pss1.Alerting:
		return p.machine.Alert(c.conn, apdus...)
	}
	return p.machine.Facility(c.conn, apdus...)
}
