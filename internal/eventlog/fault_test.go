package eventlog

import (
	"context"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/broker/brokertest"
)

func init() { brokertest.Role("gateway", runGateway) }

// runGateway is a gateway with an embedded server. It releases the calls that
// were lost and then, once someone listens, carries calls until it is killed.
func runGateway(dir string, stop <-chan struct{}) error {
	ctx := context.Background()
	s, err := broker.Serve(broker.ServerConfig{Listen: "127.0.0.1:0", StoreDir: dir})
	if err != nil {
		return err
	}
	nc, err := s.Connect("gateway", nil)
	if err != nil {
		return err
	}
	start := make(chan *nats.Msg, 1)
	if _, err := nc.ChanSubscribe("start", start); err != nil {
		return err
	}
	l, err := Open(ctx, nc, Config{Prefix: "isi"})
	if err != nil {
		return err
	}
	l.patience = time.Hour // or a busy machine would make it announce ahead of storage
	p, err := openPeer(ctx, l, "west")
	if err != nil {
		return err
	}
	for _, call := range p.LostCalls {
		p.emit(released, call)
	}
	fmt.Println(s.URL())
	select {
	case <-start:
	case <-stop:
		return p.Close(ctx)
	}
	for n := 0; ; n++ {
		p.emit(setup, fmt.Sprint(p.run, n))
		p.emit(talker, fmt.Sprint(p.run, n))
		if n >= 50 {
			p.emit(released, fmt.Sprint(p.run, n-50))
		}
		select {
		case <-p.Drained(100):
		case <-stop:
			return nil
		}
	}
}

func TestKill9(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	var seen []event
	for round := range 4 {
		gateway := brokertest.StartChild(t, "gateway", dir)
		nc := brokertest.Connect(t, gateway.Line())
		live := subscribe(t, nc)
		check(t, nc.Publish("start", nil))
		eventually(t, "calls flow", func() bool { return len(live.seen()) > 300+900*round })
		gateway.Kill()
		nc.Close()
		seen = append(seen, live.seen()...)
	}
	brokertest.StartChild(t, "gateway", dir).Stop()

	l := open(t, brokertest.Connect(t, brokertest.StartChild(t, "gateway", dir).Line()), Config{})
	stored := replay(t, l)
	wantRun(t, stored, 1, uint64(len(stored)))
	ids, releases := map[string]bool{}, map[string]int{}
	for _, e := range stored {
		ids[e.ID] = true
		if releases[e.Call] > 0 {
			t.Fatalf("call %s has a %s after its release", e.Call, e.Type)
		}
		if releases[e.Call] = 0; e.Type == released {
			releases[e.Call] = 1
		}
	}
	for call, n := range releases {
		if n != 1 {
			t.Errorf("call %s was never released", call)
		}
	}
	for _, e := range seen {
		if !ids[e.ID] {
			t.Fatalf("event %s was announced and not stored", e.ID)
		}
	}
}

func TestServerRestart(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	nc := s.Connect()
	l := open(t, nc, Config{})
	live, p := subscribe(t, nc), west(t, l)
	for range 3 {
		p.talk(2000) // some are in flight
		s.Restart()
	}
	p.settle(t)
	s.Stop()
	eventually(t, "the connection is down", nc.IsReconnecting)
	p.talk(1000)
	drained := p.Drained(0)
	if p.Backlog() != 1000 || len(drained) != 0 {
		t.Errorf("the backlog is %d", p.Backlog())
	}
	s.Start()
	<-drained
	p.settle(t)
	wantRun(t, replay(t, l), 1, 7000)
	seen := live.through(t, 7000)
	wantRising(t, seen)
	wantRun(t, seen[len(seen)-1000:], 6001, 7000)
}

// wantRising allows for announcements that died with a connection, but for no repeat.
func wantRising(t *testing.T, events []event) {
	t.Helper()
	for i := 1; i < len(events); i++ {
		if events[i].Seq <= events[i-1].Seq {
			t.Fatalf("event %d follows %d", events[i].Seq, events[i-1].Seq)
		}
	}
}

func TestLostAcknowledgementsDoubleNothing(t *testing.T) {
	t.Parallel()
	l := open(t, brokertest.NewServer(t).Connect(), Config{})
	p := west(t, l)
	restore := reconfigure(t, l, func(c *jetstream.StreamConfig) { c.NoAck, c.Duplicates = true, 100*time.Millisecond })
	p.talk(100)
	eventually(t, "the writer has found what the stream holds", func() bool { return p.Stats().Stored > 0 })
	restore()
	p.settle(t)
	wantRun(t, replay(t, l), 1, 100)
}

