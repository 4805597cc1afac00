//go:build linux && !386

package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// The states of SCTP_PEER_ADDR_CHANGE (RFC 6458, 6.1.2), and where they lie.
const (
	addrAvailable   = 0
	addrUnreachable = 1
	eventHeader     = 8
	addrStateOffset = eventHeader + 128
)

// shutdownPoll is how often Shutdown looks whether the kernel has finished.
const shutdownPoll = 5 * time.Millisecond

// A kernelAssociation is a connected SCTP socket. Send and Receive make their
// own system calls; a goroutine sends only while the socket's buffer is full.
type kernelAssociation struct {
	lifetime
	link    *Link
	conn    *sctpSocket
	buffer  []byte
	packets uint64 // received, at the last tick of watch
	queued  atomic.Int64

	mu      sync.Mutex
	backlog [][]byte // what the socket had no room for
	closing bool
}

func newKernelAssociation(l *Link, conn *sctpSocket) *kernelAssociation {
	a := &kernelAssociation{
		lifetime: lifetime{done: make(chan struct{})},
		link:     l,
		conn:     conn,
		buffer:   make([]byte, MaxMessage+1),
	}
	l.workers.Go(func() {
		if err := watch(a.done, l.config.Heartbeat, conn.probe, a.answered); err != nil {
			a.abort(err)
		}
	})
	return a
}

// answered reports whether the peer is heard, on a path where it hears us.
func (a *kernelAssociation) answered() bool {
	var now statistics
	if get(a.conn, sctp.SOL_SCTP, optionStatistics, &now) != nil {
		return true // The association is gone, and Receive will learn why.
	}
	heard := now.packetsIn != a.packets
	a.packets = now.packetsIn
	return heard && slices.ContainsFunc(a.conn.paths(), func(p Path) bool { return p.Active })
}

// Receive joins the parts that the kernel may deliver a message in.
func (a *kernelAssociation) Receive() ([]byte, error) {
	for size := 0; ; {
		kept := size
		if size > MaxMessage {
			kept = 0
		}
		part, flags, err := a.read(a.buffer[kept:])
		switch {
		case err != nil:
			return nil, a.finish(err)
		case len(part) == 0:
			return nil, a.finish(ErrShutdown)
		case flags&sctp.MSG_NOTIFICATION != 0:
			if err := a.event(part); err != nil {
				return nil, a.finish(err)
			}
			continue
		}
		if size += len(part); flags&unix.MSG_EOR == 0 {
			continue
		}
		if size <= MaxMessage {
			return bytes.Clone(a.buffer[:size]), nil
		}
		a.link.notify(CauseOversize, errOversize(size))
		size = 0
	}
}

func (a *kernelAssociation) read(buffer []byte) (part []byte, flags int, err error) {
	var n int
	err = a.conn.await(a.conn.raw.Read, func(fd int) (err error) {
		n, _, flags, _, err = unix.Recvmsg(fd, buffer, nil, 0)
		return err
	})
	if err != nil {
		return nil, 0, kernelReason(err)
	}
	return buffer[:n], flags, nil
}

// event reads a notification, and returns a reason if it ends the association.
func (a *kernelAssociation) event(data []byte) error {
	if len(data) < eventHeader+2 {
		return nil
	}
	switch kind := sctp.SCTPNotificationType(native.Uint16(data)); {
	case kind == sctp.SCTP_ASSOC_CHANGE:
		switch sctp.SCTPState(native.Uint16(data[eventHeader:])) {
		case sctp.SCTP_COMM_LOST, sctp.SCTP_CANT_STR_ASSOC:
			return kernelReason(a.conn.failure())
		case sctp.SCTP_SHUTDOWN_COMP:
			return ErrShutdown
		case sctp.SCTP_RESTART:
			a.restart()
			return ErrRestarted
		}
	case kind == sctp.SCTP_PEER_ADDR_CHANGE && len(data) >= addrStateOffset+4:
		remote, _ := parseSockaddr(data[eventHeader:])
		switch native.Uint32(data[addrStateOffset:]) {
		case addrAvailable:
			a.link.notify(CausePath, fmt.Errorf("the path to %v is up", remote))
		case addrUnreachable:
			a.link.notify(CausePath, fmt.Errorf("the path to %v is down", remote))
		}
	}
	return nil
}

