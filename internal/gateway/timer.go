package gateway

import (
	"container/heap"
	"time"
)

// A timer is a deadline on a peer's loop. The zero timer is stopped.
type timer struct {
	due   time.Time
	place int // in the heap, counted from 1
	fire  func()
}

// timers is a heap, with the next to be due on top.
type timers []*timer

func (h timers) Len() int           { return len(h) }
func (h timers) Less(i, j int) bool { return h[i].due.Before(h[j].due) }

func (h timers) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i+1, j+1
}

func (h *timers) Push(x any) {
	*h = append(*h, x.(*timer))
	x.(*timer).place = len(*h)
}

func (h *timers) Pop() any {
	t := pop(h)
	t.place = 0
	return t
}

// pop takes the last item off a slice.
func pop[S ~[]*T, T any](s *S) *T {
	last := len(*s) - 1
	item := (*s)[last]
	(*s)[last], *s = nil, (*s)[:last]
	return item
}

// after starts t, in place of whatever it was set to.
func (p *peer) after(t *timer, d time.Duration, fire func()) {
	p.cancel(t)
	t.due, t.fire = p.now.Add(d), fire
	heap.Push(&p.timers, t)
}

func (p *peer) cancel(t *timer) {
	if t.place != 0 {
		heap.Remove(&p.timers, t.place-1)
		t.fire = nil
	}
}

func (p *peer) tick() {
	p.alarm.due = time.Time{}
	p.machine.Tick(p.now)
	p.flush()
	for len(p.timers) > 0 && !p.timers[0].due.After(p.now) {
		t := p.timers[0]
		fire := t.fire
		p.cancel(t)
		fire()
	}
}

// An alarm is a loop's one runtime timer. It is only ever brought forward, which
// is rare, and so may ring with nothing to do.
type alarm struct {
	timer *time.Timer
	due   time.Time // zero once it has rung
}

func (p *peer) arm() {
	if due, ok := p.machine.Deadline(); ok {
		p.alarm.ringBy(due)
	}
	if len(p.timers) > 0 {
		p.alarm.ringBy(p.timers[0].due)
	}
}

func (a *alarm) ringBy(due time.Time) {
	switch {
	case a.timer == nil:
		a.timer = time.NewTimer(time.Until(due))
	case a.due.IsZero() || due.Before(a.due):
		a.timer.Reset(time.Until(due))
	default:
		return
	}
	a.due = due
}

func (a *alarm) rung() <-chan time.Time {
	if a.timer == nil {
		return nil
	}
	return a.timer.C
}

func (a *alarm) stop() {
	if a.timer != nil {
		a.timer.Stop()
	}
}
