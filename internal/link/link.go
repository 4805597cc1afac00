// Package link keeps SCTP associations with peers, behind one small interface.
//
// A [Network] opens a [Link] for each peer, and the link yields one
// [Association] after another, for as long as it is open. There are three
// transports. [Kernel] is Linux's SCTP. [UDP] and [DTLS] run anywhere: they
// leave reliable delivery to pion/sctp, and do here what that library expects of
// WebRTC around it: the handshake, verification tags, ports and heartbeats.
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
	handshakeTimeout = 5 * time.Second
	minRedial        = 100 * time.Millisecond
	maxRedial        = 2 * time.Second
)

// A Network owns the sockets that links share. The zero value is ready, and
// holds nothing once its links are closed.
type Network struct {
	mu      sync.Mutex
	sockets map[socketKey]*socket
}

// A carrier is what differs between transports. It hands each association that
// comes up to [Link.offer].
type carrier interface {
	// dial makes one attempt. Attempts are numbered, to try addresses in turn.
	dial(ctx context.Context, attempt int) error
	close()
}

// A Link is the standing arrangement with one peer. It has at most one
// association at a time.
type Link struct {
	config  Config
	addr    netip.AddrPort
	carrier carrier
	ctx     context.Context // ends with the link
	cancel  context.CancelFunc
	workers sync.WaitGroup
	closing sync.Once
	ready   chan association // the newest association, until Next takes it

	mu      sync.Mutex
	current association

	turn     chan struct{} // held while dialling; guards the fields below
	attempts int
	backoff  time.Duration
	lastDial time.Time
}

// Open binds the link's local address. A listener answers its peer from now
// on; a dialler dials only during [Link.Next].
func (n *Network) Open(config Config) (*Link, error) {
	config, err := config.checked()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", config.Transport, err)
	}
	l := &Link{config: config, ready: make(chan association, 1), turn: make(chan struct{}, 1)}
	l.ctx, l.cancel = context.WithCancel(context.Background())
	switch config.Transport {
	case Kernel:
		l.carrier, err = openKernel(n, l)
	case UDP:
		l.carrier, err = openUDP(n, l)
	case DTLS:
		l.carrier, err = openDTLS(n, l)
	}
	if err != nil {
		l.cancel()
		return nil, fmt.Errorf("%s: %w", config.Transport, err)
	}
	return l, nil
}

// Addr returns the first local address, with the port that was bound.
func (l *Link) Addr() netip.AddrPort { return l.addr }

// Next blocks until the next association is up. A dialler waits for the last
// one to end, then dials until it succeeds. The error is that of ctx, or
// [ErrClosed].
func (l *Link) Next(ctx context.Context) (Association, error) {
	wait, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(l.ctx, cancel)()

	for l.ctx.Err() == nil && ctx.Err() == nil {
		var vacant <-chan struct{}
		if !l.config.Listen && len(l.ready) == 0 {
			vacant = l.vacancy()
		}
		select {
		case a := <-l.ready:
			return a, nil
		case <-vacant:
			l.redial(wait)
		case <-wait.Done():
		}
	}
	if l.ctx.Err() != nil {
		return nil, ErrClosed
	}
	return nil, ctx.Err()
}

// vacancy returns a channel that is closed once the link has no association.
func (l *Link) vacancy() <-chan struct{} {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.current != nil {
		return l.current.ended()
	}
	none := make(chan struct{})
	close(none)
	return none
}

// redial makes one attempt. The back-off runs from the start of the last one,
// so a link that had been up is dialled at once, and a peer that accepts and
// then aborts is spared like one that refuses.
func (l *Link) redial(ctx context.Context) {
	select {
	case l.turn <- struct{}{}:
		defer func() { <-l.turn }()
	case <-ctx.Done():
		return
	}
	if !isClosed(l.vacancy()) {
		return
	}
	since := time.Since(l.lastDial)
	if since > 2*maxRedial {
		l.backoff = 0
	}
	select {
	case <-time.After(l.backoff - since):
	case <-ctx.Done():
		return
	}
	l.lastDial, l.backoff = time.Now(), min(max(2*l.backoff, minRedial), maxRedial)

	attempt, cancel := context.WithTimeoutCause(ctx, handshakeTimeout, errNoAnswer)
	defer cancel()
	if err := l.carrier.dial(attempt, l.attempts); err != nil {
		l.attempts++
		if ctx.Err() == nil {
			l.notify(CauseDial, err)
		}
	}
}

var errNoAnswer = errors.New("no answer to the handshake")

// offer makes a the link's association. A handshake that completes while
// another association lives means that the peer has restarted.
func (l *Link) offer(a association) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.ctx.Err() != nil {
		a.abort(ErrClosed)
		return
	}
	select {
	case <-l.ready:
	default:
	}
	if l.current != nil {
		l.current.abort(ErrRestarted)
	}
	l.current = a
	l.ready <- a
}

// Close aborts the association, if there is one, and returns once the link's
// goroutines have ended. The last link on an address frees its port.
func (l *Link) Close() error {
	l.closing.Do(func() {
		l.mu.Lock()
		l.cancel()
		if l.current != nil {
			l.current.abort(ErrClosed)
		}
		l.mu.Unlock()
		l.turn <- struct{}{} // Waits for a dial to give up, and allows no other.
		l.carrier.close()
		l.workers.Wait()
	})
	return nil
}

func (l *Link) notify(cause string, err error) {
	if l.config.Notify != nil {
		l.config.Notify(cause, err)
	}
}

func isClosed(c <-chan struct{}) bool {
	select {
	case <-c:
		return true
	default:
		return false
	}
}
