package link

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"sync"
	"time"

	"github.com/pion/logging"
	"github.com/pion/sctp"
)

const (
	// mtu fits the least IPv6 packet of 1,280 bytes, with UDP and DTLS around it.
	mtu = 1192
	// maxAside is how many messages from streams other than 0 wait for Receive.
	maxAside = 64
)

// quiet silences pion, whose warnings a peer could provoke without limit.
var quiet = &logging.DefaultLoggerFactory{Writer: io.Discard, DefaultLogLevel: logging.LogLevelDisabled}

// A userAssociation is pion/sctp behind a guard.
//
// Receive reads stream 0 itself, so the usual message changes goroutine no more
// than it must. Any other stream gets a goroutine, which sets its messages aside
// and interrupts that read.
type userAssociation struct {
	*guard
	pion    *sctp.Association
	stream  *sctp.Stream
	buffer  []byte
	sending sync.Mutex    // makes the limit exact among several senders
	drained chan struct{} // closed when pion/sctp and the other streams have ended
	places  chan struct{} // holds a token for each message set aside

	mu    sync.Mutex
	aside [][]byte
}

// newUserAssociation starts pion/sctp in the established state, from the two
// initiations of a handshake that is already complete.
func newUserAssociation(g *guard, ours, theirs initiation) (*userAssociation, error) {
	config := &g.link.config
	pion, err := sctp.ClientWithOptions(
		sctp.WithSNAP(newChunk(chunkInit, 0, ours[:]), newChunk(chunkInit, 0, theirs[:])),
		sctp.WithNetConn(g),
		sctp.WithLoggerFactory(quiet),
		sctp.WithEnableInterleaving(false),
		sctp.WithMTU(mtu),
		sctp.WithMaxReceiveBufferSize(receiveWindow),
		sctp.WithRTOMin(float64(config.RTOMin.Milliseconds())),
		sctp.WithRTOMax(float64(config.RTOMax.Milliseconds())),
		sctp.WithRACKOptions(sctp.WithRackWCDelAck(config.RTOMin)),
	)
	if err != nil {
		return nil, err
	}
	stream, err := pion.OpenStream(0, sctp.PayloadProtocolIdentifier(config.PPID))
	if err != nil {
		return nil, err
	}
	a := &userAssociation{
		guard:   g,
		pion:    pion,
		stream:  stream,
		buffer:  make([]byte, MaxMessage),
		drained: make(chan struct{}),
		places:  make(chan struct{}, maxAside),
	}
	g.link.workers.Go(g.supervise)
	g.link.workers.Go(a.acceptStreams)
	return a, nil
}

func (a *userAssociation) Receive() ([]byte, error) {
	for !errors.Is(a.err(), ErrClosed) {
		if msg := a.takeAside(); msg != nil {
			return msg, nil
		}
		msg, err := a.read(a.stream, 0, a.buffer)
		switch {
		case err == nil:
			return msg, nil
		case errors.Is(err, sctp.ErrReadDeadlineExceeded):
			_ = a.stream.SetReadDeadline(time.Time{}) // It cannot fail.
		default:
			<-a.drained
			if msg := a.takeAside(); msg != nil {
				return msg, nil
			}
			return nil, a.err()
		}
	}
	return nil, a.err()
}

// read returns the stream's next message that is within the limit.
func (a *userAssociation) read(stream *sctp.Stream, id uint16, buffer []byte) ([]byte, error) {
	for {
		n, err := stream.Read(buffer)
		if errors.Is(err, io.ErrShortBuffer) {
			n, err = stream.Read(make([]byte, n))
		}
		if err != nil {
			return nil, err
		}
		a.window.consumed(id, n)
		if a.window.whole(n) {
			return bytes.Clone(buffer[:n]), nil
		}
		a.link.notify(CauseOversize, errOversize(n))
	}
}

// acceptStreams runs as long as pion/sctp does.
func (a *userAssociation) acceptStreams() {
	var readers sync.WaitGroup
	for streams := 1; ; streams++ {
		stream, err := a.pion.AcceptStream()
		if err != nil {
			break
		}
		if streams >= maxStreams {
			a.abort(fmt.Errorf("%w: more than %d streams", ErrProtocol, maxStreams))
			continue
		}
		readers.Go(func() { a.drain(stream) })
	}
	a.pion.Close()
	readers.Wait()
	close(a.drained)
}

func (a *userAssociation) drain(stream *sctp.Stream) {
	buffer := make([]byte, MaxMessage)
	for {
		msg, err := a.read(stream, stream.StreamIdentifier(), buffer)
		if err != nil {
			return
		}
		select {
		case a.places <- struct{}{}:
		case <-a.done: // No more than the window is left.
		}
		a.mu.Lock()
		a.aside = append(a.aside, msg)
		first := len(a.aside) == 1
		a.mu.Unlock()
		if first {
			_ = a.stream.SetReadDeadline(time.Now()) // It cannot fail.
		}
	}
}

func (a *userAssociation) takeAside() []byte {
	a.mu.Lock()
	defer a.mu.Unlock()
	if len(a.aside) == 0 {
		return nil
	}
	msg := a.aside[0]
	a.aside[0], a.aside = nil, a.aside[1:]
	select {
	case <-a.places:
	default:
	}
	return msg
}

func (a *userAssociation) Send(msg []byte) error {
	a.sending.Lock()
	defer a.sending.Unlock()
	if err := a.err(); err != nil {
		return err
	}
	if err := checkSend(len(msg), a.Queued()); err != nil {
		return err
	}
	// Write would use the stream's default PPID, which every message received resets.
	if _, err := a.stream.WriteSCTP(msg, sctp.PayloadProtocolIdentifier(a.link.config.PPID)); err != nil {
		if reason := a.err(); reason != nil {
			return reason
		}
		return ErrShutdown
	}
	return nil
}

func (a *userAssociation) Queued() int { return int(a.stream.BufferedAmount()) }

func (a *userAssociation) Shutdown(ctx context.Context) error {
	_ = a.pion.Shutdown(ctx) // It also fails when the peer began first. The end tells all.
	select {
	case <-a.done:
	case <-ctx.Done():
		a.abort(fmt.Errorf("%w: %w", ErrClosed, ctx.Err()))
	}
	return a.shutdownResult()
}

func (a *userAssociation) Abort() { a.abort(ErrClosed) }

func (a *userAssociation) Info() Info {
	config := &a.link.config
	rtt := time.Duration(a.pion.SRTT() * float64(time.Millisecond))
	return Info{
		Transport:  config.Transport,
		Local:      []netip.AddrPort{a.link.addr},
		Paths:      []Path{{Remote: *a.remote.Load(), Active: a.err() == nil, RTT: rtt}},
		NoDelay:    true,
		Heartbeat:  config.Heartbeat,
		RTOMin:     config.RTOMin,
		RTOMax:     config.RTOMax,
		RTOInitial: config.RTOInitial,
		SACKDelay:  min(config.SACKDelay, pionSACKDelay),
	}
}
