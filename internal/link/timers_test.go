package link

import (
	"context"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/isigw/isigw/internal/testkit"
)

var (
	peerAddr = netip.MustParseAddrPort("127.0.0.1:9899")
	fromPeer = header{40000, 5000, 0x5eed7a65}
)

// inMemory returns an association with the default timers and no socket. Its packets go to sent.
func inMemory(t *testing.T, sent func([]byte)) (*endpoint, Association) {
	config, err := Config{Transport: UDP, Remote: []netip.AddrPort{peerAddr}}.checked()
	if err != nil {
		t.Fatal(err)
	}
	l := &Link{config: config, ctx: context.Background(), ready: make(chan association, 1)}
	e := newEndpoint(l, func(data []byte, _ netip.AddrPort) { sent(data) }, l.offer)
	ours, theirs := initiation(testkit.Hex("5eed7a65 00040000 0040 0040 00000001")), initiation(testkit.Hex(peerInit))
	if err := e.establish(fromPeer.packet(chunkCookieEcho, 0, nil), peerAddr, ours, theirs); err != nil {
		t.Fatal(err)
	}
	a := <-l.ready
	t.Cleanup(func() {
		a.Abort()
		l.workers.Wait()
	})
	return e, a
}

// The clock is synctest's, so the times are exact.
func TestTimersOnTheWire(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct {
		act  func(*endpoint, Association) error
		kind byte
		want []time.Duration
	}{
		"a SACK waits SACKDelay": {
			func(e *endpoint, _ Association) error {
				e.handle(bundle(fromPeer, text(0, "lone")), peerAddr)
				return nil
			},
			chunkSack, []time.Duration{20 * ms},
		},
		"the first message is resent after RTOInitial": {
			func(_ *endpoint, a Association) error { return a.Send([]byte("lost")) },
			chunkData, []time.Duration{0, 300 * ms},
		},
		"a later one after RTOMin, and then twice that": {
			func(e *endpoint, a Association) error {
				if err := a.Send([]byte("measured")); err != nil {
					return err
				}
				time.Sleep(10 * ms)
				e.handle(fromPeer.packet(chunkSack, 0, testkit.Hex("00000001 00020000 0000 0000")), peerAddr)
				time.Sleep(10 * ms)
				return a.Send([]byte("lost"))
			},
			// The one at 340 ms is pion/sctp's tail loss probe.
			chunkData, []time.Duration{0, 20 * ms, 320 * ms, 340 * ms, 920 * ms},
		},
	} {
		synctest.Test(t, func(t *testing.T) {
			var mu sync.Mutex
			var times []time.Duration
			began := time.Now()
			err := c.act(inMemory(t, func(sent []byte) {
				mu.Lock()
				defer mu.Unlock()
				if packet(sent).first().kind() == c.kind {
					times = append(times, time.Since(began))
				}
			}))
			time.Sleep(950 * ms)
			mu.Lock()
			defer mu.Unlock()
			if err != nil || !slices.Equal(times, c.want) {
				t.Errorf("%s: sent at %v, %v; want %v", name, times, err, c.want)
			}
		})
	}
}