// restart gives the socket, on which the kernel carries on, to a new association.
// This one's handle is closed, so nothing more of its own can be sent.
func (a *kernelAssociation) restart() {
	var next *kernelAssociation
	a.end(ErrRestarted, func() {
		if conn, err := a.conn.duplicate(); err == nil {
			a.conn.Close()
			next = newKernelAssociation(a.link, conn)
		}
	})
	if next != nil {
		a.link.offer(next)
	}
}

// finish closes the socket, once all has been read from it, and returns the first reason.
func (a *kernelAssociation) finish(reason error) error {
	a.end(reason, nil)
	a.conn.Close()
	return a.reason
}

func kernelReason(err error) error {
	switch {
	case err == nil, errors.Is(err, unix.ECONNRESET):
		return ErrAborted
	case errors.Is(err, unix.ETIMEDOUT):
		return ErrSilent
	}
	return fmt.Errorf("%w: %w", ErrAborted, err)
}

func (a *kernelAssociation) Send(msg []byte) error {
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.err(); err != nil {
		return err
	}
	if a.closing {
		return ErrShutdown
	}
	if err := checkSend(len(msg), a.Queued()); err != nil {
		return err
	}
	if len(a.backlog) == 0 {
		err := a.conn.control(sender(msg))
		if err == nil {
			return nil
		} else if !errors.Is(err, unix.EAGAIN) {
			return a.sendFailed(err)
		}
		a.link.workers.Go(a.flush)
	}
	a.backlog = append(a.backlog, bytes.Clone(msg))
	a.queued.Add(int64(len(msg)))
	return nil
}

func sender(msg []byte) func(fd int) error {
	return func(fd int) error { return unix.Send(fd, msg, unix.MSG_NOSIGNAL) }
}

// sendFailed makes sure that the association ends, so that no message follows a lost one.
func (a *kernelAssociation) sendFailed(err error) error {
	a.closing = true
	if status, gone := a.conn.status(); gone == nil && status.State == stateEstablished {
		a.abort(fmt.Errorf("%w: send: %w", ErrClosed, err))
	}
	return fmt.Errorf("%w: send: %w", ErrShutdown, err)
}

// flush sends the backlog, and ends with it.
func (a *kernelAssociation) flush() {
	a.mu.Lock()
	defer a.mu.Unlock()
	for len(a.backlog) > 0 {
		msg := a.backlog[0]
		a.mu.Unlock()
		err := a.conn.await(a.conn.raw.Write, sender(msg))
		a.mu.Lock()
		if err != nil {
			_ = a.sendFailed(err) // Receive gives the reason.
			return
		}
		a.backlog[0], a.backlog = nil, a.backlog[1:]
		a.queued.Add(-int64(len(msg)))
	}
}

func (a *kernelAssociation) Queued() int { return int(a.queued.Load()) }

// Shutdown polls, because the notification of the end may lie behind unread messages.
func (a *kernelAssociation) Shutdown(ctx context.Context) error {
	a.mu.Lock()
	a.closing = true
	a.mu.Unlock()
	ticker := time.NewTicker(shutdownPoll)
	defer ticker.Stop()
	for begun := false; a.conn.associated(); {
		if !begun && a.Queued() == 0 {
			begun = a.conn.control(func(fd int) error { return unix.Shutdown(fd, unix.SHUT_WR) }) == nil
		}
		select {
		case <-ticker.C:
		case <-ctx.Done():
			a.abort(fmt.Errorf("%w: %w", ErrClosed, ctx.Err()))
		}
	}
	if err := a.conn.failure(); err != nil || a.Queued() > 0 {
		a.end(kernelReason(err), nil)
	}
	a.end(ErrShutdown, nil)
	return a.shutdownResult()
}

func (a *kernelAssociation) Abort() { a.abort(ErrClosed) }

func (a *kernelAssociation) abort(reason error) {
	a.end(reason, nil)
	a.conn.reset()
}

func (a *kernelAssociation) Info() Info { return a.conn.info() }
