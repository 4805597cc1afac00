package faults

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"net/netip"
	"reflect"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/internal/link/linktest"
	"github.com/isigw/isigw/pss1"
)

func TestStrangerDisturbsNothing(t *testing.T) {
	t.Parallel()
	inits := make(chan []byte, 1)
	ours, theirs, path := overRelay(t, linktest.Faults{Filter: func(data []byte, _ bool) bool {
		if len(inits) == 0 {
			inits <- bytes.Clone(data) // the first datagram is west's INIT
		}
		return true
	}}, patient)
	path.Set(linktest.Faults{})
	theirs.oblige()
	call := ours.stand(west, 1)[0]
	counted := func(cause string, least uint64) {
		t.Helper()
		ours.awaitPeer(west.Name, "has counted "+cause, func(p bus.PeerStatus) bool { return p.Counters.Errors[cause] >= least })
	}

	stranger, err := new(link.Network).Open(link.Config{Transport: link.UDP, Remote: []netip.AddrPort{ours.Daemon.Addr(west.Name)}})
	check(t, err)
	defer stranger.Close()
	ctx, giveUp := context.WithCancel(t.Context())
	defer giveUp()
	outcome := make(chan error, 1)
	go func() {
		_, err := stranger.Next(ctx)
		outcome <- err
	}()
	counted("link-stranger", 3)
	if giveUp(); !errors.Is(<-outcome, context.Canceled) {
		t.Fatal("the stranger got an association")
	}

	// From the peer's own address: a new handshake that goes no further, and an
	// ABORT with a guessed verification tag (RFC 9260, 3.3.2 and 3.3.7).
	handshake := <-inits
	handshake[16] ^= 0xff // the initiate tag
	path.Inject(withChecksum(handshake), true)
	path.Inject(withChecksum(labtest.Hex("1388 1388 0badcafe 00000000  06 00 0004")), true)
	counted("link-bad-tag", 1)

	ours.mustConverse(west)
	check(t, ours.hangUp(brokertest.Context(t), call))
	if types := ours.wantReleased(bus.ReasonCleared, call).types; types[bus.LinkUp] != 1 || types[bus.LinkDown] != 0 {
		t.Errorf("the link was disturbed: %v", types)
	}
}

func withChecksum(packet []byte) []byte {
	clear(packet[8:12])
	binary.LittleEndian.PutUint32(packet[8:], crc32.Checksum(packet, crc32.MakeTable(crc32.Castagnoli)))
	return packet
}

// unanswered is the least number of the definitions that [stall] does not answer.
const unanswered = 1000

// stall accepts definitions, but holds back those from unanswered up until the
// function that it returns is called.
func stall(s *side) (answer func()) {
	released := make(chan struct{})
	s.serve(func(e bus.Event) (anf.PDUs, error) {
		if numberOf(e.PDU()) >= unanswered {
			<-released
		}
		return acceptance(e)
	})
	answer = sync.OnceFunc(func() { close(released) })
	s.t.Cleanup(answer)
	return answer
}

// askInVain leaves asks waiting for west. The function that it returns checks that
// they have failed for the link, since their timer is [never].
func askInVain(s *side, count int) (wantFailed func()) {
	outcomes := make(chan error, count)
	for n := range count {
		go func() { outcomes <- s.define(brokertest.Context(s.t), west, unanswered+n) }()
	}
	s.awaitPeer(west.Name, "has been asked", func(p bus.PeerStatus) bool { return p.Asking == count })
	return func() {
		s.t.Helper()
		for range count {
			wantCode(s.t, "a waiting ask", <-outcomes, bus.LinkIsDown)
		}
	}
}

func TestSilentPeer(t *testing.T) {
	t.Parallel()
	const heartbeat = time.Second
	ours, theirs, path := overRelay(t, linktest.Faults{}, func(p *config.Peer) {
		patient(p)
		p.Heartbeat = config.Duration(heartbeat)
	})
	theirs.takeCalls()
	answer := stall(theirs.side)
	calls := ours.stand(west, 5)
	wantFailed := askInVain(ours.side, 5)
	events := labtest.Record(t, ours.client)

	path.Set(linktest.Faults{Blackhole: true})
	cut := time.Now()
	took := events.Await(bus.LinkDown).Time.Sub(cut)
	t.Logf("figure: link.down after %.2f heartbeats of silence", float64(took)/float64(heartbeat))
	if took > 5*heartbeat {
		t.Errorf("link.down came after %v, which is more than five heartbeats", took)
	}
	wantFailed()
	wantCode(t, "a request while the link is down", ours.define(t.Context(), west, 1), bus.LinkIsDown)
	ours.wantReleased(bus.ReasonLinkDown, calls...)
	theirs.awaitIdle(north.Name)
	if released := theirs.wantReleased(bus.ReasonLinkDown).released; len(released) != len(calls) {
		t.Errorf("west released %v, want %d calls", released, len(calls))
	}

	path.Set(linktest.Faults{})
	mended := time.Now()
	t.Logf("figure: link.up %v after the path returned", events.Await(bus.LinkUp).Time.Sub(mended))
	answer()
	ours.mustConverse(west)
}

func TestPeerIsKilledAndRestarts(t *testing.T) {
	t.Parallel()
	t.Run("it dials", func(t *testing.T) {
		t.Parallel()
		at := freeAddr(t)
		killPeer(t, listensFor(west, at), dials(north, at))
	})
	t.Run("it listens", func(t *testing.T) {
		t.Parallel()
		at := freeAddr(t)
		killPeer(t, dials(west, at), listensFor(north, at))
	})
}

