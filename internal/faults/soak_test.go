//go:build soak

package faults

import (
	"context"
	"errors"
	"flag"
	"maps"
	"math/rand/v2"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link/linktest"
)

var (
	soakMessages = flag.Int64("soak.messages", 1_000_000, "how many messages TestSoak carries")
	soakSeed     = flag.Uint64("soak.seed", 1, "the seed of TestSoak's faults and damage")
)

const (
	callers       = 32 // north's components that converse with west
	askers        = 8  // west's that ask north
	leastFaults   = 10
	faultInterval = 10_000 // messages, on average, in a long run
)

// A soak has three networks. North is measured: it is a process on a bus of its own,
// and never restarts, so that whatever it leaks stays. West is a process that is
// stopped and killed, behind a path that fails. East says damaged things.
type soak struct {
	t             *testing.T
	random        *rand.Rand
	gateway, peer *process
	ours, theirs  *side
	path          *linktest.Relay
	vandal        *vandal

	messages atomic.Int64 // PSS1 messages that carry a PDU, and east's
	numbers  atomic.Int64

	mu       sync.Mutex
	outcomes map[string]int // of requests
	served   map[int]int    // how often each definition has reached a component
	answered []int          // the definitions that were answered
	opened   []string       // the calls that north's components were told of
}

func TestSoak(t *testing.T) {
	t.Setenv("GOGC", "100") // the gateways' live heap is worked out from this
	s := startSoak(t)
	began := time.Now()
	stopCallers := s.work(callers, s.converse)
	stopAskers := s.work(askers, s.askNorth)
	stopVandal := s.work(1, s.vandal.damage)

	faults := []struct {
		name  string
		cause func()
	}{
		{"path cut", s.cutPath},
		{"path lossy and corrupting", s.spoilPath},
		{"east aborted", s.vandal.abort},
		{"west stopped", func() { stopAskers(); s.peer.stop(); stopAskers = s.restartWest() }},
		{"west killed", func() { s.peer.kill(); stopAskers(); stopAskers = s.restartWest() }},
	}
	count := max(leastFaults, *soakMessages/faultInterval)
	caused := map[string]int{}
	var samples []sample
	for i := range count {
		// Each round has every fault once, in a random order and at random points.
		turn := int(i) % len(faults)
		if turn == 0 {
			s.random.Shuffle(len(faults), func(a, b int) { faults[a], faults[b] = faults[b], faults[a] })
		}
		s.carry((*soakMessages*i + s.random.Int64N(*soakMessages)) / count)
		samples = append(samples, s.gateway.sample())
		faults[turn].cause()
		caused[faults[turn].name]++
		s.ours.awaitUp(west.Name)
	}
	s.carry(*soakMessages)
	stopCallers()
	stopAskers()
	stopVandal()

	t.Logf("figure: seed %d: %d messages in %v, %d of them east's", *soakSeed, s.messages.Load(), time.Since(began).Round(time.Second), s.vandal.sent)
	t.Logf("figure: faults: %v", caused)
	s.audit()
	wantFlat(t, samples)
}

func startSoak(t *testing.T) *soak {
	s := &soak{t: t, random: rand.New(rand.NewPCG(*soakSeed, 0)), outcomes: map[string]int{}, served: map[int]int{}}
	brisk := func(p *config.Peer) {
		p.Trunks, p.Heartbeat = 200, config.Duration(250*time.Millisecond)
		p.Timers.RTOMin, p.Timers.RTOInitial = config.Duration(50*time.Millisecond), config.Duration(50*time.Millisecond)
	}
	atWest, atEast := freeAddr(t), freeAddr(t)
	s.path = linktest.NewRelay(t, atWest, *soakSeed)
	keepAll := func(cfg *config.Config) { cfg.Bus.Events.MaxBytes += config.Size(*soakMessages << 10) }
	n := withPeers(configured(north, keepAll), dials(west, s.path.Addr()), listensFor(east, atEast))
	s.gateway = newProcess(t, labtest.With(onBus(n, brokertest.NewServer(t).URL), brisk))
	s.peer = newProcess(t, labtest.With(withPeers(configured(west, keepAll), listensFor(north, atWest)), brisk))
	start(s.gateway, s.peer)
	s.ours, s.theirs = s.gateway.components(), s.peer.components()
	s.ours.serve(s.accept)
	s.theirs.serve(s.accept)
	s.ours.takeCalls()
	s.theirs.takeCalls()
	s.ours.awaitUp(west.Name)
	s.vandal = newVandal(s, atEast)
	return s
}

// work repeats a step on some goroutines, until the function that it returns is called.
func (s *soak) work(workers int, step func(context.Context) error) (stop func()) {
	ctx, cancel := context.WithCancel(s.t.Context())
	var running sync.WaitGroup
	for range workers {
		running.Go(func() {
			for ctx.Err() == nil {
				if step(ctx) != nil {
					broker.Sleep(ctx, 50*time.Millisecond)
				}
			}
		})
	}
	stop = func() { cancel(); running.Wait() }
	s.t.Cleanup(stop)
	return stop
}

// carry waits until so many messages have been carried in all, and some more than now.
func (s *soak) carry(total int64) {
	s.t.Helper()
	for total = max(total, s.messages.Load()+200); s.messages.Load() < total; {
		before := s.messages.Load()
		eventually(s.t, "messages flow", func() bool { return s.messages.Load() > before })
		if s.t.Failed() {
			s.t.FailNow()
		}
	}
}

