package gateway

import (
	"log/slog"
	"maps"
	"sync"
	"time"

	"github.com/isigw/isigw/bus"
)

// A tally counts by a key from a fixed set, from any goroutine.
type tally struct {
	mu     sync.Mutex
	counts map[string]uint64
}

func (t *tally) add(key string) uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	if t.counts == nil {
		t.counts = map[string]uint64{}
	}
	t.counts[key]++
	return t.counts[key]
}

func (t *tally) snapshot() map[string]uint64 {
	t.mu.Lock()
	defer t.mu.Unlock()
	return maps.Clone(t.counts)
}

// logInterval is the least time between two lines of the log about one cause.
const logInterval = 10 * time.Second

// faults counts what goes wrong, and logs it at a bounded rate. It may be used
// from any goroutine.
type faults struct {
	log           *slog.Logger
	errors, drops tally

	mu     sync.Mutex
	logged map[string]time.Time
}

func newFaults(log *slog.Logger) *faults { return &faults{log: log, logged: map[string]time.Time{}} }

// report counts a fault or a refusal.
func (f *faults) report(cause, message string, args ...any) {
	f.write(cause, f.errors.add(cause), message, args)
}

// drop counts something that was shed or lost.
func (f *faults) drop(cause, message string, args ...any) {
	f.write(cause, f.drops.add(cause), message, args)
}

func (f *faults) write(cause string, total uint64, message string, args []any) {
	f.mu.Lock()
	due := time.Since(f.logged[cause]) >= logInterval
	if due {
		f.logged[cause] = time.Now()
	}
	f.mu.Unlock()
	if due {
		f.log.Warn(message, append([]any{"cause", cause, "total", total}, args...)...)
	}
}

// meters count the traffic of a peer, on its loop.
type meters struct {
	received, sent map[string]uint64
	preEmptions    map[bus.Side]uint64
	answerTimes    map[string]*bus.Histogram
}

// answerBuckets are the upper bounds of the answer times, in seconds.
var answerBuckets = []float64{0.001, 0.0025, 0.005, 0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 1, 2.5, 5}

func newMeters() meters {
	return meters{
		received: map[string]uint64{}, sent: map[string]uint64{},
		preEmptions: map[bus.Side]uint64{}, answerTimes: map[string]*bus.Histogram{},
	}
}

func (m *meters) answered(pduType string, took time.Duration) {
	h := m.answerTimes[pduType]
	if h == nil {
		h = new(bus.Histogram)
		for _, bound := range answerBuckets {
			h.Buckets = append(h.Buckets, bus.Bucket{Seconds: bound})
		}
		m.answerTimes[pduType] = h
	}
	seconds := took.Seconds()
	h.Count, h.Seconds = h.Count+1, h.Seconds+seconds
	for i := range h.Buckets {
		if seconds <= h.Buckets[i].Seconds {
			h.Buckets[i].Count++
		}
	}
}
