// Package tap shows the signalling of a running gateway without slowing it. A
// [Hub] hands each message to whoever listens: a [Recorder], or a client over HTTP.
//
// Like every package under interop, it serves the isigw command and is not a
// promised API.
package tap

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/isigw/isigw/interop/capture"
)

const (
	// maxListeners bounds the taps, consoles and recorders of one hub.
	maxListeners = 16
	// maxQueued and maxQueuedBytes bound what waits for one listener.
	maxQueued, maxQueuedBytes = 16384, 4 << 20
)

var (
	// ErrClosed says that the hub or the listener has been closed.
	ErrClosed = errors.New("the tap is closed")
	// errBusy says that the hub has all the listeners it takes.
	errBusy = fmt.Errorf("%d taps, consoles and recorders are attached already", maxListeners)
)

// A Hub passes messages from the gateway to its listeners.
type Hub struct {
	local  string
	wanted atomic.Bool // by a listener, or for recent

	mu        sync.Mutex // is held only to copy, never across I/O
	listeners []*Listener
	recent    []capture.Frame // a ring, whose buffers are reused
	published uint64          // counts what went into the ring
	missed    uint64
	closed    bool

	recordFailures atomic.Uint64
}

// NewHub returns a hub whose frames call their own network local.
func NewHub(local string) *Hub { return &Hub{local: local} }

// Publish offers a message that was sent to or received from a peer. It never
// waits for a listener, and keeps no reference to message. With nobody attached,
// or on a nil hub, it does nothing.
func (h *Hub) Publish(peer string, sent bool, at time.Time, message []byte) {
	if h != nil && h.wanted.Load() {
		h.publish(capture.Frame{Time: at, Local: h.local, Peer: peer, Sent: sent}, message)
	}
}

func (h *Hub) publish(f capture.Frame, message []byte) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if len(h.recent) > 0 {
		slot := &h.recent[h.published%uint64(len(h.recent))]
		slot.Time, slot.Local, slot.Peer, slot.Sent = f.Time, f.Local, f.Peer, f.Sent
		slot.Data = append(slot.Data[:0], message...)
		h.published++
	}
	for _, l := range h.listeners {
		switch {
		case len(l.peers) > 0 && !slices.Contains(l.peers, f.Peer):
		case l.gap.Missed > 0 || len(l.queue) == maxQueued || l.bytes+len(message) > maxQueuedBytes:
			l.gap = capture.Frame{Time: f.Time, Missed: l.gap.Missed + 1}
			h.missed++
			l.wake()
		default:
			if f.Data == nil {
				f.Data = bytes.Clone(message) // one copy for all
			}
			l.queue, l.bytes = append(l.queue, f), l.bytes+len(message)
			if len(l.queue) == 1 {
				l.wake()
			}
		}
	}
}

// KeepRecent makes the hub remember its last n messages, for [Options.Recent].
// That costs Publish a copy, but no allocation.
func (h *Hub) KeepRecent(n int) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.recent, h.published = make([]capture.Frame, n), 0
	h.update()
}

func (h *Hub) update() { h.wanted.Store(len(h.listeners) > 0 || len(h.recent) > 0) }

// Stats are a hub's counters.
type Stats struct {
	Listeners int
	// Missed counts messages that a listener was too slow for, once for each listener.
	Missed uint64
	// RecordFailures counts messages that a Recorder could not write.
	RecordFailures uint64
}

// Stats returns the counters.
func (h *Hub) Stats() Stats {
	h.mu.Lock()
	defer h.mu.Unlock()
	return Stats{len(h.listeners), h.missed, h.recordFailures.Load()}
}

// Close closes every listener, and refuses new ones.
func (h *Hub) Close() {
	h.mu.Lock()
	h.closed = true
	listeners := slices.Clone(h.listeners)
	h.mu.Unlock()
	for _, l := range listeners {
		l.Close()
	}
}

// Options say what a listener wants.
type Options struct {
	Peers  []string // or all, if empty
	Recent bool     // begin with what [Hub.KeepRecent] kept
}

// A Listener takes frames from a hub. One goroutine calls Next.
type Listener struct {
	hub   *Hub
	peers []string
	ready chan struct{}
	spare []capture.Frame // what Next last returned, which becomes the next queue

	// The hub's mutex guards the rest.
	queue  []capture.Frame
	bytes  int
	gap    capture.Frame // what came after the queue was full
	closed bool
}

// Listen attaches a listener, which gets every message published from now on.
func (h *Hub) Listen(o Options) (*Listener, error) {
	h.mu.Lock()
	defer h.mu.Unlock()
	switch {
	case h.closed:
		return nil, ErrClosed
	case len(h.listeners) == maxListeners:
		return nil, errBusy
	}
	l := &Listener{hub: h, peers: o.Peers, ready: make(chan struct{}, 1)}
	size := uint64(len(h.recent))
	for n := h.published - min(h.published, size); o.Recent && n < h.published; n++ {
		if f := h.recent[n%size]; len(o.Peers) == 0 || slices.Contains(o.Peers, f.Peer) {
			f.Data = bytes.Clone(f.Data)
			l.queue = append(l.queue, f)
		}
	}
	h.listeners = append(h.listeners, l)
	h.update()
	return l, nil
}

func (l *Listener) wake() {
	select {
	case l.ready <- struct{}{}:
	default:
	}
}

// Next waits for frames, and returns all that have come, in order. If more came
// than could wait, the last is a gap. The slice is valid until the next call.
// Listeners share the frames' Data, so that must not be changed.
//
// After Close, or the end of ctx, it returns what is left before it returns
// [ErrClosed], or the error of ctx.
func (l *Listener) Next(ctx context.Context) ([]capture.Frame, error) {
	for {
		ended := ctx.Err()
		clear(l.spare)
		l.hub.mu.Lock()
		frames, gap, closed := l.queue, l.gap, l.closed
		l.queue, l.bytes, l.gap = l.spare[:0], 0, capture.Frame{}
		l.hub.mu.Unlock()
		if gap.Missed > 0 {
			frames = append(frames, gap)
		}
		switch l.spare = frames; {
		case len(frames) > 0:
			return frames, nil
		case closed:
			return nil, ErrClosed
		case ended != nil:
			return nil, ended
		}
		select {
		case <-l.ready:
		case <-ctx.Done():
		}
	}
}

// Close detaches the listener.
func (l *Listener) Close() {
	h := l.hub
	h.mu.Lock()
	defer h.mu.Unlock()
	h.listeners = slices.DeleteFunc(h.listeners, func(other *Listener) bool { return other == l })
	h.update()
	l.closed = true
	l.wake()
}