func killPeer(t *testing.T, atNorth, atWest config.Peer) {
	peer := newProcess(t, labtest.With(withPeers(west, atWest), patient))
	ours := startNode(t, labtest.With(withPeers(north, atNorth), patient))
	start(peer)
	theirs := peer.components()
	ours.awaitUp(west.Name)
	theirs.awaitUp(north.Name)
	ours.takeCalls()
	theirs.takeCalls()
	answerOurs, answerTheirs := stall(theirs), stall(ours.side)

	theirCalls, ourCalls := theirs.stand(north, 3), ours.stand(west, 3)
	wantFailed := askInVain(ours.side, 5)
	go func() { _ = theirs.define(t.Context(), north, unanswered) }() // its gateway dies first
	ours.awaitPeer(west.Name, "has asked", func(p bus.PeerStatus) bool { return p.Serving == 1 })

	peer.kill()
	start(peer)
	restarted := time.Now()
	wantFailed()
	answerOurs()
	up := ours.awaitUp(west.Name)
	t.Logf("figure: link.up %v after the peer was running again", max(0, up.Since.Sub(restarted)))
	theirs.awaitUp(north.Name)
	if released := ours.wantReleased(bus.ReasonLinkDown, ourCalls...).released; len(released) != len(ourCalls)+len(theirCalls) {
		t.Errorf("north released %v, want the calls of both sides", released)
	}
	theirs.wantReleased(bus.ReasonLost, theirCalls...)

	// The new west numbers its calls and its invokes as the old one did.
	theirs.stand(north, 1)
	_, received := ours.wire.messages()
	others := func(b []byte) bool { m := labtest.Parse(t, b); return m.Type != pss1.Setup || m.Reference.Value != 1 }
	if firsts := slices.DeleteFunc(received, others); len(firsts) != 2 {
		t.Errorf("%d set-ups had reference 1, want one from each run of west", len(firsts))
	}
	answerTheirs()
	check(t, theirs.define(brokertest.Context(t), north, 1))
	if counters := ours.awaitUp(west.Name).Counters; counters.Sent["ppc.define-ack"] != 1 || counters.Drops["late-answer"] != 1 {
		t.Errorf("the old answer was not dropped: %+v", counters)
	}
}

func TestLossReorderingAndDuplication(t *testing.T) {
	t.Parallel()
	const workers, rounds = 4, 25 // in each direction
	ours, theirs, path := overRelay(t, linktest.Faults{Loss: 0.1, Reorder: 0.1, Duplicate: 0.1}, func(p *config.Peer) {
		patient(p)
		p.Trunks = 2 * workers * rounds
		p.Timers.RTOMin, p.Timers.RTOInitial = config.Duration(40*time.Millisecond), config.Duration(40*time.Millisecond)
	})
	if timers := ours.awaitUp(west.Name).SCTP; timers.RTOMin != "40ms" || timers.SACKDelay != "20ms" {
		t.Errorf("the status shows the timers %+v", timers)
	}
	ours.oblige()
	theirs.oblige()
	ctx := brokertest.Context(t)
	var running sync.WaitGroup
	for worker := range workers {
		for s, peer := range map[*side]lab.Network{ours.side: west, theirs.side: north} {
			running.Go(func() {
				for round := range rounds {
					if err := s.converse(ctx, peer, 1+worker*rounds+round); err != nil {
						t.Error(err)
					}
				}
			})
		}
	}
	running.Wait()

	const each = workers * rounds
	for _, n := range []*node{ours, theirs} {
		n.awaitIdle(n.Config.Peers[0].Name)
		wantWholeConversations(t, n.stored(), each)
	}
	eventually(t, "each side has received, byte for byte, what the other sent", func() bool {
		ourSent, ourReceived := ours.wire.messages()
		theirSent, theirReceived := theirs.wire.messages()
		return slices.EqualFunc(ourSent, theirReceived, bytes.Equal) && slices.EqualFunc(theirSent, ourReceived, bytes.Equal)
	})
	sent, received := ours.wire.messages()
	counts := path.Counts()
	t.Logf("figure: %d messages in datagrams %+v", len(sent)+len(received), counts)
	if min(counts.Lost, counts.Reordered, counts.Duplicated) < counts.Seen/20 {
		t.Errorf("the path was too kind: %+v", counts)
	}
}

// wantWholeConversations checks the events of so many conversations in each direction.
func wantWholeConversations(t *testing.T, events []bus.Event, each int) {
	t.Helper()
	types := ledgerOf(t, events).types
	for eventType, want := range map[string]int{
		"ppc.define": each, "ppc.define-ack": each, "isigc.setup-initiate": each, "isigc.setup-acknowledge": each,
		"isigc.connect": each, "tpi.inform": talkers * each, "isigc.release": each, bus.CallReleased: 2 * each, bus.LinkDown: 0,
	} {
		if types[eventType] != want {
			t.Errorf("%d events are %s, want %d", types[eventType], eventType, want)
		}
	}
	said := map[string]int{}
	for _, e := range events {
		if e.Type == "tpi.inform" {
			if want := talker(said[e.Call]); !reflect.DeepEqual(e.Body, want) {
				t.Errorf("in %s came %+v, want %+v", e.Call, e.Body, want)
			}
			said[e.Call]++
		}
	}
}
