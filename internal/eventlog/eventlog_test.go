package eventlog

import (
	"context"
	"crypto/rand"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"
	"go.uber.org/goleak"

	"github.com/isigw/isigw/internal/broker/brokertest"
)

func TestStoresAndAnnouncesOnceInOrder(t *testing.T) {
	for _, fastIngest := range []bool{true, false} {
		t.Run(fmt.Sprint("fast ingest ", fastIngest), func(t *testing.T) {
			s := brokertest.NewServer(t)
			l := open(t, s.Connect(), Config{})
			l.fastIngest = l.fastIngest && fastIngest
			live, p := subscribe(t, s.Connect()), west(t, l)
			east, err := openPeer(t.Context(), l, "east")
			check(t, err)
			for range 3000 {
				p.talk(1)
				east.talk(1)
			}
			check(t, p.Close(brokertest.Context(t)))
			check(t, east.Close(brokertest.Context(t)))
			wantRun(t, live.through(t, 3000), 1, 3000)
			wantRun(t, replay(t, l), 1, 3000)
			if got := p.Stats(); got != (Stats{Announced: 3000, Stored: 3000}) {
				t.Errorf("got %+v", got)
			}
			if next := west(t, l); next.LastSeq != 3000 || len(next.LostCalls) != 0 {
				t.Errorf("recovered %+v", next.Recovered)
			}
		})
	}
}

func TestCloseLeavesNoGoroutine(t *testing.T) {
	defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
	s := brokertest.NewServer(t)
	defer s.Stop()
	nc := s.Connect()
	defer nc.Close()
	p := west(t, open(t, nc, Config{}))
	p.emit(setup, "a")
	check(t, p.Close(brokertest.Context(t)))
}

func TestNetworksShareAServer(t *testing.T) {
	nc := brokertest.NewServer(t).Connect()
	for _, c := range []struct{ prefix, stream, err string }{
		{"isi", "ISI_EVENTS", ""},
		{"north.isi", "NORTH_ISI_EVENTS", ""},
		{"ISI", "", "choose another prefix"},
		{"isi.*", "", "cannot be the prefix"},
	} {
		l, err := Open(brokertest.Context(t), nc, Config{Prefix: c.prefix})
		if c.err != "" && !strings.Contains(fmt.Sprint(err), c.err) || c.err == "" && (err != nil || l.events.CachedInfo().Config.Name != c.stream) {
			t.Errorf("%s: got %v", c.prefix, err)
		}
	}
}

func TestNumbersAndCallsOutliveRetention(t *testing.T) {
	t.Parallel()
	nc := brokertest.NewServer(t).Connect()
	p := west(t, open(t, nc, Config{}))
	p.emit(setup, "ended")
	p.emit(setup, "open")
	p.emit(released, "ended")
	check(t, p.Close(brokertest.Context(t)))

	l := open(t, nc, Config{MaxAge: 200 * time.Millisecond})
	eventually(t, "the events have expired", func() bool {
		last, err := l.lastEvent(t.Context(), "west", ">")
		return last == nil && err == nil
	})
	if next := west(t, l); next.LastSeq != 3 || !slices.Equal(next.LostCalls, []string{"open"}) {
		t.Errorf("recovered %+v", next.Recovered)
	}
}

func TestRecoversWhatTheJournalMissed(t *testing.T) {
	l := open(t, brokertest.NewServer(t).Connect(), Config{})
	p := west(t, l)
	p.emit(setup, "a")
	p.emit(setup, "b")
	p.Opened("silent")
	check(t, p.Close(brokertest.Context(t)))

	// From here on the journal refuses every record.
	p = west(t, l)
	config := l.calls.CachedInfo().Config
	config.MaxMsgSize = 1
	_, err := l.js.UpdateStream(t.Context(), config)
	check(t, err)
	p.emit(released, "a")
	p.emit(setup, "c")
	p.emit(setup, "d")
	p.emit(released, "c")
	p.settle(t)
	p.crash()

	if next := west(t, l); next.LastSeq != 6 || !slices.Equal(next.LostCalls, []string{"b", "d", "silent"}) {
		t.Errorf("recovered %+v", next.Recovered)
	}
}

