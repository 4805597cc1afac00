package eventlog

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/testkit"
)

var (
	check      = testkit.Check
	eventually = testkit.Eventually
)

const (
	setup    = "isigc.setup-initiate"
	talker   = "isigc.tx-granted"
	released = "call.released"
)

// peer numbers events and writes them, as the gateway does.
type peer struct {
	*Writer
	Recovered
	run string
	seq uint64
}

func openPeer(ctx context.Context, l *Log, name string) (*peer, error) {
	w, recovered, err := l.Writer(ctx, name)
	return &peer{Writer: w, Recovered: recovered, run: rand.Text()[:8], seq: recovered.LastSeq}, err
}

func (p *peer) emit(kind, call string) {
	p.seq++
	e := Event{Type: kind, ID: fmt.Sprint(p.run, "-", p.seq), Seq: p.seq}
	e.JSON = fmt.Appendf(nil, `{"id":%q,"seq":%d,"type":%q,"call":%q}`, e.ID, e.Seq, kind, call)
	switch kind {
	case released:
		p.Closed(call, e)
	case setup:
		p.Opened(call)
		p.Append(e)
	default:
		p.Append(e)
	}
}

func (p *peer) talk(n int) {
	for range n {
		p.emit(talker, "")
	}
}

func (p *peer) settle(t testing.TB) {
	t.Helper()
	eventually(t, "all events are stored and announced", func() bool {
		s := p.Stats()
		return s.Backlog == 0 && s.Pending == 0
	})
}

// crash stops the writer without a last word.
func (p *peer) crash() {
	p.stop()
	p.running.Wait()
}

func open(t testing.TB, nc *nats.Conn, cfg Config) *Log {
	t.Helper()
	cfg.Prefix = "isi"
	l, err := Open(brokertest.Context(t), nc, cfg)
	check(t, err)
	return l
}

func west(t testing.TB, l *Log) *peer {
	t.Helper()
	p, err := openPeer(brokertest.Context(t), l, "west")
	check(t, err)
	t.Cleanup(p.crash)
	return p
}

type event struct {
	ID, Type, Call string
	Seq            uint64
}

// subscriber collects what is announced for the peer west.
type subscriber struct {
	mu     sync.Mutex
	events []event
}

func subscribe(t testing.TB, nc *nats.Conn) *subscriber {
	t.Helper()
	s := &subscriber{}
	_, err := nc.Subscribe("isi.event.west.>", func(msg *nats.Msg) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.events = append(s.events, parse(t, msg.Subject, msg.Data))
	})
	check(t, err)
	check(t, nc.Flush())
	return s
}

func (s *subscriber) seen() []event {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.events
}

// through waits for the event with the given number, and returns all that came.
func (s *subscriber) through(t testing.TB, seq uint64) []event {
	t.Helper()
	eventually(t, fmt.Sprint("event ", seq, " is announced"), func() bool {
		seen := s.seen()
		return len(seen) > 0 && seen[len(seen)-1].Seq >= seq
	})
	return s.seen()
}

func parse(t testing.TB, subject string, data []byte) (e event) {
	if err := json.Unmarshal(data, &e); err != nil || subject != "isi.event.west."+e.Type {
		t.Errorf("on %s: %s (%v)", subject, data, err)
	}
	return e
}

// replay reads west's events from the stream, as a component would.
func replay(t testing.TB, l *Log) (events []event) {
	t.Helper()
	ctx := brokertest.Context(t)
	last, err := l.lastEvent(ctx, "west", ">")
	check(t, err)
	consumer, err := l.js.OrderedConsumer(ctx, "ISI_EVENTS", jetstream.OrderedConsumerConfig{FilterSubjects: []string{"isi.event.west.>"}})
	check(t, err)
	messages, err := consumer.Messages()
	check(t, err)
	defer messages.Stop()
	for position := uint64(0); position < last.Sequence; {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		check(t, err)
		meta, err := msg.Metadata()
		check(t, err)
		events, position = append(events, parse(t, msg.Subject(), msg.Data())), meta.Sequence.Stream
	}
	return events
}

// wantRun requires the events first to last, each once and in order.
func wantRun(t testing.TB, events []event, first, last uint64) {
	t.Helper()
	for i, e := range events {
		if want := first + uint64(i); e.Seq != want {
			t.Fatalf("got event %d where %d belongs", e.Seq, want)
		}
	}
	if got, want := uint64(len(events)), last-first+1; got != want {
		t.Fatalf("got %d events, want %d", got, want)
	}
}
