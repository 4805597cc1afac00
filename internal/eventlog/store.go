package eventlog

import (
	"context"
	"errors"
	"slices"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

// maxBatch is the most events that are in flight to the stream.
const maxBatch = 512

// store sends each burst of events to the stream as one batch, and announces it
// when it is acknowledged. The next batch waits for that, so it cannot overtake.
func (w *Writer) store(ctx context.Context, sender *sender) {
	defer sender.close()
	for limit := maxBatch; ctx.Err() == nil; {
		batch, end := w.nextBatch(limit)
		if len(batch) == 0 {
			select {
			case <-w.toStore:
			case <-ctx.Done():
			}
			continue
		}
		position, err := sender.send(ctx, batch)
		if err != nil {
			w.resume(ctx, err)
			// Within a batch, the server skips an event that is still being
			// replicated as if it were stored. Sent alone, it gets a true answer.
			limit = 1
			continue
		}
		limit = maxBatch
		w.markStored(end, position)
		w.announce(false)
	}
}

// nextBatch returns the oldest unstored events, and the queue's position after them.
func (w *Writer) nextBatch(limit int) ([]entry, uint64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	batch := w.queue.unstored()
	batch = batch[:min(len(batch), limit)]
	return batch, w.queue.stored + uint64(len(batch))
}

// markStored notes that the events before end are in the stream, the last at the given position.
func (w *Writer) markStored(end, position uint64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stats.Err != nil {
		w.stats.Err = nil
		w.logger.Info("storing events again", "unstored", w.stats.Unstored)
	}
	if q := &w.queue; end > q.stored {
		w.journal.advance(q.unstored()[:end-q.stored], position)
		w.stats.Stored += end - q.stored
		q.stored = end
		w.progressed()
	}
}

// resume waits out a failure, until the stream has said which events it holds.
// An outage can outlast the window in which the stream recognises a duplicate.
func (w *Writer) resume(ctx context.Context, cause error) {
	if ctx.Err() != nil {
		return
	}
	w.markFailing(broker.Explain(cause))
	for broker.Sleep(ctx, broker.RetryWait) {
		if w.skipStored(ctx) == nil {
			return
		}
	}
}

func (w *Writer) markFailing(cause error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.stats.Err == nil {
		w.logger.Warn("cannot store events; they wait in the buffer", "error", cause)
	}
	w.stats.Err = cause
}

// skipStored moves past the events that were stored although no acknowledgement came.
func (w *Writer) skipStored(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, broker.RequestTimeout)
	defer cancel()
	last, err := w.log.lastEvent(ctx, w.peer, ">")
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		_, err = w.log.ensure(ctx, w.log.eventsConfig())
	}
	if err != nil || last == nil {
		return err
	}
	id := last.Header.Get(jetstream.MsgIDHeader)
	batch, end := w.nextBatch(maxBatch)
	if i := slices.IndexFunc(batch, func(e entry) bool { return e.id == id }); i >= 0 {
		w.markStored(end-uint64(len(batch)-1-i), last.Sequence)
	}
	return nil
}

// lastEvent returns a peer's newest stored event, or nil if it has none.
func (l *Log) lastEvent(ctx context.Context, peer, types string) (*jetstream.RawStreamMsg, error) {
	msg, err := l.events.GetLastMsgForSubject(ctx, l.eventFilter(peer, types))
	if errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, nil
	}
	return msg, err
}

func (l *Log) eventFilter(peer, types string) string {
	return l.cfg.Prefix + ".event." + peer + "." + types
}
