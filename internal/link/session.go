package link

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"time"

	"github.com/pion/transport/v5/deadline"
)

// The DTLS record layer (RFC 6347, 4.1 and 4.2.2).
const (
	recordAlert       = 21
	recordHandshake   = 22
	recordApplication = 23
	recordHeader      = 13
	handshakeHeader   = 12
	typeClientHello   = 1
)

// A session is one DTLS connection's share of a UDP socket, as a net.PacketConn.
type session struct {
	member      *member
	remote      netip.AddrPort
	addr        net.Addr // remote, as pion/dtls wants it
	random      [32]byte // of the ClientHello that began it, for a listener
	inbox       chan []byte
	deadline    *deadline.Deadline
	established atomic.Bool // SCTP is up inside it

	ctx    context.Context
	cancel context.CancelCauseFunc
}

func newSession(m *member, remote netip.AddrPort) *session {
	s := &session{
		member:   m,
		remote:   remote,
		addr:     net.UDPAddrFromAddrPort(remote),
		inbox:    make(chan []byte, inboxSize),
		deadline: deadline.New(),
	}
	// Not the link's context: the session must outlast it, to carry the ABORT.
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	return s
}

// deliver reports whether s could have a use for data. Once established, it takes
// only what must pass decryption, so no forged record can make it send an alert.
func (s *session) deliver(data []byte) bool {
	if s.established.Load() && !encrypted(data) {
		return false
	}
	select {
	case s.inbox <- bytes.Clone(data):
	default:
		s.member.link.notify(CauseOverrun, errOverrun)
	}
	return true
}

// encrypted reports whether data is whole records of data or alerts, none in the clear.
func encrypted(data []byte) bool {
	for len(data) >= recordHeader {
		kind, epoch, size := data[0], be.Uint16(data[3:]), recordHeader+int(be.Uint16(data[11:]))
		if kind != recordApplication && kind != recordAlert || epoch == 0 || size > len(data) {
			return false
		}
		data = data[size:]
	}
	return len(data) == 0
}

// clientHello returns the random of a datagram that begins a ClientHello.
func clientHello(data []byte) (random [32]byte, ok bool) {
	const start = recordHeader + handshakeHeader + 2 // behind the version
	if len(data) < start+len(random) || data[0] != recordHandshake || be.Uint16(data[3:]) != 0 {
		return random, false
	}
	message := data[recordHeader:]
	fragmentOffset := be.Uint32(message[5:]) & 0xffffff
	return [32]byte(data[start:]), message[0] == typeClientHello && fragmentOffset == 0
}

func (s *session) ReadFrom(buffer []byte) (int, net.Addr, error) {
	select {
	case data := <-s.inbox:
		return copy(buffer, data), s.addr, nil
	case <-s.deadline.Done():
		return 0, nil, os.ErrDeadlineExceeded
	case <-s.ctx.Done():
		return 0, nil, net.ErrClosed
	}
}

func (s *session) WriteTo(data []byte, _ net.Addr) (int, error) {
	s.member.sendTo(data, s.remote)
	return len(data), nil
}

// Close leaves the session to its carrier, which first reads what was decrypted.
func (s *session) Close() error { return nil }

func (s *session) LocalAddr() net.Addr           { return net.UDPAddrFromAddrPort(s.member.link.addr) }
func (s *session) SetDeadline(t time.Time) error { return s.SetReadDeadline(t) }

func (s *session) SetReadDeadline(t time.Time) error {
	s.deadline.Set(t)
	return nil
}

// SetWriteDeadline has nothing to do, since a write does not wait.
func (s *session) SetWriteDeadline(time.Time) error { return nil }
