package eventlog

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

// Recovered is what a peer's previous writer left.
type Recovered struct {
	// LastSeq is the number of the peer's last event. The next has LastSeq+1.
	LastSeq uint64
	// LostCalls were opened and have no stored call.released. Each counts as
	// open until it is given to [Writer.Closed].
	LostCalls []string
	// LinkUp says that the last event about the link is link.up.
	LinkUp bool
}

// recover reads the journal, and then the events that its last record does not account for.
func (j *journal) recover(ctx context.Context) (Recovered, error) {
	found := false
	err := j.scan(ctx, j.log.calls, j.subject, 0, func(msg *jetstream.RawStreamMsg) error {
		found = true
		return j.replayRecord(msg)
	})
	if err != nil {
		return Recovered{}, err
	}
	var last, link *jetstream.RawStreamMsg
	err = broker.Retry(ctx, j.logger, "read the last event of "+j.peer, func(ctx context.Context) (err error) {
		if last, err = j.log.lastEvent(ctx, j.peer, ">"); err == nil {
			link, err = j.log.lastEvent(ctx, j.peer, "link.*")
		}
		return j.restore(ctx, err)
	})
	if err != nil {
		return Recovered{}, err
	}
	switch {
	case last == nil:
		j.position = 0
	case !found || last.Sequence <= j.position:
		j.replayEvent(last)
	default:
		err = j.scan(ctx, j.log.events, j.log.eventFilter(j.peer, ">"), j.position, func(msg *jetstream.RawStreamMsg) error {
			j.replayEvent(msg)
			return nil
		})
		if err != nil {
			return Recovered{}, err
		}
	}
	if !found {
		// The next writer needs a record to start from. If this one fails, run repeats it.
		j.touch()
		_ = j.save(ctx)
	}
	up := link != nil && strings.HasSuffix(link.Subject, ".link.up")
	return Recovered{LastSeq: j.seq, LostCalls: slices.Sorted(maps.Keys(j.live)), LinkUp: up}, nil
}

func (j *journal) replayRecord(msg *jetstream.RawStreamMsg) error {
	r, err := decodeRecord(msg.Data)
	if err != nil {
		return fmt.Errorf("message %d of stream %s: %w", msg.Sequence, j.log.callsConfig().Name, err)
	}
	if r.Snapshot {
		clear(j.live)
	}
	for _, call := range r.Opened {
		j.live[call] = struct{}{}
	}
	for _, call := range r.Closed {
		delete(j.live, call)
	}
	j.seq, j.position = r.Seq, r.Position
	return nil
}

func (j *journal) replayEvent(msg *jetstream.RawStreamMsg) {
	news := msg.Sequence > j.position
	j.position = msg.Sequence
	var event struct {
		Seq  uint64 `json:"seq"`
		Call string `json:"call"`
	}
	if err := json.Unmarshal(msg.Data, &event); err != nil {
		j.logger.Warn("skipping a stored message that is not an event", "position", msg.Sequence, "error", err)
		return
	}
	j.seq = max(j.seq, event.Seq)
	if !news {
		return
	}
	for call := range strings.FieldsSeq(msg.Header.Get(openedHeader)) {
		j.live[call] = struct{}{}
	}
	if strings.HasSuffix(msg.Subject, ".call.released") {
		delete(j.live, event.Call)
	}
}

// scan visits the messages of a subject that follow a position. It asks the
// stream's leader for each: unlike a consumer, that needs neither free disk
// space nor a leader of the whole cluster.
func (j *journal) scan(ctx context.Context, stream jetstream.Stream, subject string, after uint64, visit func(*jetstream.RawStreamMsg) error) error {
	for {
		var msg *jetstream.RawStreamMsg
		err := broker.Retry(ctx, j.logger, "read "+subject, func(ctx context.Context) (err error) {
			msg, err = stream.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(subject))
			if errors.Is(err, jetstream.ErrMsgNotFound) {
				return nil
			}
			return j.restore(ctx, err)
		})
		if err != nil || msg == nil {
			return err
		}
		if err := visit(msg); err != nil {
			return err
		}
		after = msg.Sequence
	}
}

// restore creates the streams again if err says that one is gone, and passes err on.
func (j *journal) restore(ctx context.Context, err error) error {
	if !errors.Is(err, jetstream.ErrStreamNotFound) {
		return err
	}
	_, eventsErr := j.log.ensure(ctx, j.log.eventsConfig())
	_, callsErr := j.log.ensure(ctx, j.log.callsConfig())
	return errors.Join(err, eventsErr, callsErr)
}
