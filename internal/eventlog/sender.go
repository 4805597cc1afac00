package eventlog

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

// openedHeader lists the calls opened since the previous event. It is stored
// with the event, so no call has a stored event without being known as open.
const openedHeader = "Isi-Opened"

var (
	errNoAnswer    = errors.New("the stream does not answer (no leader, or a full disk)")
	errInterrupted = errors.New("the connection to NATS broke")
	errGap         = errors.New("part of a batch did not reach the stream")
)

// sender publishes batches of events to the stream, one at a time.
//
// It uses the server's fast ingest, where the reply subject numbers the messages
// of a batch: <inbox>.<batch>.<flow>.fail.<number>.<operation>.$FI. The server
// stores nothing after a gap, and acknowledges the whole batch once. An older
// server acknowledges each message.
type sender struct {
	log         *Log
	inbox       string // with the start of a batch's name, which is unique among all senders
	sub         *nats.Subscription
	replies     chan *nats.Msg
	interrupted <-chan struct{}
	timeout     *time.Timer
	batches     uint64

	msg        nats.Msg
	id, opened [1]string // the values of msg's headers
	scratch    []byte
}

// reply is an acknowledgement, or a note on the progress of a batch.
type reply struct {
	Type     string              `json:"type"` // of a note: "ack", "gap" or "err"
	Position uint64              `json:"seq"`
	Count    int                 `json:"count"`
	Error    *jetstream.APIError `json:"error"`
}

func newSender(l *Log, interrupted <-chan struct{}) (*sender, error) {
	s := &sender{log: l, interrupted: interrupted, replies: make(chan *nats.Msg, 2*maxBatch)}
	inbox := l.nc.NewInbox()
	sub, err := l.nc.ChanSubscribe(inbox+".>", s.replies)
	if err != nil {
		return nil, fmt.Errorf("subscribe to acknowledgements: %w", err)
	}
	s.sub, s.inbox = sub, inbox+"."+rand.Text()
	s.timeout = time.NewTimer(never)
	s.msg.Header = nats.Header{jetstream.MsgIDHeader: s.id[:]}
	return s, nil
}

func (s *sender) close() {
	s.timeout.Stop()
	_ = s.sub.Unsubscribe() // it fails only on a closed connection
}

// send stores a batch, and returns the position of its last event in the stream.
func (s *sender) send(ctx context.Context, batch []entry) (uint64, error) {
	select {
	case <-s.interrupted: // that was before this batch
	default:
	}
	s.batches++
	inbox := s.inbox + strconv.FormatUint(s.batches, 36) + "-"
	numbered := s.log.fastIngest && len(batch) > 1
	for i := range batch {
		s.msg.Reply = inbox
		if numbered {
			s.msg.Reply = s.numberedReply(inbox, i+1, len(batch))
		}
		if err := s.publish(ctx, &batch[i]); err != nil {
			return 0, err
		}
	}
	s.timeout.Reset(broker.RequestTimeout)
	defer s.timeout.Stop()
	for acknowledged := 0; ; {
		r, err := s.receive(ctx, inbox)
		switch {
		case err != nil:
			return 0, err
		case r.Error != nil:
			return 0, r.Error
		case r.Type == "ack":
		case r.Type != "" || numbered && r.Count != len(batch):
			return 0, errGap
		default:
			if acknowledged++; numbered || acknowledged == len(batch) {
				return r.Position, nil
			}
		}
	}
}

func (s *sender) numberedReply(inbox string, number, of int) string {
	operation := ".1.$FI" // append
	switch number {
	case 1:
		operation = ".0.$FI" // start
	case of:
		operation = ".2.$FI" // commit
	}
	b := append(append(s.scratch[:0], inbox...), ".65535.fail."...)
	s.scratch = append(strconv.AppendInt(b, int64(number), 10), operation...)
	return string(s.scratch)
}

func (s *sender) publish(ctx context.Context, e *entry) error {
	if err := ctx.Err(); err != nil {
		return err // a reconnect can hold up a batch until the peer has another writer
	}
	s.msg.Subject, s.msg.Data, s.id[0] = e.subjects.store, e.json, e.id
	if e.opens != "" {
		s.opened[0], s.msg.Header[openedHeader] = e.opens, s.opened[:]
		defer delete(s.msg.Header, openedHeader)
	}
	return s.log.nc.PublishMsg(&s.msg)
}

// receive returns the next reply to the batch with the given inbox.
func (s *sender) receive(ctx context.Context, inbox string) (r reply, err error) {
	for {
		select {
		case <-ctx.Done():
			return r, ctx.Err()
		case <-s.interrupted:
			return r, errInterrupted
		case <-s.timeout.C:
			return r, errNoAnswer
		case msg := <-s.replies:
			if !strings.HasPrefix(msg.Subject, inbox) {
				continue // it answers a batch that was given up
			}
			if len(msg.Data) == 0 {
				return r, errNoAnswer // the server found no responder
			}
			err = json.Unmarshal(msg.Data, &r)
			return r, err
		}
	}
}
