package gateway

import (
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// unreadEntity may be call-unrelated signalling, which a peer could need before all
// else. So it is published and not rejected. Provisional.
const unreadEntity anf.Entity = 6

// An item is one PDU of a message, or one APDU that carries none.
type item struct {
	event bus.Event
	pdu   tetra.PDU
	apdu  *pss1.Component
	// refused says that the peer is told so. The event is still published.
	refused bool
	body    []byte // in JSON
}

// read turns the APDUs of a message into p.items, and puts in p.refusals the
// errors and rejects that they call for (EN 300 392-9, 11.1). It reports whether
// the peer has asked for the connection to be cleared over one of them.
func (p *peer) read(o *output) (fatal bool) {
	clear(p.items)
	p.items, p.refusals = p.items[:0], p.refusals[:0]
	for i := range o.APDUs {
		a := &o.APDUs[i]
		switch {
		case a.Err != nil:
			p.faults.report("malformed-apdu", "an APDU cannot be read", "error", a.Err)
			if reject, ok := a.Err.Reject(); ok {
				p.refuse(reject)
			}
			p.keepUnread(a, a.Err.Error())
		case a.Kind != rose.Invoke:
			p.readResponse(a)
		case a.Code != anf.Operation:
			p.keepUnread(a, "")
			fatal = p.unrecognized(a) || fatal
		case p.duplicate(o, i):
			p.faults.report("duplicate-invoke", "an invoke id is still in use", "id", a.ID)
			p.refuse(a.Reject(rose.DuplicateInvocation))
		default:
			fatal = p.readInvoke(a, o.Conn) || fatal
		}
	}
	return fatal
}

func (p *peer) refuse(apdu rose.APDU) { p.refusals = append(p.refusals, pss1.Component{APDU: apdu}) }

func (p *peer) keepUnread(a *pss1.Component, why string) {
	body := &bus.APDU{Error: why, Code: a.Code, Value: a.Value}
	p.items = append(p.items, item{apdu: a, refused: true, event: bus.Event{Type: bus.RoseUnknown, Body: body}})
}

// unrecognized does with an unknown operation what its interpretation APDU says.
func (p *peer) unrecognized(a *pss1.Component) (fatal bool) {
	p.faults.report("unknown-operation", "an operation or entity is unknown", "operation", a.Code)
	if a.Interpretation != pss1.DiscardUnknown {
		p.refuse(a.Reject(rose.UnrecognizedOperation))
	}
	return a.Interpretation == pss1.ClearIfUnknown
}

// duplicate reports whether the id of the i-th APDU is that of an Invoke which is
// still being served on this connection, or comes earlier in this message.
func (p *peer) duplicate(o *output, i int) bool {
	id := o.APDUs[i].ID
	if s := o.Conn.User.signalling; s != nil && s.invoked[id] != nil {
		return true
	}
	return slices.ContainsFunc(o.APDUs[:i], func(a pss1.Component) bool {
		return a.Kind == rose.Invoke && a.ID == id && a.Code == anf.Operation
	})
}

func (p *peer) readResponse(a *pss1.Component) {
	body := &bus.APDU{Code: a.Code, Value: a.Value}
	if refersToInvoke(a) {
		body.About = p.invokes.carried(a.ID)
	}
	it := item{apdu: a, event: bus.Event{Body: body}}
	stray := rose.ResultUnrecognizedInvocation
	switch a.Kind {
	case rose.Result:
		it.event.Type = bus.RoseResult
	case rose.Reject:
		it.event.Type, body.Error = bus.RoseReject, a.Problem.String()
	default:
		it.event.Type, stray = bus.RoseError, rose.ErrorUnrecognizedInvocation
		if e, ok := p.errorOf(a.Code); ok {
			body.Error = e.String()
		}
	}
	if a.Kind != rose.Result {
		p.faults.report("peer-"+a.Kind.String(), "the peer refused something", "about", body.About, "error", body.Error)
	}
	if body.About == "" && a.Kind != rose.Reject {
		p.refuse(a.Reject(stray))
	}
	p.items = append(p.items, it)
}

// refersToInvoke is false for the Reject of a result or an error, whose id is one
// of its sender's own.
func refersToInvoke(a *pss1.Component) bool {
	return a.Kind != rose.Reject || !a.NullID && a.Problem.Refuses() <= rose.Invoke
}

// readInvoke reads a tetraIsiMessage. One Invoke gets at most one error, though
// its other PDUs are acted on.
func (p *peer) readInvoke(a *pss1.Component, on *conn) (fatal bool) {
	argument, err := anf.ParseArgument(a.Value)
	if err != nil {
		p.faults.report("mistyped-argument", "an argument cannot be read", "error", err)
		p.refuse(a.Reject(rose.MistypedArgument))
		p.keepUnread(a, err.Error())
		return false
	}
	m, inCall := &p.message, on.Kind() == pss1.Call
	malformed := m.Decode(argument, inCall, p.quirks)

	var unsupported []anf.Unsupported
	var excluded, screened bool
	for _, pdu := range m.PDUs {
		p.meters.received[pdu.Type()]++
		it := item{pdu: pdu, apdu: a, event: bus.Event{
			Type: pdu.Type(), Body: pdu, From: m.From, To: m.To, Routeing: uint8(m.Routeing), Extension: argument.Extension,
		}}
		switch {
		case unreadable(pdu):
			it.refused = true
		case !p.policy.Allows(pdu):
			p.faults.report("not-allowed", "a PDU is not in the allow list", "type", pdu.Type())
			excluded, unsupported = true, p.appendUnsupported(unsupported, pdu)
			continue
		case !p.screen(&it):
			screened = true
		case unknown(pdu) && !mayBeServed(pdu, inCall) && !p.policy.Names(pdu):
			p.faults.report("unknown-pdu", "a PDU is unknown", "type", pdu.Type())
			it.refused, excluded, unsupported = true, true, p.appendUnsupported(unsupported, pdu)
		}
		p.items = append(p.items, it)
	}

	switch {
	case m.Entity == unreadEntity:
	case m.Entity < anf.ISISS || m.Entity > anf.ISISDS:
		return p.unrecognized(a)
	case excluded:
		p.refuse(p.notSupported(a.ID, unsupported))
	case malformed != nil:
		p.faults.report("malformed-pdu", "a PDU cannot be read", "error", malformed)
		p.refuse(p.returnError(a.ID, anf.InvalidInfoElement, nil))
	case screened:
		p.refuse(p.returnError(a.ID, anf.Unspecified, nil))
	}
	return false
}

// unknown reports whether only the type of a PDU keeps it from being read.
func unknown(pdu tetra.PDU) bool {
	u, ok := pdu.(*tetra.Unknown)
	return ok && u.Error == ""
}

// unreadable reports whether a PDU is malformed, or of an unknown entity.
func unreadable(pdu tetra.PDU) bool {
	switch u := pdu.(type) {
	case *tetra.Unknown:
		return u.Error != ""
	case *anf.Unknown:
		return true
	}
	return false
}

func (p *peer) appendUnsupported(list []anf.Unsupported, pdu tetra.PDU) []anf.Unsupported {
	service, pduType, ok := isiss.Header(pdu)
	if !ok {
		return list
	}
	known := anf.Protocol(pdu.Type()) == service.String()
	return append(list, anf.Unsupported{Service: service, PDUType: pduType, OnlyPDU: known && p.policy.Offers(service)})
}

func (p *peer) notSupported(id int32, list []anf.Unsupported) rose.APDU {
	if list == nil {
		return p.returnError(id, anf.RequestNotSupported, nil)
	}
	return p.returnError(id, anf.RequestNotSupported, anf.UnsupportedParameter(list))
}

// screen reports whether the peer may say what an item says. If not, it makes the
// item the event that tells of that, so that the PDU reaches no component.
func (p *peer) screen(it *item) bool {
	if !p.cfg.Screening || !isRequest(it.pdu) {
		return true
	}
	speaker, ok := p.policy.Screen(it.event.From, it.pdu)
	if !ok {
		p.faults.report("screening", "the peer may not speak for an identity", "type", it.pdu.Type(), "identity", speaker)
		reason := "its network is neither the peer's nor among its guests"
		if speaker.MNI == p.home {
			reason = "it is our own, and is not visiting the peer"
		}
		it.event.Type, it.event.Body = bus.ScreeningRefused, &bus.Screened{About: it.pdu.Type(), Identity: speaker, Reason: reason}
		it.pdu, it.refused = nil, true
	}
	return ok
}

// pdus returns those of p.items that are to be acted on.
func (p *peer) pdus() []tetra.PDU {
	var pdus []tetra.PDU
	for i := range p.items {
		if it := &p.items[i]; it.pdu != nil && !it.refused {
			pdus = append(pdus, it.pdu)
		}
	}
	return pdus
}

// turnAway takes out of p.items those that overload leaves no room for, and rejects
// their Invokes. What answers a request of ours is always taken.
func (p *peer) turnAway(c class, on *conn) {
	p.items = slices.DeleteFunc(p.items, func(it item) bool {
		if !it.refused && p.match(&it, on) != nil || p.admitPeer(c.of(it.pdu)) {
			return false
		}
		if it.pdu != nil && !p.refusing(it.apdu.ID) {
			p.refuse(it.apdu.Reject(rose.ResourceLimitation))
		}
		return true
	})
}

// of returns the class of one item in a message of class c. Without a PDU, it tells
// of something that is under way.
func (c class) of(pdu tetra.PDU) class {
	if pdu == nil {
		return max(c, ongoing)
	}
	return c
}

// refusing reports whether the Invoke with this id already has its refusal.
func (p *peer) refusing(id int32) bool {
	return slices.ContainsFunc(p.refusals, func(r pss1.Component) bool { return r.ID == id && refersToInvoke(&r) })
}

// deliver publishes p.items in order, and gives each to the request that it
// answers or to the component that serves it.
func (p *peer) deliver(o *output) {
	for i := range p.items {
		p.items[i].body = p.marshal(p.items[i].event.Body)
	}
	for i := range p.items {
		it := &p.items[i]
		it.event.Carrier, it.event.LocalPriority = carrier(o.Message), p.localPriority(it.pdu)
		if c := o.Conn.User.call; c != nil {
			it.event.Call = c.id
		}
		event := p.emit(&it.event, it.body, p.items, i)
		if it.refused {
			continue
		}
		p.follow(it.pdu, bus.Remote)
		if x := p.match(it, o.Conn); x != nil {
			p.answer(x, it, event)
		} else if s := o.Conn.User.signalling; s != nil && isRequest(it.pdu) {
			p.serve(s, it, event)
		}
	}
}

// sendRefusals sends errors and rejects in FACILITY, as far as the state allows. One
// to a message always fits.
func (p *peer) sendRefusals(on *conn, refusals []pss1.Component) {
	if len(refusals) == 0 || p.machine.Facility(on, refusals...) == nil {
		return
	}
	for _, refusal := range refusals {
		if err := p.machine.Facility(on, refusal); err != nil {
			p.faults.drop("refusal", "a refusal has no message to go in", "error", err)
		}
	}
}

// release clears a connection with any refusals, unless it is being cleared already.
func (p *peer) release(on *conn, cause pss1.CauseValue, apdus ...pss1.Component) {
	if state := on.State(); state == pss1.StateNull || state.Clearing() {
		return
	}
	for p.machine.Clear(p.now, on, cause, apdus...) != nil && len(apdus) > 0 {
		apdus = apdus[:len(apdus)/2] // they are too many for one message
	}
}
