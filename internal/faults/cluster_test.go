package faults

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/pss1"
)

// A site is north on three NATS servers and two gateways, each a process. It dials
// west and listens for east, with the default timers.
type site struct {
	*side
	servers  *brokertest.Cluster
	gateways []*process
}

var peers = []lab.Network{west, east}

func startSite(t *testing.T) *site {
	t.Helper()
	s := &site{servers: brokertest.NewCluster(t)}
	atWest, atEast := freeAddr(t), freeAddr(t)
	first := newProcess(t, onBus(withPeers(north, dials(west, atWest), listensFor(east, atEast)), s.servers.URL))
	s.gateways = []*process{first, first.twin()}
	start(s.gateways...)
	startNode(t, withPeers(west, listensFor(north, atWest))).oblige()
	startNode(t, withPeers(east, dials(north, atEast))).oblige()
	s.side = first.components()
	s.awaitBoth()
	return s
}

// awaitBoth waits until each gateway has replied that both links are up.
func (s *site) awaitBoth() {
	s.t.Helper()
	replied := map[string]bool{}
	eventually(s.t, "both gateways see both links up", func() bool {
		status := s.status()
		if status.Ready && !slices.ContainsFunc(status.Peers, func(p bus.PeerStatus) bool { return p.Link != bus.Up }) {
			replied[status.Gateway] = true
		}
		return len(replied) == len(s.gateways)
	})
}

// is reports whether a gateway's name is that of this process.
func (p *process) is(gateway string) bool {
	return strings.Contains(gateway, fmt.Sprintf("/%d/", p.cmd.Process.Pid))
}

// useEverySubject goes round often enough for each request to meet each gateway,
// between which NATS chooses at random.
func (s *site) useEverySubject() {
	s.t.Helper()
	ctx := brokertest.Context(s.t)
	split := bus.Request{From: labtest.User("244-5-100"), PDUs: anf.PDUs{
		labtest.PDU("ppc.define", `{"users":["240-2-7","238-1-8"],"definitions":[{"service":"speech","priority":13}]}`),
	}}
	for n := range 12 {
		reply, err := s.client.Ask(ctx, split)
		if slices.Sort(reply.Peers); err != nil || len(reply.Answers) != 2 || !slices.Equal(reply.Peers, []string{east.Name, west.Name}) {
			s.t.Fatalf("a request for two networks got %+v, %v", reply, err)
		}
		for _, peer := range peers {
			check(s.t, s.converse(ctx, peer, n+1))
			check(s.t, s.client.Drain(ctx, bus.Drain{Peer: peer.Name}))
			wantCode(s.t, "a request to a drained peer", s.define(ctx, peer, 1), bus.Congestion)
			if !s.awaitUp(peer.Name).Drained {
				s.t.Errorf("the status does not show that %s is drained", peer.Name)
			}
			check(s.t, s.client.Drain(ctx, bus.Drain{Peer: peer.Name, Resume: true}))
		}
	}
}

func TestClusterLosesEachGateway(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	s.useEverySubject()
	for range s.gateways {
		awaitAcquaintance(s.side)
		holder := s.awaitUp(west.Name)
		victim := s.gateways[slices.IndexFunc(s.gateways, func(p *process) bool { return p.is(holder.Gateway) })]
		var lost, kept []string
		var moving []lab.Network
		for _, peer := range peers {
			if calls := s.stand(peer, 3); victim.is(s.awaitIdleBut(peer, calls).Gateway) {
				lost, moving = append(lost, calls...), append(moving, peer)
			} else {
				kept = append(kept, calls...)
			}
		}

		victim.kill()
		died := time.Now()
		for _, peer := range moving {
			took := s.awaitPeer(peer.Name, "is up at the survivor", func(p bus.PeerStatus) bool {
				return p.Link == bus.Up && !victim.is(p.Gateway)
			}).Since.Sub(died)
			t.Logf("figure: the link to %s was up %v after its gateway died", peer.Name, took)
			if took > 10*time.Second {
				t.Errorf("the link to %s took %v to return", peer.Name, took)
			}
		}
		s.useEverySubject()
		for _, call := range kept {
			check(t, s.hangUp(brokertest.Context(t), call))
		}
		s.wantReleased(bus.ReasonLost, lost...)
		s.wantReleased(bus.ReasonCleared, kept...)
		start(victim)
		s.awaitBoth()
	}
	s.useEverySubject()
}

// awaitIdleBut waits until a peer has only these calls, and their events are out.
func (s *site) awaitIdleBut(peer lab.Network, calls []string) bus.PeerStatus {
	s.t.Helper()
	return s.awaitPeer(peer.Name, "has only its standing calls", func(p bus.PeerStatus) bool {
		return len(p.Calls) == len(calls) && p.Backlog == 0
	})
}

