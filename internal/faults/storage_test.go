package faults

import (
	"fmt"
	"net"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

// facingWest starts a network as a process that dials west, which obliges.
func facingWest(t *testing.T, n lab.Network) (*process, *side) {
	t.Helper()
	roomy := func(p *config.Peer) { p.Trunks = 1000 }
	atWest := dials(west, freeAddr(t))
	roomy(&atWest)
	gateway := newProcess(t, withPeers(n, atWest)) // first, so that it outlasts west
	startNode(t, labtest.With(withPeers(west, listensFor(north, atWest.Remote[0])), roomy)).oblige()
	start(gateway)
	ours := gateway.components()
	ours.awaitUp(west.Name)
	return gateway, ours
}

func TestKill9UnderLoad(t *testing.T) {
	t.Parallel()
	for name, external := range map[string]bool{"embedded bus": false, "external bus": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			n := north
			if external {
				n = onBus(n, brokertest.NewServer(t).URL)
			}
			gateway, ours := facingWest(t, n)
			live := ours.witness()
			var lost []string
			for range 2 {
				lost = append(lost, ours.stand(west, 3)...)
				load := ours.startLoad(west, 4)
				load.await(100)
				gateway.kill()
				load.stop()
				start(gateway)
				ours.awaitUp(west.Name)
			}

			stored := ours.settle()
			live.compare(t, stored)
			if types := ours.wantReleased(bus.ReasonLost, lost...).types; types[bus.LinkDown] != types[bus.LinkUp]-1 {
				t.Errorf("%d link.up and %d link.down are stored, but the link went down with each kill", types[bus.LinkUp], types[bus.LinkDown])
			}
			if printed := gateway.replay(); !slices.EqualFunc(printed, stored, sameEvent) {
				t.Errorf("isigw events --replay printed %d events, which are not the %d that are stored", len(printed), len(stored))
			}
		})
	}
}

func sameEvent(a, b bus.Event) bool { return a.ID == b.ID && a.Type == b.Type && a.Call == b.Call }

func TestNATSRestartsUnderLoad(t *testing.T) {
	t.Parallel()
	server := brokertest.NewServer(t)
	gateway, ours := facingWest(t, onBus(north, server.URL))
	live := ours.witness()
	standing := ours.stand(west, 3)
	load := ours.startLoad(west, 4)
	for range 2 {
		load.await(100)
		server.Restart()
	}
	load.await(100)
	load.stop()

	stored := ours.settle()
	if unstored := live.compare(t, stored); unstored > 0 {
		t.Errorf("%d events were published and never stored", unstored)
	}
	status := ours.awaitIdle(west.Name)
	l := ours.wantReleased(bus.ReasonCleared, standing...)
	for pduType, received := range status.Counters.Received {
		if uint64(l.types[pduType]) != received {
			t.Errorf("%d of %s were received, and %d stored", received, pduType, l.types[pduType])
		}
	}
	if l.types[bus.LinkDown] != 0 {
		t.Error("the link went down")
	}
	if printed := gateway.replay(); !slices.EqualFunc(printed, stored, sameEvent) {
		t.Errorf("isigw events --replay printed %d events, which are not the %d that are stored", len(printed), len(stored))
	}
}

