package gateway

// Call-independent connections (EN 300 392-3-3, 6.2.2).

import (
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/pss1"
)

// idleMargin lets the side that opened a connection be the one to release it, so
// that its next request does not cross our RELEASE.
const idleMargin = time.Second

// signalling is the state of a call-independent connection. Our requests go on one
// that we opened, and answers go back on the one that their request came by.
type signalling struct {
	conn    *conn
	parked  parked                // until the peer has answered our SETUP
	invoked map[int32]*invocation // the peer's Invokes that are being served
	waiting int                   // our exchanges
	used    time.Time
	idle    timer
}

func (p *peer) adopt(on *conn) *signalling {
	s := &signalling{conn: on, invoked: map[int32]*invocation{}, used: p.now}
	on.User.signalling = s
	p.releaseIfIdle(s)
	return s
}

// releaseIfIdle releases a connection that has gone unused, or sets the time to look again.
func (p *peer) releaseIfIdle(s *signalling) {
	limit := p.cfg.Timers.Idle.Std()
	if !s.conn.Outgoing() {
		limit += min(limit, idleMargin)
	}
	if len(s.invoked) > 0 || s.waiting > 0 || len(s.parked) > 0 {
		s.used = p.now
	}
	if left := limit - p.now.Sub(s.used); left > 0 {
		p.after(&s.idle, left, func() { p.releaseIfIdle(s) })
		return
	}
	p.release(s.conn, pss1.CauseNormalClearing)
}

func (p *peer) sendOutsideCalls(r *request, apdus []pss1.Component) (failure *bus.Error) {
	if err := p.roomToWait(r, false); err != nil {
		return err
	}
	on := r.on
	if on == nil || !on.State().Open() {
		on = nil
		switch s := p.signalling; {
		case s == nil:
		case s.conn.State() == pss1.StateCallInitiated:
			if len(s.parked) >= p.cfg.Limits.Pending {
				return p.shed(r.class, "the peer has not answered our SETUP")
			}
			s.parked = append(s.parked, r)
			return nil
		case s.conn.State().Open():
			on = s.conn
		}
	}

	p.invokes.number(apdus, r.PDUs)
	var err error
	if on != nil {
		err = p.machine.Facility(on, apdus...)
	} else if on, err = p.machine.Open(p.now, apdus...); err == nil {
		p.signalling = p.adopt(on)
	}
	if err != nil {
		return p.explain(err, r)
	}
	on.User.signalling.used = p.now
	p.dispatched(r, on, apdus)
	return nil
}

// onSignalling takes what the PSS1 machine says of a call-independent connection.
func (p *peer) onSignalling(o *output) {
	on := o.Conn
	if o.Kind == pss1.Offered {
		p.adopt(on)
	}
	s := on.User.signalling
	if o.Kind == pss1.Released {
		p.signallingReleased(s, o)
		return
	}

	s.used = p.now
	fatal := p.read(o)
	p.turnAway(management, on)
	if o.Kind == pss1.Offered && !fatal && !p.stopping {
		_ = p.machine.Answer(on) // the connection has just been offered
	}
	p.deliver(o)
	if fatal || p.stopping && o.Kind == pss1.Offered {
		p.release(on, pss1.CauseFacilityRejected, p.refusals...)
		return
	}
	p.sendRefusals(on, p.refusals)
	if on.State().Open() {
		for _, r := range s.parked.take() {
			p.send(r)
		}
	}
}

func (p *peer) signallingReleased(s *signalling, o *output) {
	p.cancel(&s.idle)
	if p.signalling == s {
		p.signalling = nil
	}
	// After a normal release the peer may still answer, on a connection of its own.
	if o.Cause == pss1.CauseNormalClearing || o.Cause == pss1.CauseNormalUnspecified {
		for _, r := range s.parked.take() {
			p.send(r)
		}
		return
	}

	code := bus.Refused
	if o.Reason == pss1.ByTimer {
		code = bus.Timeout
	}
	err := bus.Errorf(code, "the call-independent connection to %s ended with cause %s", p.name, o.Cause)
	s.parked.fail(err)
	for _, x := range p.invokes.waiting {
		if x.on == s.conn {
			p.finish(x, err)
		}
	}
}
