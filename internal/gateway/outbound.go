package gateway

import (
	"errors"
	"fmt"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// accept takes a request from the inbox.
func (p *peer) accept(r *request) {
	if r.ID == "" || !p.retries.repeat(r, p.now) {
		p.send(r)
	}
}

// send sends a request, parks it or refuses it. One that was parked comes here again.
func (p *peer) send(r *request) {
	if err := p.trySend(r); err != nil {
		if err.Code != bus.Congestion { // which is counted as shed
			p.faults.errors.add("request-" + string(err.Code))
		}
		r.fail(err)
	}
}

func (p *peer) trySend(r *request) *bus.Error {
	c := p.calls[r.Call]
	if c == nil && r.Call != "" {
		return errUnknownCall(r.Call)
	}
	for i, pdu := range r.PDUs {
		if !p.policy.Allows(pdu) {
			return bus.Errorf(bus.NotAllowed, "pdus[%d]: %s is not in the allow list of %s", i, pdu.Type(), p.name)
		}
	}
	opens := c == nil && setupOf(r.PDUs) != nil
	if r.From.Form == tetra.BareSSI { // the peer would take it for one of its own
		r.From = r.From.In(p.home).Address()
	}
	p.fillIn(r.PDUs, c)
	apdus, err := p.encode(r, c != nil || opens)
	if err != nil {
		return err
	}
	if p.association == nil || p.stopping {
		return p.errLinkDown()
	}
	if c == nil || !c.emergency {
		if err := p.admit(r.class); err != nil {
			return err
		}
	}
	switch {
	case c != nil:
		return p.sendInCall(c, r, apdus)
	case opens:
		return p.openCall(r, apdus)
	}
	return p.sendOutsideCalls(r, apdus)
}

// encode returns an Invoke for each PDU, so that an error names just one. Their
// ids are given when they are sent.
func (p *peer) encode(r *request, inCall bool) ([]pss1.Component, *bus.Error) {
	apdus := make([]pss1.Component, len(r.PDUs))
	for i, pdu := range r.PDUs {
		m := &p.message
		*m = anf.Message{Entity: anf.EntityOf(pdu), Envelope: isiss.Envelope{CallRelated: inCall, PDUs: append(m.PDUs[:0], pdu)}}
		if m.Entity == anf.ISISS {
			address(&m.Envelope, &r.Request)
		}
		argument, err := m.Encode(p.quirks)
		if err != nil {
			return nil, bus.Errorf(bus.Invalid, "pdus[%d]: %v", i, err)
		}
		apdus[i].APDU = argument.Invoke(maxInvokeID)
	}
	if err := p.machine.Check(apdus...); err != nil {
		return nil, p.explain(err, r)
	}
	return apdus, nil
}

// address sets the routeing of an envelope with one PDU (EN 300 392-9, 10.3.1).
func address(e *isiss.Envelope, r *bus.Request) {
	switch {
	case r.Routeing != nil:
		e.Routeing = isiss.Routeing(*r.Routeing)
	case e.CallRelated:
		switch e.PDUs[0].(type) {
		case *tpi.Inform, *ppc.ImpendingPreEmption, *ppc.UserPreEmpted:
			e.Routeing = isiss.ToParticipants
		}
	case !r.From.IsZero() && !r.To.IsZero():
		e.Routeing = isiss.BetweenUserSwMIs
	case !r.From.IsZero():
		e.Routeing = isiss.FromUser
	case !r.To.IsZero():
		e.Routeing = isiss.ToUser
	}
	if !e.CallRelated && e.Routeing.HasFrom() {
		e.From = r.From
	}
	if !e.CallRelated && e.Routeing.HasTo() {
		e.To = r.To
	}
}

// invoke encodes PDUs that the gateway itself sends in a call.
func (p *peer) invoke(pdu tetra.PDU) []pss1.Component {
	r := request{Request: bus.Request{PDUs: anf.PDUs{pdu}}}
	apdus, err := p.encode(&r, true)
	if err != nil {
		p.log.Error("a PDU of the gateway's own cannot be encoded", "error", err)
		return nil
	}
	p.invokes.number(apdus, r.PDUs)
	p.meters.sent[pdu.Type()]++
	return apdus
}

// explain turns an error of the PSS1 machine into one for the component.
func (p *peer) explain(err error, r *request) *bus.Error {
	if long, ok := errors.AsType[*pss1.TooLongError](err); ok {
		what := "pdus: they make a message"
		if long.Index >= 0 && long.Index < len(r.PDUs) {
			what = fmt.Sprintf("pdus[%d]: %s makes an APDU", long.Index, r.PDUs[long.Index].Type())
		}
		return bus.Errorf(bus.Invalid, "%s of %d octets, but at most %d fit", what, long.Size, long.Limit)
	}
	if errors.Is(err, pss1.ErrState) {
		return bus.Errorf(bus.WrongState, "%v", err)
	}
	return p.shed(r.class, err.Error())
}

// dispatched notes that a request is on its way. It replies, or leaves that to the
// exchanges that wait for answers.
func (p *peer) dispatched(r *request, on *conn, apdus []pss1.Component) {
	r.sent = true
	outcome := reply{Peer: p.name}
	c := on.User.call
	if c != nil {
		outcome.Call = c.id
	}
	var a *ask
	for i, pdu := range r.PDUs {
		p.meters.sent[pdu.Type()]++
		p.follow(pdu, bus.Local)
		// Outside calls a send waits too, so that its answer is not taken for another's.
		if c != nil && !r.ask {
			continue
		}
		if x := p.expect(pdu, r, on, apdus[i].ID); x != nil && r.ask {
			if a == nil {
				a = &ask{respond: r.respond, reply: outcome}
			}
			x.ask = a
			a.open++
		}
	}
	if a == nil {
		r.respond(outcome)
	}
}
