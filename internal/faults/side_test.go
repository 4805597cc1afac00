package faults

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/tetra"
)

// The priorities of calls.
const ordinary, emergency = 5, 15

// The PDUs of all traffic. Each carries a number n, by which it can be followed.

func definition(home tetra.MNI, n int) tetra.PDU {
	return labtest.PDU("ppc.define", `{"users":["%s-%d"],"definitions":[{"service":"speech","priority":13}]}`, home, n)
}

func acceptance(e bus.Event) (anf.PDUs, error) {
	return anf.PDUs{labtest.PDU("ppc.define-ack", `{"users":%q,"result":"accepted"}`, e.Body.(*ppc.Define).Users)}, nil
}

func setup(home tetra.MNI, n, priority int) tetra.PDU {
	return labtest.PDU("isigc.setup-initiate", `{"calling":"%[1]s-%[2]d","group":"%[1]s-9000","priority":%[3]d}`, home, n, priority)
}

func talker(n int) tetra.PDU { return labtest.PDU("tpi.inform", `{"name":"Unit %d"}`, n) }

// numberOf returns the number of a definition or of its answer.
func numberOf(pdu tetra.PDU) int {
	return int(pdu.(interface{ About() *tetra.Users }).About().List[0].SSI)
}

// A side plays the components of one network. Its methods that return an error may
// be called from any goroutine.
type side struct {
	t      *testing.T
	nc     *nats.Conn
	client *bus.Client
	home   tetra.MNI
}

func newSide(t *testing.T, nc *nats.Conn, cfg *config.Config) *side {
	return &side{t: t, nc: nc, client: bus.NewClient(nc, bus.DefaultPrefix), home: cfg.SwMI.MNI}
}

// serve answers the peers' definitions.
func (s *side) serve(answer func(bus.Event) (anf.PDUs, error)) {
	s.t.Helper()
	_, err := s.client.Serve("ppc.define", answer)
	check(s.t, err)
}

// takeCalls acknowledges every set-up. It waits for no reply, as its gateway may die.
func (s *side) takeCalls() {
	s.t.Helper()
	_, err := s.client.Subscribe("*", "isigc.setup-initiate", func(e bus.Event) {
		request := fmt.Appendf(nil, `{"call":%q,"pdus":[{"type":"isigc.setup-acknowledge"}]}`, e.Call)
		_ = s.nc.Publish(bus.DefaultPrefix.Send(), request) // the caller notices a failure
	})
	check(s.t, err)
}

// oblige accepts every definition and every call.
func (s *side) oblige() {
	s.t.Helper()
	s.serve(acceptance)
	s.takeCalls()
}

// define asks a peer about its user n, and checks that the one answer is about n.
func (s *side) define(ctx context.Context, peer lab.Network, n int) error {
	from := labtest.User(s.home.String() + "-100")
	reply, err := s.client.Ask(ctx, bus.Request{From: from, PDUs: anf.PDUs{definition(peer.MNI, n)}})
	if err == nil && (len(reply.Answers) != 1 || numberOf(reply.Answers[0].PDU()) != n) {
		err = fmt.Errorf("the definition %d got the answers %+v", n, reply.Answers)
	}
	return err
}

// call sets up a call and connects it. It returns any call that was opened, even with an error.
func (s *side) call(ctx context.Context, peer lab.Network, n, priority int) (string, error) {
	reply, err := s.client.Ask(ctx, bus.Request{Peer: peer.Name, PDUs: anf.PDUs{setup(s.home, n, priority)}})
	if err == nil {
		err = s.say(ctx, reply.Call, labtest.PDU("isigc.connect", `{"priority":%d}`, priority))
	}
	return reply.Call, err
}

func (s *side) say(ctx context.Context, call string, pdus ...tetra.PDU) error {
	_, err := s.client.Send(ctx, bus.Request{Call: call, PDUs: pdus})
	return err
}

func (s *side) hangUp(ctx context.Context, call string) error {
	return s.say(ctx, call, labtest.PDU("isigc.release", `{"cause":"user-requested"}`))
}

// talkers is how often the talker changes in a conversation.
const talkers = 4

// converse makes a definition, and then a whole call.
func (s *side) converse(ctx context.Context, peer lab.Network, n int) error {
	if err := s.define(ctx, peer, n); err != nil {
		return err
	}
	call, err := s.call(ctx, peer, n, ordinary)
	for i := 0; i < talkers && err == nil; i++ {
		err = s.say(ctx, call, talker(i))
	}
	if call == "" {
		return err
	}
	return errors.Join(err, s.hangUp(ctx, call))
}

