package link

import (
	"context"
	"errors"
	"io"
	"net"
	"net/netip"
	"time"
)

const (
	maxDatagram = 1 << 16
	// socketBuffer holds bursts from several peers. The system may grant less.
	socketBuffer = 4 << 20
	// errorPause keeps a lasting error on a socket from taking a whole core.
	errorPause = 10 * time.Millisecond
)

// udpCarrier is SCTP directly over UDP (RFC 6951).
type udpCarrier struct {
	member
	endpoint *endpoint
}

func openUDP(n *Network, l *Link) (carrier, error) {
	c := &udpCarrier{}
	c.endpoint = newEndpoint(l, c.sendTo, l.offer)
	c.member = member{link: l, datagram: c.endpoint.handle}
	return c, n.join(&c.member, c.bindUDP)
}

func (c *udpCarrier) dial(ctx context.Context, attempt int) error {
	return c.endpoint.dial(ctx, c.remote(attempt))
}

func (m *member) remote(attempt int) netip.AddrPort {
	remotes := m.link.config.Remote
	return remotes[attempt%len(remotes)]
}

func (m *member) bindUDP() (io.Closer, uint16, func(*socket), error) {
	local, network := m.link.config.Local[0], "udp"
	if local.Addr().Is4() {
		network = "udp4"
	}
	conn, err := net.ListenUDP(network, net.UDPAddrFromAddrPort(local))
	if err != nil {
		return nil, 0, nil, err
	}
	_ = conn.SetReadBuffer(socketBuffer) // The default serves too, with more resending.
	port := conn.LocalAddr().(*net.UDPAddr).AddrPort().Port()
	return conn, port, func(s *socket) { serveUDP(s, conn) }, nil
}

// serveUDP never waits for a link, so one peer cannot hold up another.
func serveUDP(s *socket, conn *net.UDPConn) {
	buffer := make([]byte, maxDatagram)
	for {
		n, from, err := conn.ReadFromUDPAddrPort(buffer)
		switch {
		case errors.Is(err, net.ErrClosed):
			return
		case err != nil:
			s.notify(CauseSocket, err)
			time.Sleep(errorPause)
		default:
			from = unmap(from)
			s.route(from, func(m *member) { m.datagram(buffer[:n], from) })
		}
	}
}

// sendTo treats a failure as loss: the route may be back before the peer is missed.
func (m *member) sendTo(data []byte, to netip.AddrPort) {
	_, err := m.socket.conn.(*net.UDPConn).WriteToUDPAddrPort(data, to)
	if err != nil && !errors.Is(err, net.ErrClosed) {
		m.link.notify(CauseSocket, err)
	}
}