func TestClusterLosesEachServer(t *testing.T) {
	t.Parallel()
	s := startSite(t)
	standing := slices.Concat(s.stand(west, 3), s.stand(east, 3))
	for server := range 3 {
		s.awaitReplicas()
		s.servers.Kill(server)
		died := time.Now()
		for _, peer := range peers {
			eventually(t, "a peer can be asked again", func() bool {
				ctx, cancel := context.WithTimeout(t.Context(), time.Second)
				defer cancel()
				return s.define(ctx, peer, 1) == nil
			})
		}
		t.Logf("figure: both peers answered %v after server %d died", time.Since(died), server)
		s.awaitBoth()
		s.useEverySubject()

		call := s.stand(west, 1)[0]
		check(t, s.hangUp(brokertest.Context(t), call))
		s.awaitStored(call)
		t.Logf("figure: events were stored %v after server %d died", time.Since(died), server)
		s.servers.Start(server)
	}
	for _, call := range standing {
		check(t, s.hangUp(brokertest.Context(t), call))
	}
	if types := s.wantReleased(bus.ReasonCleared, standing...).types; types[bus.LinkUp] != len(peers) {
		t.Errorf("a link went down: %v", types)
	}
}

// stream returns a stream as it is now, or nil.
func (s *site) stream(name string) jetstream.Stream {
	ctx, cancel := context.WithTimeout(s.t.Context(), 500*time.Millisecond)
	defer cancel()
	js, err := jetstream.New(s.nc)
	check(s.t, err)
	stream, _ := js.Stream(ctx, name) // it fails during an election
	return stream
}

// awaitStored waits until the last release stored for west is that of a call.
func (s *site) awaitStored(call string) {
	s.t.Helper()
	eventually(s.t, "events are stored again", func() bool {
		stream := s.stream(bus.DefaultPrefix.Stream())
		if stream == nil {
			return false
		}
		m, err := stream.GetLastMsgForSubject(s.t.Context(), bus.DefaultPrefix.Event(west.Name, bus.CallReleased))
		return err == nil && strings.Contains(string(m.Data), `"`+call+`"`)
	})
}

// awaitReplicas waits until every store has three current copies, so that the next
// fault is the only one.
func (s *site) awaitReplicas() {
	s.t.Helper()
	for _, name := range []string{"ISI_EVENTS", "ISI_CALLS", "KV_ISI_LEASES", "KV_ISI_LOCATIONS"} {
		eventually(s.t, name+" has three current copies", func() bool {
			stream := s.stream(name)
			if stream == nil {
				return false
			}
			followers := stream.CachedInfo().Cluster.Replicas
			return len(followers) == 2 && followers[0].Current && followers[1].Current
		})
	}
}

func TestGatewayThatIsCutOffLetsGoFirst(t *testing.T) {
	t.Parallel()
	server := brokertest.NewServer(t)
	cable := brokertest.NewCable(t, server.URL)
	at := listensFor(north, freeAddr(t))
	peer := labtest.Open(t, link.Config{Transport: link.UDP, Listen: true, Local: at.Local, Remote: at.Remote})
	standby := newProcess(t, labtest.With(onBus(withPeers(north, dials(west, at.Local[0])), server.URL), patient))
	holder := standby.twin("bus.url=" + cable.URL)
	start(holder)
	peer.Associate()
	start(standby)
	ours := standby.components()
	awaitAcquaintance(ours)
	events := labtest.Record(t, ours.client)
	peer.Send(labtest.Setup(1, 1, labtest.InCall(1, setup(west.MNI, 1, ordinary))))
	peer.Expect(pss1.CallProceeding)
	call := events.Await("isigc.setup-initiate").Call

	// Had the standby dialled first, the association would have ended as restarted.
	cable.Cut()
	cut := time.Now()
	if reason := peer.Ended(); !errors.Is(reason, link.ErrAborted) {
		t.Fatalf("the holder's association ended with: %v", reason)
	}
	letGo := time.Since(cut)
	peer.Associate()
	t.Logf("figure: the holder let go %v after it was cut off, and the other was up after %v", letGo, time.Since(cut))

	cable.Mend()
	eventually(t, "the old holder is back on the bus", func() bool { return holder.is(ours.status().Gateway) })
	if status := ours.awaitUp(west.Name); !standby.is(status.Gateway) {
		t.Errorf("west is held by %s", status.Gateway)
	}
	peer.Quiet()
	ours.wantReleased(bus.ReasonLost, call)
}

// awaitAcquaintance waits until each of two gateways lists the other in the lease
// table. Until then, the later one is a newcomer that may not take over.
func awaitAcquaintance(s *side) {
	s.t.Helper()
	js, err := jetstream.New(s.nc)
	check(s.t, err)
	leases, err := js.KeyValue(s.t.Context(), "ISI_LEASES")
	check(s.t, err)
	eventually(s.t, "the gateways know each other", func() bool {
		table, err := leases.Get(s.t.Context(), "table")
		return err == nil && strings.Count(string(table.Value()), `"knows":["`) == 2
	})
}
