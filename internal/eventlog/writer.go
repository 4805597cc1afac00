package eventlog

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/isigw/isigw/internal/broker"
)

const (
	// maxEvent keeps an event and its headers within the 1 MiB of a NATS message.
	maxEvent = 1<<20 - 2*maxOpenedHeader
	// maxOpenedHeader bounds the list of new calls that travels with an event.
	maxOpenedHeader = 4 << 10
)

// Event is one thing that happened on a peer's link.
type Event struct {
	Type string // the end of its subject, such as "tpi.name-req"
	ID   string // never reused
	Seq  uint64 // one more than the peer's previous event
	JSON []byte // an object with the keys "id", "seq" and, in a call, "call"
}

// Stats counts a Writer's events.
type Stats struct {
	Announced uint64 // published to live subscribers
	Stored    uint64 // acknowledged by the stream
	Unstored  uint64 // announced, and then given up for storage
	Dropped   uint64 // never announced
	Backlog   int    // waiting to be announced
	Pending   int    // waiting to be stored
	Err       error  // why storage is failing, or nil
}

// Writer takes the events of one peer. Stats and Backlog may be called from any
// goroutine, and its other methods from one at a time.
//
// Two goroutines serve it. One stores events and announces those that were
// stored; the other announces them when storage is late or NATS has returned.
type Writer struct {
	log     *Log
	peer    string
	logger  *slog.Logger
	journal *journal
	stop    context.CancelFunc
	running sync.WaitGroup

	// These belong to the caller's goroutine.
	subjects map[string]*subjects // by event type
	arena    arena
	opened   []byte // the calls opened since the last event

	backlog atomic.Int64

	toStore     chan struct{} // there are events to store
	toWatch     chan struct{} // there are events to keep an eye on
	interrupted chan struct{} // the connection broke or returned
	drained     chan struct{}
	emptied     chan struct{}

	announcing sync.Mutex // held while publishing, to keep the order; taken before mu

	mu       sync.Mutex
	queue    queue
	stats    Stats
	watched  bool      // the watcher will look at the queue without being woken
	quiet    time.Time // nothing is announced before this
	drainsAt int       // the backlog that Drained waits for, or -1
	reported time.Time // when a loss was last logged
}

type subjects struct{ store, announce string }

// Writer starts to write a peer's events, and returns what its previous writer
// left. It waits for JetStream until ctx ends. A peer has one writer at a time.
func (l *Log) Writer(ctx context.Context, peer string) (*Writer, Recovered, error) {
	if !validSubject(peer) || strings.Contains(peer, ".") {
		return nil, Recovered{}, fmt.Errorf("peer name %q cannot be a token of a subject", peer)
	}
	w := &Writer{
		log:         l,
		peer:        peer,
		logger:      l.cfg.Log.With("peer", peer),
		subjects:    map[string]*subjects{},
		toStore:     make(chan struct{}, 1),
		toWatch:     make(chan struct{}, 1),
		interrupted: make(chan struct{}, 1),
		drained:     make(chan struct{}, 1),
		emptied:     make(chan struct{}, 1),
		drainsAt:    -1,
	}
	w.journal = newJournal(l, peer, w.logger)
	recovered, err := w.journal.recover(ctx)
	if err != nil {
		return nil, Recovered{}, err
	}
	sender, err := newSender(l, w.interrupted)
	if err != nil {
		return nil, Recovered{}, err
	}
	ctx, w.stop = context.WithCancel(context.WithoutCancel(ctx))
	status := l.nc.StatusChanged()
	w.running.Go(func() { w.store(ctx, sender) })
	w.running.Go(func() { w.watch(ctx, status) })
	w.running.Go(func() { w.journal.run(ctx) })
	return w, recovered, nil
}

// Append queues an event, and never blocks. It copies e.JSON. With a backlog of
// the buffer and the margin, it drops the event and counts it.
func (w *Writer) Append(e Event) { w.append(e, "") }

// Opened notes a new call. It must come before the call's first event.
func (w *Writer) Opened(call string) {
	w.journal.open(call)
	if len(w.opened) > maxOpenedHeader {
		w.opened = w.opened[:0] // so many calls without an event are left to the journal
	}
	w.opened = append(append(w.opened, ' '), call...)
}

// Closed appends the call.released event of a call that was opened or lost. The
// two are one step, so that no crash can fall between them.
func (w *Writer) Closed(call string, released Event) { w.append(released, call) }