func TestSilentServerIsToldNothing(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	cable := brokertest.NewCable(t, s.URL)
	nc := brokertest.Connect(t, cable.URL)
	l := open(t, nc, Config{})
	live, p := subscribe(t, s.Connect()), west(t, l)
	cable.Cut()
	p.talk(100)
	eventually(t, "the silence is noticed", nc.IsReconnecting)
	cable.Mend()
	wantRun(t, live.through(t, 100), 1, 100)
	p.settle(t)
	wantRun(t, replay(t, l), 1, 100)
}

// reconfigure changes the stream of events until restore is called.
func reconfigure(t *testing.T, l *Log, change func(*jetstream.StreamConfig)) (restore func()) {
	t.Helper()
	config := l.events.CachedInfo().Config
	changed := config
	change(&changed)
	_, err := l.js.UpdateStream(t.Context(), changed)
	check(t, err)
	return func() {
		_, err := l.js.UpdateStream(t.Context(), config)
		check(t, err)
	}
}

func TestFullStoreStopsNoCall(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	var log brokertest.Log
	l := open(t, s.Connect(), Config{Buffer: 100, Log: log.Logger()})
	live, p := subscribe(t, s.Connect()), west(t, l)
	restore := reconfigure(t, l, func(c *jetstream.StreamConfig) { c.MaxMsgs, c.Discard = 10, jetstream.DiscardNew })
	p.emit(setup, "a")
	p.talk(9)
	p.settle(t)
	p.emit(released, "a")
	p.talk(489)
	wantRun(t, live.through(t, 500), 1, 500)
	eventually(t, "the loss is counted", func() bool { return p.Stats().Unstored == 390 })
	if got := p.Stats(); got.Err == nil || got.Pending != 100 || !log.Contains("losing events") {
		t.Errorf("got %+v", got)
	}
	restore()
	check(t, p.Close(brokertest.Context(t)))
	stored := replay(t, l)
	wantRun(t, stored[:10], 1, 10)
	wantRun(t, stored[10:], 401, 500)
	if next := west(t, l); len(next.LostCalls) != 0 || p.Stats().Err != nil {
		t.Errorf("recovered %+v after %+v", next.Recovered, p.Stats())
	}
}

func TestServerReturnsWithAnEmptyStore(t *testing.T) {
	t.Parallel()
	s := brokertest.NewServer(t)
	l := open(t, s.Connect(), Config{})
	p := west(t, l)
	p.emit(setup, "a")
	p.settle(t)
	s.Stop()
	check(t, os.RemoveAll(s.StoreDir))
	s.Start()
	p.talk(9)
	p.settle(t)
	wantRun(t, replay(t, l), 2, 10)
	eventually(t, "the journal is back", func() bool {
		_, err := l.calls.GetLastMsgForSubject(t.Context(), "isi.calls.west")
		return err == nil
	})
	p.crash()
	if next := west(t, l); next.LastSeq != 10 || len(next.LostCalls) != 1 {
		t.Errorf("recovered %+v", next.Recovered)
	}
}

func TestClusterLosesTheLeader(t *testing.T) {
	t.Parallel()
	c := brokertest.NewCluster(t)
	nc := c.Connect()
	l := open(t, nc, Config{})
	if got := l.events.CachedInfo().Config.Replicas; got != 3 {
		t.Errorf("the stream has %d replicas", got)
	}
	live, p := subscribe(t, nc), west(t, l)
	leader := c.Leader("ISI_EVENTS")
	p.talk(2000)
	c.Kill(leader)
	ahead := false
	eventually(t, "storage has failed and caught up", func() bool {
		s := p.Stats()
		ahead = ahead || s.Pending > s.Backlog
		p.talk(1)
		return ahead && s.Pending < 10
	})
	p.settle(t)
	wantRising(t, live.through(t, p.seq))
	var stored []event
	journal := newJournal(l, "west", l.cfg.Log) // a consumer could be placed on the dead node
	check(t, journal.scan(brokertest.Context(t), l.events, l.eventFilter("west", ">"), 0, func(msg *jetstream.RawStreamMsg) error {
		stored = append(stored, parse(t, msg.Subject, msg.Data))
		return nil
	}))
	wantRun(t, stored, 1, p.seq)
}