func TestBusIsAway(t *testing.T) {
	t.Parallel()
	const buffer = 64
	server := brokertest.NewServer(t)
	cable := brokertest.NewCable(t, server.URL)
	n := configured(onBus(labtest.Listening(north, west), cable.URL), func(cfg *config.Config) { cfg.Bus.Events.Buffer = buffer })
	gateway := startNode(t, labtest.With(n, patient))
	ours := newSide(t, server.Connect(), gateway.Config) // the components stay on the bus
	events := labtest.Record(t, ours.client)
	served := make(chan int, buffer)
	ours.serve(func(e bus.Event) (anf.PDUs, error) {
		served <- numberOf(e.PDU())
		return acceptance(e)
	})
	ours.takeCalls()
	peer := dialBare(t, gateway.Daemon.Addr(west.Name), west)
	standing := peer.offer(ordinary)
	peer.Expect(pss1.CallProceeding, pss1.Connect)
	backlog := func() int { return gateway.Daemon.Status().Peers[0].Backlog }
	eventually(t, "nothing waits", func() bool { return backlog() == 0 })

	cable.Cut()
	go func() { _ = ours.define(t.Context(), west, unanswered) }() // must never reach west
	eventually(t, "the gateway is not ready", func() bool { return !gateway.Daemon.Status().Ready })

	// Each request is refused at once: while its event can wait, since no component
	// can be asked, and then for lack of room.
	for i := range buffer {
		peer.define()
		if a := peer.response(); i < buffer/2 && a.Kind != rose.Error || i >= buffer/2 && !isShed(a) {
			t.Fatalf("request %d got %+v", i+1, a)
		}
	}
	var taken int
	for peer.offer(ordinary); proceeds(t, peer.Receive()); peer.offer(ordinary) {
		taken++
	}
	if waiting := backlog(); taken == 0 || waiting != buffer*3/4 {
		t.Errorf("ordinary calls were refused after %d, with %d events waiting", taken, waiting)
	}
	for i := range buffer / 4 {
		peer.Send(labtest.Build(pss1.Facility, standing, labtest.InCall(int32(i+100), talker(i))))
	}
	for range buffer / 8 {
		if a := peer.response(); !isShed(a) {
			t.Fatalf("a PDU in a call got %+v", a)
		}
	}
	for backlog() <= buffer {
		if peer.offer(emergency); !proceeds(t, peer.Receive()) {
			t.Fatal("an emergency call was refused")
		}
	}
	peer.hangUp(standing)
	waited := backlog()

	cable.Mend()
	released := events.Await(bus.CallReleased)
	all := events.All()
	if l := ledgerOf(t, all); l.types["ppc.define"] != buffer/2 || l.types["tpi.inform"] != buffer/8 || len(all) < waited {
		t.Errorf("%d events waited, and these came: %v", waited, l.types)
	}
	ours.awaitPeer(west.Name, "has had its calls answered", func(p bus.PeerStatus) bool {
		return !slices.ContainsFunc(p.Calls, func(c bus.Call) bool { return c.State != pss1.StateActive.String() })
	})
	for _, m := range peer.Sync() {
		if m.Type != pss1.Connect {
			t.Errorf("after the outage west got %s (%x)", m.Type, m.Bytes)
		}
	}
	fresh := peer.define()
	if a, first := peer.response(), <-served; a.Kind != rose.Invoke || first != fresh {
		t.Errorf("the first request served was %d, want %d; west got %+v", first, fresh, a)
	}
	peer.Association.Abort()
	ours.wantReleased(bus.ReasonCleared, released.Call)
}

func TestSubscriberThatNeverReads(t *testing.T) {
	t.Parallel()
	gateway, ours := facingWest(t, north)
	live := ours.witness()
	logTimes(t, "with no slow subscriber", ours.answerTimes(west, enough))

	// It subscribes many times over, so that its socket fills soon.
	slow, err := net.Dial("tcp", gateway.config.Bus.Listen)
	check(t, err)
	defer slow.Close()
	commands := `CONNECT {"verbose":false}` + "\r\n"
	for id := range 100 {
		commands += fmt.Sprintf("SUB isi.event.> %d\r\n", id)
	}
	_, err = slow.Write([]byte(commands))
	check(t, err)

	logTimes(t, "until the slow subscriber was cut off", ours.answerTimes(west, func(asked int) bool {
		return asked%100 == 99 && strings.Contains(gateway.log(), "Slow Consumer")
	}))
	stored := ours.settle()
	live.compare(t, stored)
	eventually(t, "the other subscriber has every event but link.up", func() bool {
		live.mu.Lock()
		defer live.mu.Unlock()
		return len(live.seen) >= len(stored)-1
	})
}
