package labtest

import (
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/isigw/isigw/bus"
)

// Events records every event on a bus. Next, Expect and Await take them in order.
type Events struct {
	t       testing.TB
	arrived chan struct{}

	mu    sync.Mutex
	all   []bus.Event
	taken int
}

// Record records events from now until the test ends.
func Record(t testing.TB, client *bus.Client) *Events {
	t.Helper()
	r := &Events{t: t, arrived: make(chan struct{}, 1)}
	sub, err := client.Subscribe("*", ">", func(e bus.Event) {
		r.mu.Lock()
		r.all = append(r.all, e)
		r.mu.Unlock()
		select {
		case r.arrived <- struct{}{}:
		default:
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = sub.Unsubscribe() }) // fails only if the connection has closed
	return r
}

// All returns the events so far, taken or not.
func (r *Events) All() []bus.Event {
	r.mu.Lock()
	defer r.mu.Unlock()
	return slices.Clone(r.all)
}

// Await takes events up to the next one of a type, and returns that one.
func (r *Events) Await(eventType string) bus.Event {
	r.t.Helper()
	for {
		if e := r.next(eventType); e.Type == eventType {
			return e
		}
	}
}

// Expect takes the next events, which must have these types, and returns the last.
func (r *Events) Expect(types ...string) (e bus.Event) {
	r.t.Helper()
	for _, want := range types {
		if e = r.next(want); e.Type != want {
			r.t.Fatalf("got the event %s %+v, want %s; the last were %v", e.Type, e.Body, want, r.recent())
		}
	}
	return e
}

func (r *Events) next(want string) bus.Event {
	r.t.Helper()
	for timeout := time.After(Patience); ; {
		if e, ok := r.take(); ok {
			return e
		}
		select {
		case <-r.arrived:
		case <-timeout:
			r.t.Fatalf("no event %s came; the last were %v", want, r.recent())
		}
	}
}

func (r *Events) take() (bus.Event, bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if r.taken == len(r.all) {
		return bus.Event{}, false
	}
	r.taken++
	return r.all[r.taken-1], true
}

func (r *Events) recent() (types []string) {
	all := r.All()
	for _, e := range all[max(0, len(all)-12):] {
		types = append(types, e.Type)
	}
	return types
}
