//go:build linux && !386

package link

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"os"
	"time"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

const backlog = 64

func openKernel(n *Network, l *Link) (carrier, error) {
	if l.config.Listen {
		c := &kernelListener{member{link: l}}
		return c, n.join(&c.member, c.bind)
	}
	reserved, err := bindSCTP(&l.config, l.config.Local)
	if err != nil {
		return nil, err
	}
	l.addr = netip.AddrPortFrom(l.config.Local[0].Addr(), reserved.port())
	return &kernelDialler{link: l, reserved: reserved}, nil
}

// bindSCTP returns a one-to-one socket (RFC 6458, 4) with the link's options.
func bindSCTP(config *Config, local []netip.AddrPort) (*sctpSocket, error) {
	family := unix.AF_INET
	if hasIPv6(local) {
		family = unix.AF_INET6
	}
	fd, err := unix.Socket(family, unix.SOCK_STREAM|unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC, unix.IPPROTO_SCTP)
	if errors.Is(err, unix.EPROTONOSUPPORT) || errors.Is(err, unix.ESOCKTNOSUPPORT) {
		return nil, fmt.Errorf("this kernel has no SCTP (%w); load it with \"modprobe sctp\", or use transport %s", err, UDP)
	} else if err != nil {
		return nil, fmt.Errorf("the system refused an SCTP socket (%w); transport %s needs none", err, UDP)
	}
	s, err := newSCTPSocket(fd)
	if err != nil {
		return nil, err
	}
	err = errors.Join(s.prepare(config), s.configure(config))
	if err == nil {
		err = s.control(func(fd int) error { return sctp.SCTPBind(fd, sctpAddr(local), sctp.SCTP_BINDX_ADD_ADDR) })
	}
	if err != nil {
		s.Close()
		return nil, fmt.Errorf("bind %v: %w", local, err)
	}
	return s, nil
}

type kernelListener struct{ member }

func (*kernelListener) dial(context.Context, int) error { return errors.ErrUnsupported }

func (c *kernelListener) bind() (io.Closer, uint16, func(*socket), error) {
	config := &c.link.config
	listener, err := bindSCTP(config, config.Local)
	if err != nil {
		return nil, 0, nil, err
	}
	// Set after listening, SO_REUSEPORT lets our diallers bind this port too,
	// while a second listener still fails.
	err = listener.control(func(fd int) error { return unix.Listen(fd, backlog) })
	if err = errors.Join(err, set(listener, unix.SOL_SOCKET, unix.SO_REUSEPORT, on)); err != nil {
		listener.Close()
		return nil, 0, nil, fmt.Errorf("listen on %v: %w", config.Local, err)
	}
	return listener, listener.port(), func(s *socket) { serveKernel(s, listener) }, nil
}

// serveKernel gives each association to the link that lists the address which
// its handshake came from, and aborts any other before reading from it.
func serveKernel(s *socket, listener *sctpSocket) {
	for {
		conn, from, err := listener.accept()
		if errors.Is(err, os.ErrClosed) {
			return
		} else if err != nil {
			s.notify(CauseSocket, err)
			time.Sleep(errorPause)
			continue
		}
		listed := s.route(from, func(m *member) {
			if err := m.link.adopt(conn); err != nil {
				m.link.notify(CauseHandshake, fmt.Errorf("from %v: %w", from, err))
			}
		})
		if !listed {
			conn.reset()
		}
	}
}

// adopt makes a connected socket the link's association.
func (l *Link) adopt(conn *sctpSocket) error {
	// A listener's options are those of the first link on it.
	if err := conn.configure(&l.config); err != nil && conn.associated() {
		conn.reset()
		return err
	}
	l.offer(newKernelAssociation(l, conn))
	return nil
}

type kernelDialler struct {
	link     *Link
	reserved *sctpSocket // keeps the local port between associations
}

func (c *kernelDialler) close() { c.reserved.Close() }

func (c *kernelDialler) dial(ctx context.Context, _ int) error {
	config := &c.link.config
	conn, err := bindSCTP(config, withPort(config.Local, c.link.addr.Port()))
	if err != nil {
		return err
	}
	if err := conn.connect(ctx, config.Remote); err != nil {
		conn.reset()
		return dialError(config.Remote[0], err)
	}
	return c.link.adopt(conn)
}
