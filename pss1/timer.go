package pss1

import (
	"fmt"
	"time"
)

type timerID uint8

const (
	t301 timerID = iota
	t303
	t305
	t308
	t310
	t314
	t316
	t322
	timerCount
)

var timerDefaults = [timerCount]struct {
	name     string
	duration time.Duration
}{
	t301: {"T301", 0},
	t303: {"T303", 4 * time.Second},
	t305: {"T305", 30 * time.Second},
	t308: {"T308", 4 * time.Second},
	t310: {"T310", 30 * time.Second},  // provisional
	t314: {"T314", 4 * time.Second},   // provisional
	t316: {"T316", 120 * time.Second}, // provisional
	t322: {"T322", 4 * time.Second},   // provisional
}

func (t *Timers) byID() [timerCount]*time.Duration {
	return [...]*time.Duration{
		t301: &t.T301, t303: &t.T303, t305: &t.T305, t308: &t.T308,
		t310: &t.T310, t314: &t.T314, t316: &t.T316, t322: &t.T322,
	}
}

// timer is a member of a ring. All timers with one id run equally long, so a
// ring in order of starting is also in order of expiry, and every operation on
// it takes constant time.
type timer[T any] struct {
	prev, next *timer[T]
	conn       *Conn[T] // nil for T314 and T316
	due        time.Duration
	id         timerID
	second     bool // it has expired once already
}

func (t *timer[T]) running() bool { return t.next != nil }

func (t *timer[T]) stop() {
	if t.running() {
		t.prev.next, t.next.prev = t.next, t.prev
		t.prev, t.next = nil, nil
	}
}

// clock holds the time, counted from the first that it was told, and the running timers.
type clock[T any] struct {
	epoch     time.Time
	now       time.Duration
	set       bool
	durations [timerCount]time.Duration
	rings     [timerCount]timer[T] // the heads, which never expire
}

func (k *clock[T]) init(timers *Timers) {
	for id, d := range timers.byID() {
		head := &k.rings[id]
		k.durations[id], head.prev, head.next = *d, head, head
	}
}

// advance never goes back, since that would disorder the rings.
func (k *clock[T]) advance(now time.Time) {
	if !k.set {
		k.epoch, k.set = now, true
	}
	k.now = max(k.now, now.Sub(k.epoch))
}

// start runs t as the timer id, in place of whatever it was.
func (k *clock[T]) start(t *timer[T], id timerID) {
	t.stop()
	if k.durations[id] == 0 {
		return
	}
	head := &k.rings[id]
	t.id, t.due, t.second = id, k.now+k.durations[id], false
	prev := head.prev
	for prev != head && prev.due > t.due { // only after Reconfigure has shortened the timer
		prev = prev.prev
	}
	t.prev, t.next = prev, prev.next
	prev.next.prev, prev.next = t, t
}

// retry restarts a timer after its first expiry, and reports false after its second.
func (k *clock[T]) retry(t *timer[T]) bool {
	if t.second {
		return false
	}
	k.start(t, t.id)
	t.second = true
	return true
}

func (k *clock[T]) earliest() (first *timer[T]) {
	for id := range k.rings {
		head := &k.rings[id]
		if t := head.next; t != head && (first == nil || t.due < first.due) {
			first = t
		}
	}
	return first
}

// Deadline returns when [Machine.Tick] is next needed. ok is false if no timer runs.
func (m *Machine[T]) Deadline() (at time.Time, ok bool) {
	t := m.clock.earliest()
	if t == nil {
		return time.Time{}, false
	}
	return m.clock.epoch.Add(t.due), true
}

// Tick acts on every timer that is due at now. Calling it early is harmless.
func (m *Machine[T]) Tick(now time.Time) {
	m.clock.advance(now)
	for t := m.clock.earliest(); t != nil && t.due <= m.clock.now; t = m.clock.earliest() {
		t.stop()
		m.expire(t)
	}
}

func (m *Machine[T]) expire(t *timer[T]) {
	c := t.conn
	if t.id == t314 {
		m.notice(SegmentLost, nil, Segment, m.segments.abandon())
		return
	}
	m.notice(TimerExpired, c, 0, fmt.Errorf("pss1: %s expired", timerDefaults[t.id].name))
	switch t.id {
	case t303, t308:
		m.repeatOrEnd(c)
	case t301, t310:
		if c.state == StateAwaitingChannel {
			m.end(c, CauseNoChannel, ByTimer)
		} else {
			m.abort(c, CauseTimerExpiry, ByTimer)
		}
	case t305:
		m.sendRelease(c, m.clearing(c, Release, c.cause))
	case t316:
		m.restartUnanswered()
	case t322:
		m.enquiryUnanswered(c)
	}
}

// repeatOrEnd sends the very octets of an unanswered SETUP or RELEASE once more, and then gives up.
func (m *Machine[T]) repeatOrEnd(c *Conn[T]) {
	if m.clock.retry(&c.timer) {
		m.transmit(c, c.saved)
		return
	}
	if c.state == StateCallInitiated {
		m.transmit(c, m.clearing(c, ReleaseComplete, CauseTimerExpiry))
	}
	m.end(c, CauseTimerExpiry, ByTimer)
}