func (s *side) mustConverse(peer lab.Network) {
	s.t.Helper()
	check(s.t, s.converse(brokertest.Context(s.t), peer, 1))
}

// stand opens calls, and leaves them connected.
func (s *side) stand(peer lab.Network, count int) (calls []string) {
	s.t.Helper()
	for n := range count {
		call, err := s.call(brokertest.Context(s.t), peer, n+1, ordinary)
		check(s.t, err)
		calls = append(calls, call)
	}
	return calls
}

// status returns the zero status while the gateway cannot be reached.
func (s *side) status() bus.Status {
	ctx, cancel := context.WithTimeout(s.t.Context(), 3*time.Second)
	defer cancel()
	status, _ := s.client.Status(ctx)
	return status
}

// awaitPeer waits until the status of a peer meets a condition, and returns it.
func (s *side) awaitPeer(name, what string, holds func(bus.PeerStatus) bool) (status bus.PeerStatus) {
	s.t.Helper()
	eventually(s.t, name+" "+what, func() bool {
		return slices.ContainsFunc(s.status().Peers, func(p bus.PeerStatus) bool {
			status = p
			return p.Name == name && holds(p)
		})
	})
	return status
}

func (s *side) awaitUp(peer string) bus.PeerStatus {
	s.t.Helper()
	return s.awaitPeer(peer, "is up", func(p bus.PeerStatus) bool { return p.Link == bus.Up })
}

// awaitIdle waits until a peer has no call, and nothing waits.
func (s *side) awaitIdle(peer string) bus.PeerStatus {
	s.t.Helper()
	return s.awaitPeer(peer, "is idle", func(p bus.PeerStatus) bool {
		return p.Gateway != "" && len(p.Calls)+p.Channels+p.Asking+p.Serving+p.Backlog == 0
	})
}

// hangUpAll clears whatever calls a fault has left without a component.
func (s *side) hangUpAll(peer string) {
	s.t.Helper()
	s.awaitPeer(peer, "has no call", func(p bus.PeerStatus) bool {
		for _, c := range p.Calls {
			_ = s.hangUp(s.t.Context(), c.Call) // it may be ending already
		}
		return p.Link == bus.Up && len(p.Calls) == 0
	})
	s.awaitIdle(peer)
}

// A load is conversations that go on, whatever becomes of each.
type load struct {
	t         *testing.T
	completed atomic.Int64
	stop      func()
}

func (s *side) startLoad(peer lab.Network, workers int) *load {
	ctx, cancel := context.WithCancel(s.t.Context())
	var running sync.WaitGroup
	var last atomic.Int64
	l := &load{t: s.t, stop: func() { cancel(); running.Wait() }}
	for range workers {
		running.Go(func() {
			for ctx.Err() == nil {
				attempt, giveUp := context.WithTimeout(ctx, 2*time.Second)
				if s.converse(attempt, peer, int(last.Add(1))) == nil {
					l.completed.Add(1)
				} else {
					broker.Sleep(ctx, 20*time.Millisecond)
				}
				giveUp()
			}
		})
	}
	s.t.Cleanup(l.stop)
	return l
}

// await waits until so many more conversations have been completed.
func (l *load) await(more int64) {
	l.t.Helper()
	goal := l.completed.Load() + more
	eventually(l.t, "conversations are completed", func() bool { return l.completed.Load() >= goal })
}

// timeAsks makes definitions one after another until done says so, or one fails. It
// returns how long each took, in rising order.
func (s *side) timeAsks(peer lab.Network, done func(asked int) bool) (times []time.Duration, err error) {
	for ctx := brokertest.Context(s.t); err == nil && !done(len(times)); {
		began := time.Now()
		err = s.define(ctx, peer, len(times)+1)
		times = append(times, time.Since(began))
	}
	slices.Sort(times)
	return times, err
}

func enough(asked int) bool { return asked >= 200 }

func (s *side) answerTimes(peer lab.Network, done func(asked int) bool) []time.Duration {
	s.t.Helper()
	times, err := s.timeAsks(peer, done)
	check(s.t, err)
	return times
}

func logTimes(t *testing.T, when string, times []time.Duration) {
	t.Helper()
	at := func(percent int) time.Duration { return times[(len(times)-1)*percent/100].Round(10 * time.Microsecond) }
	t.Logf("figure: %d asks %s: median %v, 99th percentile %v, longest %v", len(times), when, at(50), at(99), at(100))
}

func wantCode(t *testing.T, what string, err error, code bus.Code) {
	t.Helper()
	if !errors.Is(err, code) {
		t.Fatalf("%s: got %v, want %s", what, err, code)
	}
}
