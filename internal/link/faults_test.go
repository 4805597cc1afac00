package link

import (
	"bytes"
	"errors"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/isigw/isigw/internal/link/linktest"
)

// brisk shortens the timers, so that a test of recovery is soon over.
func brisk(c *Config) {
	c.RTOMin, c.RTOMax, c.SACKDelay = 20*time.Millisecond, 100*time.Millisecond, 2*time.Millisecond
}

func TestLossReorderingAndDuplication(t *testing.T) {
	overUDP(t, func(r *rig) {
		const count = 3000
		size := func(n int) int { return []int{5, 80, 260, 80, 3000}[n%5] }
		p := r.relayed(linktest.Faults{Loss: 0.1, Reorder: 0.1, Duplicate: 0.1}, brisk)
		var senders sync.WaitGroup
		defer senders.Wait()
		defer p.out.Abort()
		defer p.in.Abort()
		for _, a := range []Association{p.out, p.in} {
			senders.Go(func() {
				for n := range count {
					for errors.Is(a.Send(numbered(n, size(n))), ErrFull) {
						time.Sleep(time.Millisecond)
					}
				}
			})
		}
		for n := range count {
			r.expect(p.in, numbered(n, size(n)))
			r.expect(p.out, numbered(n, size(n)))
		}
		if err := p.out.Shutdown(r.context()); err != nil {
			r.Errorf("Shutdown: %v", err)
		}
		r.expectEnd(p.in, ErrShutdown) // So no message came twice at the end either.
		r.expectEnd(p.out, ErrShutdown)
		if c := p.relay.Counts(); min(c.Lost, c.Reordered, c.Duplicated) < c.Seen/20 {
			r.Errorf("the path was too kind: %+v", c)
		}
	})
}

func TestSilentPeerAndRecovery(t *testing.T) {
	for name, faults := range map[string]linktest.Faults{
		"both ways": {Blackhole: true},
		"one way":   {Filter: func(_ []byte, toTarget bool) bool { return toTarget }},
	} {
		t.Run(name, func(t *testing.T) {
			overUDP(t, func(r *rig) {
				p := r.relayed(linktest.Faults{}, heartbeat(300*time.Millisecond))
				p.exchange()
				p.relay.Set(faults)
				r.send(p.out, []byte("unacknowledged"))
				if queued := p.out.Queued(); queued < len("unacknowledged") {
					r.Errorf("%d bytes are queued", queued)
				}
				r.expectEnd(p.out, ErrSilent)
				r.eventually("the listener's end", func() bool { return isClosed(p.in.(association).ended()) })
				p.relay.Set(linktest.Faults{})
				p.connect().exchange()
			})
		})
	}
}

func TestSilenceEndsWithinFiveHeartbeats(t *testing.T) {
	for offset := time.Millisecond; offset < 2*DefaultHeartbeat; offset += DefaultHeartbeat / 7 {
		synctest.Test(t, func(t *testing.T) {
			silence, answered, unanswered := time.Now().Add(time.Minute+offset), false, 0
			probe := func() {
				if answered = time.Now().Before(silence); !answered {
					unanswered++
				}
			}
			err := watch(nil, DefaultHeartbeat, probe, func() bool {
				defer func() { answered = false }()
				return answered
			})
			took := time.Since(silence)
			if !errors.Is(err, ErrSilent) || took < 3*DefaultHeartbeat || took > 5*DefaultHeartbeat || unanswered < 12 {
				t.Errorf("%v, after %v and %d unanswered probes", err, took, unanswered)
			}
		})
	}
}

// The dialler comes back from the same address and port, and its ABORT was lost.
func TestDiallerRestarts(t *testing.T) {
	overUDP(t, func(r *rig) {
		p := r.relayed(linktest.Faults{}, heartbeat(time.Hour))
		p.exchange()
		old := p.in
		gone := p.relay.Counts().Lost
		p.relay.Set(linktest.Faults{Blackhole: true})
		p.dialler.Close()
		r.eventually("the ABORT to be lost", func() bool { return p.relay.Counts().Lost > gone })
		p.dialler = r.dial(p.relay.Addr())
		p.relay.Set(linktest.Faults{Filter: func(data []byte, _ bool) bool { return !farewell(r.transport, data) }})
		p.connect()
		r.expectEnd(old, ErrRestarted)
		p.exchange()
	})
}