func (w *Writer) append(e Event, closes string) {
	subjects, err := w.admit(e)
	if err != nil {
		w.mu.Lock()
		defer w.mu.Unlock()
		w.stats.Dropped++
		w.reportLoss(err)
		return
	}
	next := entry{subjects: subjects, id: e.ID, seq: e.Seq, json: w.arena.copy(e.JSON), closes: closes, at: time.Now()}
	if len(w.opened) > 0 {
		next.opens, w.opened = string(w.opened[1:]), w.opened[:0]
	}
	w.mu.Lock()
	w.queue.push(next)
	w.backlog.Add(1)
	watch := !w.watched || w.late(next.at)
	w.watched = true
	w.mu.Unlock()
	if watch {
		broker.Signal(w.toWatch)
	}
	broker.Signal(w.toStore)
}

var errBufferFull = errors.New("the buffer is full")

// admit returns an event's subjects, or the reason why it cannot be queued.
func (w *Writer) admit(e Event) (*subjects, error) {
	if w.Backlog() >= w.log.cfg.Buffer+margin {
		return nil, errBufferFull
	}
	if len(e.JSON) > maxEvent {
		return nil, fmt.Errorf("a %s event has %d bytes, and the limit is %d", e.Type, len(e.JSON), maxEvent)
	}
	s := w.subjects[e.Type]
	if s == nil {
		if !validSubject(e.Type) {
			return nil, fmt.Errorf("event type %q cannot be part of a subject", e.Type)
		}
		prefix, tail := w.log.cfg.Prefix, w.peer+"."+e.Type
		s = &subjects{store: prefix + ".store." + tail, announce: prefix + ".event." + tail}
		w.subjects[e.Type] = s
	}
	return s, nil
}

// Backlog is the number of events that have not been announced.
func (w *Writer) Backlog() int { return int(w.backlog.Load()) }

// Drained returns a channel that receives once, when the backlog is at most n.
// Each call replaces the one before, and all return the same channel.
func (w *Writer) Drained(n int) <-chan struct{} {
	w.mu.Lock()
	defer w.mu.Unlock()
	select {
	case <-w.drained:
	default:
	}
	w.drainsAt = n
	w.progressed()
	return w.drained
}

// progressed frees finished events and wakes whoever waits for that. It needs mu.
func (w *Writer) progressed() {
	w.queue.trim()
	if w.Backlog() <= w.drainsAt {
		w.drainsAt = -1
		broker.Signal(w.drained)
	}
	if w.queue.empty() {
		broker.Signal(w.emptied)
	}
}

// reportLoss logs the totals of lost events, at most every ten seconds. It needs mu.
func (w *Writer) reportLoss(cause error) {
	if time.Since(w.reported) > 10*time.Second {
		w.reported = time.Now()
		w.logger.Error("losing events", "dropped", w.stats.Dropped, "unstored", w.stats.Unstored, "error", cause)
	}
}

// Stats returns the counts since the Writer was made.
func (w *Writer) Stats() Stats {
	w.mu.Lock()
	defer w.mu.Unlock()
	stats := w.stats
	stats.Backlog, stats.Pending = len(w.queue.unannounced()), len(w.queue.unstored())
	return stats
}

// Close waits until every event is stored and announced, or ctx ends. What is
// left then is counted as lost, and the error says how much it was.
//
// A gateway that has lost the peer's lease must close the link first, and give
// Close half a second at most, because the next holder is about to write.
func (w *Writer) Close(ctx context.Context) error {
	w.flush(ctx)
	w.stop()
	w.running.Wait()
	left := w.abandon()
	if left.Backlog > 0 || left.Pending > 0 {
		return fmt.Errorf("events of %s: closed with %d not announced and %d not stored: %w",
			w.peer, left.Backlog, left.Pending, errors.Join(ctx.Err(), left.Err))
	}
	// Failure loses nothing from here on: the events are stored, and the next
	// writer reads those that follow the journal's last record.
	ctx, cancel := context.WithTimeout(ctx, broker.RequestTimeout)
	defer cancel()
	_ = w.log.nc.FlushWithContext(ctx)
	_ = w.journal.save(ctx)
	return nil
}

func (w *Writer) flush(ctx context.Context) {
	for ctx.Err() == nil {
		if s := w.Stats(); s.Backlog == 0 && s.Pending == 0 {
			return
		}
		select {
		case <-w.emptied:
		case <-ctx.Done():
		}
	}
}

// abandon counts the events that are left as lost, and returns the counts from before.
func (w *Writer) abandon() Stats {
	left := w.Stats()
	w.mu.Lock()
	defer w.mu.Unlock()
	w.stats.Dropped += uint64(left.Backlog)
	w.stats.Unstored += uint64(max(left.Pending-left.Backlog, 0))
	w.queue = queue{}
	w.backlog.Store(0)
	return left
}
