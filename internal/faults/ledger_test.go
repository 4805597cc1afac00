package faults

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/broker/brokertest"
)

// A ledger reads a stream from its start. It checks that each peer's events are
// numbered without a gap or a repeat, and that no event of a call follows its
// call.released.
type ledger struct {
	seq      map[string]uint64
	open     map[string]bool
	released map[string]bus.Reason
	types    map[string]int
}

func newLedger() *ledger {
	return &ledger{seq: map[string]uint64{}, open: map[string]bool{}, released: map[string]bus.Reason{}, types: map[string]int{}}
}

func (l *ledger) add(e bus.Event) error {
	if e.Seq != l.seq[e.Peer]+1 {
		return fmt.Errorf("event %d of %s follows event %d", e.Seq, e.Peer, l.seq[e.Peer])
	}
	l.seq[e.Peer]++
	l.types[e.Type]++
	if _, ended := l.released[e.Call]; ended {
		return fmt.Errorf("%s follows the call.released of %s", e.Type, e.Call)
	}
	if released, ok := e.Body.(*bus.Released); ok {
		l.released[e.Call] = released.Reason
		delete(l.open, e.Call)
	} else if e.Call != "" {
		l.open[e.Call] = true
	}
	return nil
}

func ledgerOf(t *testing.T, events []bus.Event) *ledger {
	t.Helper()
	l := newLedger()
	for _, e := range events {
		check(t, l.add(e))
	}
	return l
}

// stored waits until the stream has every call's call.released, those of the calls
// given among them, and returns its events.
func (s *side) stored(calls ...string) (events []bus.Event) {
	s.t.Helper()
	eventually(s.t, "every call has a stored call.released", func() bool {
		ctx, cancel := context.WithTimeout(s.t.Context(), 10*time.Second)
		defer cancel()
		events = nil
		err := s.client.Replay(ctx, bus.Replay{}, func(e bus.Event) error {
			events = append(events, e)
			return nil
		})
		l := ledgerOf(s.t, events)
		return err == nil && len(l.open) == 0 && !slices.ContainsFunc(calls, func(c string) bool { return l.released[c] == "" })
	})
	return events
}

// wantReleased checks the whole stream, and that these calls ended for this reason.
func (s *side) wantReleased(reason bus.Reason, calls ...string) *ledger {
	s.t.Helper()
	l := ledgerOf(s.t, s.stored(calls...))
	for _, call := range calls {
		if l.released[call] != reason {
			s.t.Errorf("%s was released as %q, want %q", call, l.released[call], reason)
		}
	}
	return l
}

// settle makes one last call, and returns the stream once that is in it.
func (s *side) settle() []bus.Event {
	s.t.Helper()
	s.hangUpAll(west.Name)
	last := s.stand(west, 1)[0]
	check(s.t, s.hangUp(brokertest.Context(s.t), last))
	return s.stored(last)
}

// storageGrace is how late storage may be before events are announced ahead of it.
const storageGrace = 200 * time.Millisecond

// A witness is a live subscriber that notes how old each event was when it came.
type witness struct {
	mu   sync.Mutex
	seen []sighting
}

type sighting struct {
	id  string
	age time.Duration
}

func (s *side) witness() *witness {
	s.t.Helper()
	w := new(witness)
	_, err := s.client.Subscribe(west.Name, ">", func(e bus.Event) {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.seen = append(w.seen, sighting{e.ID, time.Since(e.Time)})
	})
	check(s.t, err)
	return w
}

// compare checks that the witness saw stored events, each once and in the stream's
// order. It returns how many others it saw. Those must have been announced ahead of
// late storage, which a busy machine can cause and docs/storage.md allows for.
func (w *witness) compare(t *testing.T, stored []bus.Event) (unstored int) {
	t.Helper()
	w.mu.Lock()
	defer w.mu.Unlock()
	place := map[string]int{}
	for i, e := range stored {
		place[e.ID] = i
	}
	if len(place) != len(stored) || len(w.seen) == 0 {
		t.Fatalf("%d stored events have %d ids, and %d were seen", len(stored), len(place), len(w.seen))
	}
	last, ahead := -1, false
	for _, s := range w.seen {
		switch i, ok := place[s.id]; {
		case !ok && !ahead && s.age < storageGrace:
			t.Fatalf("the event %s was published after %v, and is not in the stream", s.id, s.age)
		case !ok:
			ahead = true
			unstored++
		case i <= last:
			t.Fatalf("the event %s was published twice, or out of order", s.id)
		default:
			last, ahead = i, false
		}
	}
	t.Logf("figure: %d events stored, %d seen live, %d seen and not stored", len(stored), len(w.seen), unstored)
	return unstored
}