// farewell picks out what is left of a closing link's packets, as far as can be seen.
func farewell(transport Transport, data []byte) bool {
	if transport == DTLS {
		return data[0] == recordAlert || data[0] == recordApplication && len(data) == recordHeader+24+headerSize+2*tlvSize
	}
	return packet(data).first().kind() == chunkAbort
}

// A listener that has lost its association says so, and the dialler need not wait for silence.
func TestListenerRestarts(t *testing.T) {
	t.Parallel()
	r := newRig(t, UDP)
	p := r.relayed(linktest.Faults{}, heartbeat(time.Hour))
	p.listener = r.listen()
	p.relay.SetTarget(p.listener.Addr())
	r.send(p.out, []byte("to the old association"))
	r.expectEnd(p.out, ErrAborted)
	p.connect().exchange()
}

// Whatever the peer once sent, the handshake included, comes again.
func TestReplayDisturbsNothing(t *testing.T) {
	overUDP(t, func(r *rig) {
		var recorded [][]byte
		p := r.relayed(linktest.Faults{Filter: func(data []byte, toTarget bool) bool {
			if toTarget {
				recorded = append(recorded, bytes.Clone(data))
			}
			return true
		}})
		p.exchange()
		p.out.Abort()
		r.expectEnd(p.in, ErrAborted)
		p.connect().exchange()
		p.relay.Set(linktest.Faults{})
		for _, data := range recorded {
			p.relay.Inject(data, true)
			p.exchange()
		}
	})
}

func TestEachPacketOfAnAssociationMayBeLost(t *testing.T) {
	t.Parallel()
	for name, kind := range map[string]byte{
		"INIT": chunkInit, "INIT ACK": chunkInitAck, "COOKIE ECHO": chunkCookieEcho, "COOKIE ACK": chunkCookieAck,
		"DATA": chunkData, "SACK": chunkSack,
		"SHUTDOWN": chunkShutdown, "SHUTDOWN ACK": chunkShutdownAck, "SHUTDOWN COMPLETE": chunkShutdownComplete,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := newRig(t, UDP)
			var lost atomic.Bool
			p := r.relayed(linktest.Faults{Filter: func(data []byte, _ bool) bool {
				return packet(data).first().kind() != kind || lost.Swap(true)
			}}, brisk)
			p.exchange()
			if err := p.out.Shutdown(r.context()); err != nil {
				t.Errorf("Shutdown: %v", err)
			}
			r.expectEnd(p.in, ErrShutdown)
			if !lost.Load() {
				t.Error("no such packet was sent")
			}
		})
	}
}

// More than 2^15 of these fit the receive window. The test runs alone, being heavy.
func TestTinyUnreadMessagesAreNotLost(t *testing.T) {
	const count = 40000
	r := newRig(t, UDP)
	p := r.pair(brisk)
	for n := range count {
		r.send(p.out, numbered(n, 2))
	}
	r.eventually("the receiver to hold all it can", func() bool { return p.out.Queued() <= 2*(count-maxUnread) })
	for n := range count {
		r.expect(p.in, numbered(n, 2))
	}
}

func TestWrongSCTPPort(t *testing.T) {
	overUDP(t, func(r *rig) {
		listener := r.listen(func(c *Config) { c.SCTPPort = 2905 })
		dialler := r.dial(listener.Addr())
		dialler.keepDialling()
		if note := listener.awaitNotes(CauseHandshake, 1); !strings.Contains(note, "port 5000, but ours is 2905") {
			r.Errorf("the listener says: %v", note)
		}
		if note := dialler.awaitNotes(CauseDial, 1); !strings.Contains(note, "refused at SCTP port 5000") {
			r.Errorf("the dialler says: %v", note)
		}
	})
}
