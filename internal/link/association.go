package link

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"time"
)

const (
	// MaxMessage is the longest message, in bytes. A longer one from the peer is dropped whole.
	MaxMessage = 8192
	// SendLimit is the most that an association queues, in bytes.
	SendLimit = 1 << 20

	// maxStreams is how many streams a peer may use. We send on stream 0 alone.
	maxStreams = 64
)

// Send refuses a message with one of these, and the association carries on.
var (
	ErrFull = errors.New("send queue is full")
	ErrSize = fmt.Errorf("a message must have 1 to %d bytes", MaxMessage)
)

// The reason that an association ended is one of these, or wraps one.
var (
	ErrShutdown  = errors.New("association shut down")
	ErrAborted   = errors.New("peer aborted the association")
	ErrSilent    = errors.New("peer is silent")
	ErrRestarted = errors.New("peer restarted")
	ErrProtocol  = errors.New("peer broke the rules of SCTP")
	ErrClosed    = errors.New("closed locally")
)

// An Association carries whole messages, reliably and in order. One goroutine
// at a time may call Receive; the other methods are safe from any.
type Association interface {
	// Receive returns the next message, which is the caller's to keep, or the
	// reason that the association ended. Not calling it pushes back on the
	// peer, while heartbeats go on.
	Receive() ([]byte, error)
	// Send queues a copy of msg and never blocks. Any error but ErrFull and
	// ErrSize means that the association is ending, and Receive will say so.
	Send(msg []byte) error
	// Queued returns the bytes that Send accepted and the peer has yet to
	// acknowledge. For Kernel, it leaves out those in the socket's buffer.
	Queued() int
	// Shutdown ends the association once the peer has all that is queued. If
	// ctx ends first, it aborts.
	Shutdown(ctx context.Context) error
	// Abort ends the association at once, and tells the peer.
	Abort()
	// Info describes the association as it is now.
	Info() Info
}

// Info holds an association's addresses and the timers in force.
type Info struct {
	Transport Transport
	Local     []netip.AddrPort
	Paths     []Path
	NoDelay   bool // small messages are not held back to fill a packet

	Heartbeat, RTOMin, RTOMax, RTOInitial, SACKDelay time.Duration
}

// A Path leads to one of the peer's addresses.
type Path struct {
	Remote netip.AddrPort
	Active bool
	RTT    time.Duration // smoothed; zero until measured
}

// association is an Association as its link sees it.
type association interface {
	Association
	// abort does not block. If the association has ended, it keeps its reason.
	abort(reason error)
	ended() <-chan struct{}
}

// A lifetime ends once, for the first reason given.
type lifetime struct {
	once   sync.Once
	done   chan struct{}
	reason error // set before done is closed
}

// end runs farewell, if there is one, before anyone can see the end.
func (l *lifetime) end(reason error, farewell func()) {
	l.once.Do(func() {
		if farewell != nil {
			farewell()
		}
		l.reason = reason
		close(l.done)
	})
}

func (l *lifetime) ended() <-chan struct{} { return l.done }

// err returns the reason, or nil before the end.
func (l *lifetime) err() error {
	if isClosed(l.done) {
		return l.reason
	}
	return nil
}

// shutdownResult waits for the end, and returns nil if it was graceful.
func (l *lifetime) shutdownResult() error {
	<-l.done
	if errors.Is(l.reason, ErrShutdown) {
		return nil
	}
	return l.reason
}

const (
	ticksPerHeartbeat = 4
	silentHeartbeats  = 4
)

// watch probes the peer once a heartbeat, and on every tick while an answer is
// overdue, so that loss alone does not end an association. It returns ErrSilent
// a little over silentHeartbeats after the last answer, or nil when done is closed.
func watch(done <-chan struct{}, heartbeat time.Duration, probe func(), answered func() bool) error {
	ticker := time.NewTicker(heartbeat / ticksPerHeartbeat)
	defer ticker.Stop()
	for tick, quiet := 1, 0; ; tick++ {
		select {
		case <-done:
			return nil
		case <-ticker.C:
		}
		if quiet++; answered() {
			quiet = 0
		}
		if quiet >= silentHeartbeats*ticksPerHeartbeat {
			return fmt.Errorf("%w: no answer for %v", ErrSilent, silentHeartbeats*heartbeat)
		}
		if tick%ticksPerHeartbeat == 0 || quiet >= ticksPerHeartbeat {
			probe()
		}
	}
}

func checkSend(size, queued int) error {
	switch {
	case size == 0 || size > MaxMessage:
		return ErrSize
	case queued+size > SendLimit:
		return ErrFull
	}
	return nil
}

func errOversize(size int) error {
	return fmt.Errorf("dropped a message of at least %d bytes: %w", size, ErrSize)
}