func TestJournalStaysSmall(t *testing.T) {
	l := open(t, brokertest.NewServer(t).Connect(), Config{})
	j := newJournal(l, "west", l.cfg.Log)
	var calls []string
	for range 30000 {
		calls = append(calls, rand.Text()+"-long-name")
		j.open(calls[len(calls)-1])
	}
	for round := range 2*maxRecords + 10 {
		for i := range 1 + 1000*(round/(2*maxRecords)) {
			j.advance([]entry{{closes: calls[i]}}, 0)
			calls[i] = rand.Text()
			j.open(calls[i])
		}
		eventually(t, "the record is saved", func() bool { return j.save(t.Context()) == nil })
		info, err := l.calls.Info(t.Context())
		check(t, err)
		if info.State.Msgs > maxRecords+1 || info.State.Bytes > 3<<20 {
			t.Fatalf("the journal has %d records and %d bytes", info.State.Msgs, info.State.Bytes)
		}
	}
	slices.Sort(calls)
	if got := west(t, l).LostCalls; !slices.Equal(got, calls) {
		t.Errorf("recovered %d calls, not the %d that are open", len(got), len(calls))
	}
}

func TestRefusesAJournalOfAnotherVersion(t *testing.T) {
	l := open(t, brokertest.NewServer(t).Connect(), Config{})
	_, err := l.js.Publish(t.Context(), "isi.calls.west", []byte(`{"version":2}`))
	check(t, err)
	if _, _, err := l.Writer(t.Context(), "west"); !strings.Contains(fmt.Sprint(err), "message 1 of stream ISI_CALLS: it has version 2") {
		t.Errorf("got %v", err)
	}
}

func TestAnImpossibleEventStopsNoOther(t *testing.T) {
	var log brokertest.Log
	l := open(t, brokertest.NewServer(t).Connect(), Config{Log: log.Logger()})
	p := west(t, l)
	p.Append(Event{Type: "two words", ID: "a", JSON: []byte("{}")})
	p.Append(Event{Type: talker, ID: "b", JSON: make([]byte, 1<<20)})
	p.talk(1)
	p.settle(t)
	wantRun(t, replay(t, l), 1, 1)
	if p.Stats().Dropped != 2 || !log.Contains("two words") {
		t.Errorf("got %+v", p.Stats())
	}
}

func TestBufferIsBounded(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	nc := s.Connect()
	p := west(t, open(t, nc, Config{Buffer: 10}))
	s.Stop()
	eventually(t, "the connection is down", nc.IsReconnecting)
	p.talk(10 + margin + 5)
	if got := p.Stats(); got.Backlog != 10+margin || got.Dropped != 5 {
		t.Errorf("got %+v", got)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if err := p.Close(ctx); !strings.Contains(fmt.Sprint(err), "32778 not announced") || p.Stats().Dropped != 10+margin+5 {
		t.Errorf("got %v and %+v", err, p.Stats())
	}
}

func TestServerStoresNothingAfterAGap(t *testing.T) {
	l := open(t, brokertest.NewServer(t).Connect(), Config{})
	s, err := newSender(l, nil)
	check(t, err)
	defer s.close()
	var batch []entry
	for i, subject := range []string{"isi.store.west.x", "lost", "isi.store.west.x"} {
		batch = append(batch, entry{subjects: &subjects{store: subject}, id: fmt.Sprint(i), json: []byte("{}")})
	}
	_, err = l.nc.SubscribeSync("lost") // so that nothing tells the sender
	check(t, err)
	if _, err := s.send(t.Context(), batch); err == nil {
		t.Error("a batch with a gap was acknowledged")
	}
	if last, err := l.lastEvent(t.Context(), "west", ">"); err != nil || last.Header.Get(jetstream.MsgIDHeader) != "0" {
		t.Errorf("the last stored event is %+v (%v)", last, err)
	}
}
