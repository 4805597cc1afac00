package eventlog

import (
	"context"
	"errors"
	"log/slog"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

const (
	// journalPause is the least time between two records of a peer.
	journalPause = 100 * time.Millisecond
	// maxRecords is the most records that follow a snapshot.
	maxRecords = 256
	// minChanges is how many calls those records may name, however few are open.
	minChanges = 4096
)

// journal keeps the set of a peer's open calls in the calls stream. It runs
// beside the events and never delays them: what a crash keeps from its last
// record is found in the events that were stored after that record.
type journal struct {
	log     *Log
	peer    string
	subject string
	logger  *slog.Logger
	changed chan struct{}

	mu       sync.Mutex
	live     map[string]struct{}
	changes  map[string]bool // since the last record: true if opened, false if closed
	seq      uint64          // of the last event that was stored
	position uint64          // of that event in its stream
	dirty    bool

	// These belong to whoever calls save.
	last           uint64 // the position of the last record, or 0 if a snapshot is due
	records, named int    // records since the snapshot, and the calls that they name
}

func newJournal(l *Log, peer string, logger *slog.Logger) *journal {
	return &journal{
		log:     l,
		peer:    peer,
		subject: l.cfg.Prefix + ".calls." + peer,
		logger:  logger,
		changed: make(chan struct{}, 1),
		live:    map[string]struct{}{},
		changes: map[string]bool{},
	}
}

func (j *journal) open(call string) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.live[call], j.changes[call] = struct{}{}, true
	j.touch()
}

// advance moves past events that were stored, the last at the given position,
// or that were given up if the position is 0.
func (j *journal) advance(events []entry, position uint64) {
	j.mu.Lock()
	defer j.mu.Unlock()
	for i := range events {
		if call := events[i].closes; call != "" {
			j.close(call)
		}
	}
	j.seq = events[len(events)-1].seq
	if position != 0 {
		j.position = position
	}
	j.touch()
}

func (j *journal) close(call string) {
	delete(j.live, call)
	if j.changes[call] {
		delete(j.changes, call) // no record knows of it
	} else {
		j.changes[call] = false
	}
}

func (j *journal) touch() {
	if !j.dirty {
		j.dirty = true
		broker.Signal(j.changed)
	}
}

func (j *journal) run(ctx context.Context) {
	for failing := false; ; {
		select {
		case <-ctx.Done():
			return
		case <-j.changed:
		}
		err := j.save(ctx)
		if err != nil && !failing && ctx.Err() == nil {
			j.logger.Warn("cannot write the journal of calls; still trying", "error", broker.Explain(err))
		}
		pause := journalPause
		if failing = err != nil; failing {
			pause *= 5 // each attempt is a whole snapshot
		}
		broker.Sleep(ctx, pause)
	}
}

// save writes a record if anything has changed.
func (j *journal) save(ctx context.Context) error {
	r, ok := j.nextRecord()
	if !ok {
		return nil
	}
	last, err := j.write(ctx, r)
	j.last = last // after a failure it is unknown what the stream holds, so a snapshot follows
	if err != nil {
		j.mu.Lock()
		defer j.mu.Unlock()
		j.touch()
	}
	return err
}

func (j *journal) nextRecord() (r record, ok bool) {
	j.mu.Lock()
	defer j.mu.Unlock()
	if !j.dirty {
		return r, false
	}
	r = record{Version: recordVersion, Seq: j.seq, Position: j.position}
	j.records++
	j.named += len(j.changes)
	if j.last == 0 || j.records > maxRecords || j.named > len(j.live)+minChanges {
		r.Snapshot, r.Opened = true, slices.AppendSeq(make([]string, 0, len(j.live)), maps.Keys(j.live))
		j.records, j.named = 0, 0
	} else {
		for call, opened := range j.changes {
			if opened {
				r.Opened = append(r.Opened, call)
			} else {
				r.Closed = append(r.Closed, call)
			}
		}
	}
	j.changes, j.dirty = map[string]bool{}, false
	return r, true
}

// write stores a record, and returns its position.
func (j *journal) write(ctx context.Context, r record) (uint64, error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	data, err := r.encode()
	if err != nil {
		return 0, err
	}
	msg := &nats.Msg{Subject: j.subject, Header: nats.Header{}, Data: data}
	opts := []jetstream.PublishOpt{jetstream.WithRetryAttempts(0)}
	if r.Snapshot {
		msg.Header.Set(jetstream.MsgRollup, jetstream.MsgRollupSubject)
	} else {
		opts = append(opts, jetstream.WithExpectLastSequencePerSubject(j.last))
	}
	ctx, cancel := context.WithTimeout(ctx, broker.RequestTimeout)
	defer cancel()
	ack, err := j.log.js.PublishMsg(ctx, msg, opts...)
	if errors.Is(err, jetstream.ErrNoStreamResponse) {
		_, missing := j.log.ensure(ctx, j.log.callsConfig())
		err = errors.Join(err, missing)
	}
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}
