package eventlog

import (
	"context"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/internal/broker"
)

const (
	// patience is how long an event waits for storage before it is announced anyway.
	patience = 200 * time.Millisecond
	// settle is the time that subscribers get to reconnect, after the writer has.
	settle = 500 * time.Millisecond
	// watchInterval is how often waiting events are looked at.
	watchInterval = 25 * time.Millisecond
	// never stands for the end of an outage that is still going on.
	never = 100 * 365 * 24 * time.Hour
)

// watch announces the events that the storing goroutine does not: those that
// storage is late with, and those that were stored while subscribers were away.
func (w *Writer) watch(ctx context.Context, status chan nats.Status) {
	defer w.log.nc.RemoveStatusListener(status)
	timer := time.NewTimer(watchInterval)
	defer timer.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-status:
			w.connectionChanged()
		case <-w.toWatch:
		case <-timer.C:
			if !w.keepWatching() {
				continue
			}
		}
		w.announce(w.mayRunAhead(ctx))
		timer.Reset(watchInterval)
	}
}

func (w *Writer) keepWatching() bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.watched = !w.queue.empty()
	return w.watched
}

func (w *Writer) connectionChanged() {
	wait := never
	if w.log.nc.IsConnected() {
		wait = settle
	}
	w.mu.Lock()
	w.quiet = time.Now().Add(wait)
	w.mu.Unlock()
	broker.Signal(w.interrupted)
}

// late reports whether storage has kept an event waiting too long. It needs mu.
func (w *Writer) late(now time.Time) bool {
	waiting := w.queue.unstored()
	return len(waiting) > 0 && min(now.Sub(waiting[0].at), now.Sub(w.quiet)) > w.log.patience
}

// mayRunAhead reports whether storage is late although the server answers.
// Events announced to a silent server would reach nobody.
func (w *Writer) mayRunAhead(ctx context.Context) bool {
	w.mu.Lock()
	late := w.late(time.Now()) && w.Backlog() > 0
	w.mu.Unlock()
	if !late {
		return false
	}
	ctx, cancel := context.WithTimeout(ctx, broker.RequestTimeout)
	defer cancel()
	return w.log.nc.FlushWithContext(ctx) == nil
}

// announce publishes the events that are stored or, if ahead, those that storage is late with.
func (w *Writer) announce(ahead bool) {
	w.announcing.Lock()
	defer w.announcing.Unlock()
	for {
		due := w.due(ahead)
		for i := range due {
			if w.log.nc.Publish(due[i].subjects.announce, due[i].json) != nil {
				w.markAnnounced(i) // the connection is down, and the rest waits for it
				return
			}
		}
		if len(due) > 0 {
			w.markAnnounced(len(due))
		}
		if len(due) < maxBatch {
			return
		}
	}
}

// due returns the next events to announce.
func (w *Writer) due(ahead bool) []entry {
	w.mu.Lock()
	defer w.mu.Unlock()
	q, now := &w.queue, time.Now()
	end := q.stored
	switch {
	case now.Before(w.quiet):
		return nil
	case !ahead || !w.late(now):
	case w.stats.Err != nil:
		end = q.end()
	default:
		// Storage that is merely slow loses nothing: the backlog grows instead.
		end = min(q.end(), q.stored+uint64(w.log.cfg.Buffer))
	}
	if end <= q.announced {
		return nil
	}
	return q.unannounced()[:min(end-q.announced, maxBatch)]
}

// markAnnounced moves on by n events, and gives up storing those that the buffer has no room for.
func (w *Writer) markAnnounced(n int) {
	w.mu.Lock()
	defer w.mu.Unlock()
	q := &w.queue
	q.announced += uint64(n)
	w.stats.Announced += uint64(n)
	w.backlog.Add(-int64(n))
	if room := q.stored + uint64(w.log.cfg.Buffer); q.announced > room {
		lost := q.unstored()[:q.announced-room]
		w.journal.advance(lost, 0)
		q.stored += uint64(len(lost))
		w.stats.Unstored += uint64(len(lost))
		w.reportLoss(w.stats.Err)
	}
	w.progressed()
}