func (s *soak) cutPath() {
	s.path.Set(linktest.Faults{Blackhole: true})
	s.ours.awaitPeer(west.Name, "is down", func(p bus.PeerStatus) bool { return p.Link == bus.Down })
	s.path.Set(linktest.Faults{})
}

func (s *soak) spoilPath() {
	random := rand.New(rand.NewPCG(s.random.Uint64(), 0))
	s.path.Set(linktest.Faults{Loss: 0.05, Reorder: 0.1, Duplicate: 0.1, Filter: func(data []byte, _ bool) bool {
		if random.IntN(20) == 0 {
			data[random.IntN(len(data))] ^= 1 << random.IntN(8)
		}
		return true
	}})
	s.carry(s.messages.Load() + 1000)
	s.path.Set(linktest.Faults{})
}

func (s *soak) restartWest() (stopAskers func()) {
	start(s.peer)
	s.theirs.awaitUp(north.Name)
	return s.work(askers, s.askNorth)
}

func (s *soak) accept(e bus.Event) (anf.PDUs, error) {
	if e.Peer == east.Name {
		return anf.PDUs{labtest.PDU("ppc.define-ack", `{"users":"244-5-1","result":"accepted"}`)}, nil
	}
	s.mu.Lock()
	s.served[numberOf(e.PDU())]++
	s.mu.Unlock()
	return acceptance(e)
}

// account notes the outcome of a request, which took so many messages if it succeeded.
// Anything but success or one of the gateway's codes means that the request was lost.
func (s *soak) account(err error, messages int64) error {
	outcome := "done"
	switch refusal, refused := errors.AsType[*bus.Error](err); {
	case err == nil:
		s.messages.Add(messages)
	case refused:
		outcome = string(refusal.Code)
	case errors.Is(err, context.Canceled):
		outcome = "given up as west ended"
	default:
		s.t.Errorf("a request is not accounted for: %v", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.outcomes[outcome]++
	return err
}

func (s *soak) define(ctx context.Context, from *side, to lab.Network) error {
	n := int(s.numbers.Add(1))
	err := from.define(ctx, to, n)
	if err == nil {
		s.mu.Lock()
		s.answered = append(s.answered, n)
		s.mu.Unlock()
	}
	// Between west's death and the end of ctx, its client finds no bus.
	if _, refused := errors.AsType[*bus.Error](err); err != nil && !refused && !from.nc.IsConnected() && from == s.theirs {
		<-ctx.Done()
		err = ctx.Err()
	}
	return s.account(err, 2)
}

func (s *soak) askNorth(ctx context.Context) error { return s.define(ctx, s.theirs, north) }

// converse waits for the reply to every request, even when it has been told to stop.
func (s *soak) converse(ctx context.Context) error {
	ctx = context.WithoutCancel(ctx)
	if err := s.define(ctx, s.ours, west); err != nil {
		return err
	}
	n := int(s.numbers.Add(1))
	reply, err := s.ours.client.Ask(ctx, bus.Request{Peer: west.Name, PDUs: anf.PDUs{setup(north.MNI, n, 1+n%emergency)}})
	if err = s.account(err, 2); reply.Call == "" {
		return err
	}
	s.mu.Lock()
	s.opened = append(s.opened, reply.Call)
	s.mu.Unlock()
	for i := 0; i < talkers && err == nil; i++ {
		err = s.account(s.ours.say(ctx, reply.Call, talker(i)), 1)
	}
	return errors.Join(err, s.account(s.ours.hangUp(ctx, reply.Call), 1))
}

// audit checks, once all is quiet, what became of every request and every call.
func (s *soak) audit() {
	t := s.t
	s.vandal.close()
	s.ours.awaitIdle(west.Name)
	s.theirs.awaitIdle(north.Name)
	counters := s.ours.awaitIdle(east.Name).Counters
	t.Logf("figure: north counted %d kinds of fault in east's messages: %v", len(counters.Errors), slices.Sorted(maps.Keys(counters.Errors)))

	s.mu.Lock()
	defer s.mu.Unlock()
	requests := 0
	for _, n := range s.outcomes {
		requests += n
	}
	t.Logf("figure: %d requests: %v", requests, s.outcomes)
	for n, times := range s.served {
		if times > 1 {
			t.Errorf("the definition %d was served %d times", n, times)
		}
	}
	if i := slices.IndexFunc(s.answered, func(n int) bool { return s.served[n] == 0 }); i >= 0 {
		t.Errorf("the definition %d was answered, and never served", s.answered[i])
	}
	auditStream(north, s.ours, s.opened)
	auditStream(west, s.theirs, nil)
}

// auditStream wants exactly one call.released for each call in a stream, and for
// each of those given.
func auditStream(n lab.Network, s *side, calls []string) {
	s.t.Helper()
	var l *ledger
	eventually(s.t, "every call of "+n.Name+" has a stored call.released", func() bool {
		l = newLedger()
		for _, call := range calls {
			l.open[call] = true
		}
		check(s.t, s.client.Replay(s.t.Context(), bus.Replay{}, l.add))
		return len(l.open) == 0
	})
	var events uint64
	for _, last := range l.seq {
		events += last
	}
	reasons := map[bus.Reason]int{}
	for _, reason := range l.released {
		reasons[reason]++
	}
	s.t.Logf("figure: %s stored %d events without a gap, %d of them link.down, and released %d calls once each: %v",
		n.Name, events, l.types[bus.LinkDown], len(l.released), reasons)
}
