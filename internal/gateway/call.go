package gateway

import (
	"strconv"
	"strings"
	"time"

	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// A call is a group or individual call on one channel.
type call struct {
	id     string
	serial uint64 // its age among the peer's calls
	since  time.Time
	conn   *conn

	individual  bool
	controlling bool // we are the group's controlling SwMI
	answered    bool // PSS1 CONNECT has been sent or received
	calling     tetra.TSI
	called      tetra.TSI

	priority  tetra.Priority
	announced bool   // the priority has been given as PRIORITY2 or OPERATE2
	emergency bool   // it has had priority 15, at any time
	retention *uint8 // as a component set it
	rank      int8   // see victims
	place     int    // among the victims, counted from 1
	claim     *claim // its own for a channel, or another's on its channel

	setup     timer            // until a component takes it
	parked    parked           // until it has a channel
	held      []pss1.Component // refusals, until a message can carry them
	exchanges []*exchange

	cause     *tetra.Cause
	reason    bus.Reason // if the gateway ended it
	preEmpted bool
}

// emergencyMark ends the id of a call that was set up as an emergency, so that its
// requests can be put first without asking the peer's loop.
const emergencyMark = "e"

func peerOfCall(id string) string {
	peer, _, _ := strings.Cut(id, ".")
	return peer
}

func isEmergencyCall(id string) bool { return strings.HasSuffix(id, emergencyMark) }

func errUnknownCall(id string) *bus.Error {
	return bus.Errorf(bus.UnknownCall, "call: %q has ended, or never was", id)
}

// newCall describes the call that PDUs open. It has no connection yet.
func (p *peer) newCall(pdus []tetra.PDU, outgoing bool) *call {
	p.callCount++
	c := &call{serial: p.callCount, since: p.now, controlling: !outgoing}
	setup := setupOf(pdus)
	switch s := setup.(type) {
	case *isigc.OriginatingSetup:
		c.calling, c.called = s.Calling, s.Group
	case *isigc.CallRestoration:
		c.calling, c.called = s.Party, s.Group
	case *isigc.SetupInitiate:
		c.calling, c.called, c.controlling = s.Calling, s.Group, outgoing
	case *isiic.Setup:
		c.calling, c.called, c.individual = s.Calling, s.Called, true
	}
	c.priority, _ = priorityOf(setup)
	c.id = p.name + "." + p.epoch + "." + strconv.FormatUint(c.serial, 10)
	if c.emergency = raisesToEmergency(pdus); c.emergency {
		c.id += emergencyMark
	}
	return c
}

// register makes a call known. From here on it is owed a call.released.
func (p *peer) register(c *call, on *conn) {
	c.conn, on.User.call, p.calls[c.id] = on, c, c
	p.events.writer.Opened(c.id)
	p.rerank(c)
}

// onCall takes what the PSS1 machine says of a call.
func (p *peer) onCall(o *output) {
	c := o.Conn.User.call
	switch {
	case o.Kind == pss1.Offered:
		p.offered(o)
	case c == nil: // one that was refused
	case o.Kind == pss1.Released:
		p.released(c, o)
	case o.Kind == pss1.ChannelLost:
		p.reseat(c)
	default:
		p.inCall(c, o)
	}
}

// observe notes what a message's PDUs do to their call, and publishes the events
// that follow from them. If the message clears the call, final is set.
func (p *peer) observe(c *call, pdus []tetra.PDU, by bus.Side, carrier string, final bool) {
	for _, pdu := range pdus {
		if priority, ok := priorityOf(pdu); ok && priority != 0 {
			p.observePriority(c, pdu, priority, by, carrier)
		}
		_, rejects := pdu.(*isigc.Reject) // in FACILITY, that refuses only a further caller
		if cause := causeOf(pdu); cause != nil && !c.preEmpted && (final || !rejects) {
			c.cause, final = cause, final || ends(pdu)
		}
	}
	if final && c.cause != nil && *c.cause == tetra.CausePreEmption {
		p.preEmption(c, &bus.PreEmpted{By: by}, carrier)
	}
	p.rerank(c)
}

func (p *peer) observePriority(c *call, pdu tetra.PDU, priority tetra.Priority, by bus.Side, carrier string) {
	requested := requestsPriority(pdu)
	news := requested || !c.announced || priority != c.priority
	if !requested {
		c.priority, c.announced = priority, true
	}
	c.emergency = c.emergency || priority == tetra.Emergency
	if by == bus.Remote && news {
		e := bus.Event{Type: priorityEvent(priority, requested), Call: c.id, Carrier: carrier, LocalPriority: p.localPriority(pdu)}
		p.emit(&e, p.marshal(bus.Priority{Priority: priority}), p.items, -1)
	}
}

// preEmption publishes, once, that a call is being cleared with cause 9.
func (p *peer) preEmption(c *call, body *bus.PreEmpted, carrier string) {
	if c.preEmpted {
		return
	}
	c.preEmpted, body.Priority = true, c.priority
	p.meters.preEmptions[body.By]++
	var with []item
	if body.By == bus.Remote {
		with = p.items
	}
	p.emit(&bus.Event{Type: bus.PreEmption, Call: c.id, Carrier: carrier}, p.marshal(body), with, -1)
}

// end clears a call of the gateway's own accord.
func (p *peer) end(c *call, cause tetra.Cause, pss1Cause pss1.CauseValue, reason bus.Reason) {
	if c.ending() {
		return
	}
	c.cause, c.reason = &cause, reason
	p.release(c.conn, pss1Cause, append(p.invoke(c.farewell(cause)), c.held...)...)
	c.held = nil
	p.rerank(c)
}

func (c *call) ending() bool { return c.conn.State().Clearing() || c.conn.State() == pss1.StateNull }

// released is the one way out for a call.
func (p *peer) released(c *call, o *output) {
	delete(p.calls, c.id)
	p.cancel(&c.setup)
	body := c.outcome(o)
	if body.Reason == bus.ReasonLinkDown && p.stopping {
		body.Reason = bus.ReasonShutdown
	}
	c.parked.fail(errUnknownCall(c.id))
	for len(c.exchanges) > 0 {
		code := bus.Refused
		if body.Reason == bus.ReasonCongestion {
			code = bus.Congestion
		}
		p.finish(c.exchanges[0], bus.Errorf(code, "the call ended before %s was answered: %s", c.exchanges[0].about, body.Reason))
	}
	p.publish(&bus.Event{Type: bus.CallReleased, Call: c.id, Body: body})
	p.vacate(c)
}

func (c *call) outcome(o *output) *bus.Released {
	r := &bus.Released{Reason: bus.ReasonCleared, By: bus.Local, Cause: c.cause, PSS1Cause: uint8(o.Cause)}
	if o.Reason == pss1.ByPeer {
		r.By = bus.Remote
	}
	switch {
	case o.Reason == pss1.ByLinkLoss:
		*r = bus.Released{Reason: bus.ReasonLinkDown}
	case c.reason != "":
		r.Reason = c.reason
	case c.preEmpted:
		r.Reason = bus.ReasonPreEmpted
	case o.Cause == pss1.CauseNoChannel, o.Cause == pss1.CauseChannelUnavailable, o.Cause == pss1.CauseResourceUnavailable:
		r.Reason = bus.ReasonCongestion
	case o.Reason != pss1.ByUser && o.Reason != pss1.ByPeer:
		r.Reason = bus.ReasonProtocol
	}
	return r
}
