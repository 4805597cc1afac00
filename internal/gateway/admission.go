package gateway

import (
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/tetra"
)

// A class ranks work. Under overload the lowest is refused first.
type class uint8

const (
	management class = iota // new requests outside calls
	newCall                 // set-ups below emergency
	ongoing                 // within a call, and answers
	clearing
	emergency // all of an emergency call
)

func (c class) String() string {
	return [...]string{"management", "call", "in-call", "clearing", "emergency"}[c]
}

// fits reports whether a queue that holds used of its size takes work of this
// class. The room at the top is kept for the classes above.
func (c class) fits(used, size int) bool {
	eighths := [...]int{management: 4, newCall: 6, ongoing: 7}
	return c >= clearing || used*8 < size*eighths[c]
}

// classify ranks a request by itself. The loop may know better, of a call that has
// since become an emergency.
func classify(r *bus.Request) class {
	switch {
	case r.Call == "":
		return classOfOpening(r.PDUs)
	case isEmergencyCall(r.Call):
		return emergency
	case clears(r):
		return clearing
	case raisesToEmergency(r.PDUs):
		return clearing // never refused, but it keeps its place among its call's requests
	}
	return ongoing
}

func classOfOpening(pdus []tetra.PDU) class {
	switch {
	case setupOf(pdus) == nil:
		return management
	case raisesToEmergency(pdus):
		return emergency
	}
	return newCall
}

// admission is the state behind the decisions of this file.
type admission struct {
	buffer   int     // events that may wait for the bus
	tokens   float64 // of the peer's rate limit
	refilled time.Time
}

// obstacle returns what stands in the way of work of a class, in either direction.
func (p *peer) obstacle(c class) string {
	switch {
	case c >= clearing:
	case c <= newCall && (p.cfg.Drain || p.slot.drained.Load()):
		return "the peer is drained"
	case !c.fits(p.events.writer.Backlog(), p.admission.buffer):
		return "too many events are waiting for the bus"
	case p.association != nil && !c.fits(p.association.Queued(), link.SendLimit/2):
		return "the link is backed up"
	}
	return ""
}

// admit returns the refusal of a component's request, or nil.
func (p *peer) admit(c class) *bus.Error {
	if why := p.obstacle(c); why != "" {
		return p.shed(c, why)
	}
	return nil
}

// admitPeer reports whether to take work from the peer.
func (p *peer) admitPeer(c class) bool {
	why := p.obstacle(c)
	if why == "" && c <= newCall && !p.withinRate(c) {
		why = "the peer is over limits.rate"
	}
	if why != "" {
		p.countShed(c, why)
	}
	return why == ""
}

// withinRate spends a token. The bucket holds one second's worth, and management
// leaves the last quarter of it to calls.
func (p *peer) withinRate(c class) bool {
	a, rate := &p.admission, float64(p.cfg.Limits.Rate)
	a.tokens, a.refilled = min(rate, a.tokens+rate*p.now.Sub(a.refilled).Seconds()), p.now
	if a.tokens < 1 || c == management && a.tokens <= rate/4 {
		return false
	}
	a.tokens--
	return true
}

// shed counts a refusal, and returns it. It may be called from any goroutine.
func (p *peer) shed(c class, why string) *bus.Error {
	p.countShed(c, why)
	return &bus.Error{Code: bus.Congestion, Message: p.name + ": " + why}
}

func (p *peer) countShed(c class, why string) {
	p.faults.drop("shed-"+c.String(), "refusing work", "reason", why)
}
