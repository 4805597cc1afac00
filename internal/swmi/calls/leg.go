package calls

import (
	"errors"
	"slices"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/tetra"
)

const (
	// maxOutbox bounds the messages that wait on one leg. A leg that needs more is lost.
	maxOutbox = 256
	// releaseWait is how long the reason for a failed send may take to arrive as an event.
	releaseWait = time.Second
)

// A legState says how far a leg's set-up has come.
type legState uint8

const (
	fresh legState = iota
	invited
	delayed
	acknowledged
	connected
)

// A leg is a call's session with another SwMI. Its messages go one at a time,
// which keeps them in order.
type leg struct {
	cc    *Control
	call  *call // nil once it is cleared
	peer  string
	id    string // empty until the gateway has opened it
	state legState
	// released says that the peer has begun to clear, so that nothing can be sent.
	released bool
	// refused holds the SS PDUs that the peer does not support.
	refused []string
	outbox  []bus.Request
	timer   loop.Timer
}

// dial returns a leg that its first message will open. Without a peer, the gateway routes.
func (c *call) dial(peer string) *leg {
	l := &leg{cc: c.cc, peer: peer}
	c.adopt(l)
	return l
}

func (c *call) adopt(l *leg) {
	l.call = c
	c.legs = append(c.legs, l)
}

// send sends PDUs in one message, less those that the peer has refused before.
func (l *leg) send(first tetra.PDU, with ...tetra.PDU) {
	pdus := slices.DeleteFunc(append(anf.PDUs{first}, with...), func(p tetra.PDU) bool {
		return slices.Contains(l.refused, p.Type())
	})
	switch {
	case len(pdus) == 0:
	case len(l.outbox) < maxOutbox:
		l.post(bus.Request{PDUs: pdus})
	default:
		l.cc.loop.Later(func() { l.fail(tetra.CauseCongestion) })
	}
}

// clear ends the session with a PDU.
func (l *leg) clear(p tetra.PDU) {
	l.detach()
	if l.id != "" || len(l.outbox) > 0 {
		l.post(bus.Request{PDUs: anf.PDUs{p}, Clear: true})
	}
}

// detach takes the leg out of its call, and returns that.
func (l *leg) detach() (c *call) {
	l.timer.Stop()
	delete(l.cc.legs, l.id)
	if c, l.call = l.call, nil; c != nil {
		c.legs = slices.DeleteFunc(c.legs, func(other *leg) bool { return other == l })
	}
	return c
}

// fail clears a leg that is of no more use, and tells its call.
func (l *leg) fail(cause tetra.Cause) {
	if c := l.call; c != nil {
		l.clear(c.role.farewell(cause))
		c.role.lost(l, cause)
	}
}

func (l *leg) post(r bus.Request) {
	if l.released {
		return
	}
	if l.outbox = append(l.outbox, r); len(l.outbox) == 1 {
		l.flush()
	}
}

func (l *leg) flush() {
	r := l.outbox[0]
	switch r.Call = l.id; {
	case l.id == "" && l.cc.clearing > 0:
		l.cc.behind = append(l.cc.behind, l)
		return
	case l.id == "":
		r.Peer = l.peer
		l.cc.opening++
	case r.Clear:
		l.cc.clearing++
	}
	l.cc.loop.Send(r, func(reply bus.Reply, err error) {
		if r.Call == "" && err == nil {
			if l.id, l.peer = reply.Call, reply.Peer; l.call != nil {
				l.cc.legs[l.id] = l
			}
		}
		l.sent(r, err)
		if r.Call == "" {
			l.cc.opened(l.id)
		} else if r.Clear {
			l.cc.cleared()
		}
	})
}

func (l *leg) sent(r bus.Request, err error) {
	switch barred := errors.Is(err, bus.NotAllowed); {
	case barred && len(r.PDUs) > 1:
		// The call goes on without the services that may not cross.
		l.outbox[0].PDUs = r.PDUs[:1]
		l.flush()
		return
	case err == nil, barred && !isBasic(r.PDUs[0]):
	case l.id == "":
		l.cc.loop.Log.Info("a call cannot be opened", "type", r.PDUs[0].Type(), "error", err)
		l.outbox = nil
		l.fail(causeOf(err))
		return
	case l.call != nil:
		l.cc.loop.After(&l.timer, releaseWait, func() {
			l.cc.loop.Log.Warn("a call is given up", "call", l.id, "type", r.PDUs[0].Type(), "error", err)
			l.fail(causeOf(err))
		})
	}
	if l.outbox = l.outbox[1:]; l.released {
		l.outbox = nil
	} else if len(l.outbox) > 0 {
		l.flush()
	}
}

func causeOf(err error) tetra.Cause {
	switch {
	case errors.Is(err, bus.Congestion):
		return tetra.CauseCongestion
	case errors.Is(err, bus.NoRoute):
		return tetra.CauseUnknownIdentity
	case errors.Is(err, bus.NotAllowed), errors.Is(err, bus.Invalid):
		return tetra.CauseNotAvailable
	}
	return tetra.CauseNotReachable
}

func (l *leg) event(e bus.Event) {
	if e.Carrier == "disconnect" || e.Carrier == "release" || e.Carrier == "release-complete" {
		l.released = true
	}
	switch body := e.Body.(type) {
	case *bus.Released:
		l.released = true
		l.fail(causeOfRelease(body))
	case *bus.APDU:
		if e.Type == bus.RoseError && body.Error == anf.RequestNotSupported.String() {
			l.refuse(body.About)
		}
	case tetra.PDU:
		if isBasic(body) {
			l.call.role.received(l, body, slices.DeleteFunc(e.With, isBasic))
		} else if !slices.ContainsFunc(e.With, isBasic) {
			l.call.role.received(l, body, nil)
		}
	}
}

// refuse notes that the peer does not support an SS PDU. One that does not send
// names is not asked again (EN 300 392-12-3, 5.4.2.2 and 5.4.3.2).
func (l *leg) refuse(pduType string) {
	p := anf.New(pduType)
	if p == nil || isBasic(p) || slices.Contains(l.refused, pduType) {
		return
	}
	l.refused = append(l.refused, pduType)
	if _, ok := p.(*tpi.NameReq); ok {
		l.refused = append(l.refused, new(tpi.NameReqBis).Type())
	}
}

func causeOfRelease(r *bus.Released) tetra.Cause {
	switch {
	case r.Cause != nil:
		return *r.Cause
	case r.Reason == bus.ReasonPreEmpted:
		return tetra.CausePreEmption
	case r.Reason == bus.ReasonCongestion:
		return tetra.CauseCongestion
	case r.Reason == bus.ReasonCleared:
		return tetra.CauseSwMIRequested
	}
	return tetra.CauseNotReachable
}
