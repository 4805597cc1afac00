package tap

import (
	"context"
	"encoding/binary"
	"errors"
	"reflect"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/isigw/isigw/interop/capture"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

var noon = time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC)

// numbered returns a STATUS ENQUIRY whose call reference is n.
func numbered(n int) []byte {
	return append(binary.BigEndian.AppendUint16([]byte{8, 2}, uint16(n)), 0x75)
}

func numberOf(f capture.Frame) int { return int(binary.BigEndian.Uint16(f.Data[2:])) }

func listen(t testing.TB, h *Hub, o Options) *Listener {
	t.Helper()
	l, err := h.Listen(o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(l.Close)
	return l
}

func next(t *testing.T, l *Listener) []capture.Frame {
	t.Helper()
	frames, err := l.Next(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return frames
}

func TestListenersGetCopiesOfTheirPeers(t *testing.T) {
	h, buffer := NewHub("north"), numbered(1)
	h.Publish("west", true, noon, numbered(9))
	all, west := listen(t, h, Options{}), listen(t, h, Options{Peers: []string{"west"}})
	h.Publish("east", false, noon, buffer)
	buffer[3] = 2
	h.Publish("west", true, noon, buffer)
	clear(buffer)
	want := []capture.Frame{
		{Time: noon, Local: "north", Peer: "east", Data: numbered(1)},
		{Time: noon, Local: "north", Peer: "west", Sent: true, Data: numbered(2)},
	}
	if got, only := next(t, all), next(t, west); !reflect.DeepEqual(got, want) || !reflect.DeepEqual(only, want[1:]) {
		t.Errorf("got %v and %v", got, only)
	}
}

func TestNobodyListeningCostsNoAllocation(t *testing.T) {
	remembering, message := NewHub(""), numbered(1)
	remembering.KeepRecent(1)
	for _, h := range []*Hub{nil, NewHub(""), remembering} {
		if n := testing.AllocsPerRun(100, func() { h.Publish("west", true, noon, message) }); n != 0 {
			t.Errorf("%v allocations", n)
		}
	}
}

func TestRecent(t *testing.T) {
	h := NewHub("")
	h.KeepRecent(3)
	for n := range 5 {
		h.Publish("west", true, noon, numbered(n))
	}
	l := listen(t, h, Options{Recent: true})
	h.Publish("west", true, noon, numbered(5))
	var got []int
	for _, f := range next(t, l) {
		got = append(got, numberOf(f))
	}
	if want := []int{2, 3, 4, 5}; !reflect.DeepEqual(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestASlowListenerIsToldWhatItMissed(t *testing.T) {
	for size, fit := range map[int]int{5: maxQueued, 1 << 20: maxQueuedBytes >> 20} {
		h := NewHub("")
		l := listen(t, h, Options{})
		for range fit + 6 {
			h.Publish("west", true, noon, make([]byte, size))
		}
		h.Publish("west", true, noon, nil) // It would fit, but must not overtake the gap.
		if frames := next(t, l); len(frames) != fit+1 || frames[fit].Missed != 7 || h.Stats().Missed != 7 {
			t.Errorf("size %d: %d frames, and %+v", size, len(frames), h.Stats())
		}
		h.Publish("west", true, noon, numbered(1))
		if frames := next(t, l); len(frames) != 1 || frames[0].Missed != 0 {
			t.Errorf("then got %v", frames)
		}
	}
}

func TestEveryMessageIsDeliveredInOrderOrCounted(t *testing.T) {
	const each = 20000
	h, peers := NewHub(""), []string{"east", "west", "south"}
	h.KeepRecent(8)
	l := listen(t, h, Options{})
	var publishers sync.WaitGroup
	for _, peer := range peers {
		publishers.Go(func() {
			for n := range each {
				h.Publish(peer, true, noon, numbered(n+1))
			}
		})
	}
	defer publishers.Wait()
	last := map[string]int{}
	for total := uint64(0); total != uint64(each*len(peers)); {
		for _, f := range next(t, l) {
			if total += max(1, f.Missed); f.Missed > 0 {
				continue
			}
			if numberOf(f) <= last[f.Peer] {
				t.Fatalf("%d came after %d", numberOf(f), last[f.Peer])
			}
			last[f.Peer] = numberOf(f)
		}
	}
}

func TestLimitAndClose(t *testing.T) {
	h := NewHub("")
	var l *Listener
	for range maxListeners {
		l = listen(t, h, Options{})
	}
	if _, err := h.Listen(Options{}); !errors.Is(err, errBusy) {
		t.Errorf("one too many: %v", err)
	}
	l.Close()
	l = listen(t, h, Options{})

	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := l.Next(ended); !errors.Is(err, context.Canceled) {
		t.Errorf("with its context ended: %v", err)
	}
	h.Publish("west", true, noon, numbered(1))
	h.Close()
	next(t, l)
	_, drained := l.Next(t.Context())
	if _, late := h.Listen(Options{}); !errors.Is(drained, ErrClosed) || !errors.Is(late, ErrClosed) || h.wanted.Load() {
		t.Errorf("after Close: %v, %v", drained, late)
	}
}

func BenchmarkPublish(b *testing.B) {
	run := func(name string, prepare func(*testing.B, *Hub)) {
		b.Run(name, func(b *testing.B) {
			h, message := NewHub("north"), make([]byte, 80)
			prepare(b, h)
			b.ReportAllocs()
			for b.Loop() {
				h.Publish("west", true, noon, message)
			}
		})
	}
	run("nobody", func(*testing.B, *Hub) {})
	run("recent", func(_ *testing.B, h *Hub) { h.KeepRecent(128) })
	run("stalled", func(b *testing.B, h *Hub) { listen(b, h, Options{}) })
	run("reading", func(b *testing.B, h *Hub) {
		l := listen(b, h, Options{})
		go func() {
			for err := error(nil); err == nil; {
				_, err = l.Next(context.Background())
			}
		}()
	})
}
