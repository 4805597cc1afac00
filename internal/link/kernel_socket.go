//go:build linux && !386

package link

import (
	"context"
	"errors"
	"net"
	"net/netip"
	"os"
	"sync/atomic"
	"syscall"

	"github.com/ishidawataru/sctp"
	"golang.org/x/sys/unix"
)

// An sctpSocket is a non-blocking socket in Go's poller, so that waiting on it
// holds no thread, and Close ends the wait.
type sctpSocket struct {
	file   *os.File
	raw    syscall.RawConn
	closed atomic.Bool
}

func newSCTPSocket(fd int) (*sctpSocket, error) {
	file := os.NewFile(uintptr(fd), "sctp")
	raw, err := file.SyscallConn()
	if err != nil {
		file.Close()
		return nil, err
	}
	return &sctpSocket{file: file, raw: raw}, nil
}

func (s *sctpSocket) Close() error {
	s.closed.Store(true)
	return s.file.Close()
}

// reset closes the socket with an ABORT (RFC 6458, 8.1.4).
func (s *sctpSocket) reset() {
	_ = set(s, unix.SOL_SOCKET, unix.SO_LINGER, unix.Linger{Onoff: 1}) // It fails only once closed.
	s.Close()
}

func (s *sctpSocket) control(call func(fd int) error) (err error) {
	if s.raw.Control(func(fd uintptr) { err = call(int(fd)) }) != nil {
		return os.ErrClosed
	}
	return err
}

// await repeats call each time that the socket is ready, while it gives EAGAIN.
// The wait is s.raw.Read or s.raw.Write.
func (s *sctpSocket) await(wait func(func(uintptr) bool) error, call func(fd int) error) (err error) {
	waitErr := wait(func(fd uintptr) bool {
		err = call(int(fd))
		return !errors.Is(err, unix.EAGAIN)
	})
	switch {
	case waitErr == nil:
		return err
	case s.closed.Load():
		return os.ErrClosed
	}
	return waitErr
}

func (s *sctpSocket) accept() (*sctpSocket, netip.AddrPort, error) {
	var accepted int
	var from unix.Sockaddr
	err := s.await(s.raw.Read, func(fd int) (err error) {
		accepted, from, err = unix.Accept4(fd, unix.SOCK_NONBLOCK|unix.SOCK_CLOEXEC)
		return err
	})
	if err != nil {
		return nil, netip.AddrPort{}, os.NewSyscallError("accept", err)
	}
	conn, err := newSCTPSocket(accepted)
	return conn, addrPort(from), err
}

func (s *sctpSocket) connect(ctx context.Context, remote []netip.AddrPort) error {
	err := s.control(func(fd int) error {
		_, err := sctp.SCTPConnect(fd, sctpAddr(remote))
		return err
	})
	if !errors.Is(err, unix.EINPROGRESS) {
		return err
	}
	stop := context.AfterFunc(ctx, s.reset)
	err = s.await(s.raw.Write, func(int) error {
		status, err := s.status()
		if failure := s.failure(); failure != nil {
			return failure
		}
		if err != nil || status.State < stateEstablished {
			return s.stillConnecting()
		}
		return nil
	})
	if !stop() {
		return context.Cause(ctx)
	}
	return err
}

// stillConnecting tells a handshake in progress from an association that came and went.
func (s *sctpSocket) stillConnecting() error {
	return s.control(func(fd int) error {
		events := []unix.PollFd{{Fd: int32(fd), Events: unix.POLLIN}}
		if _, err := unix.Poll(events, 0); err != nil || events[0].Revents&unix.POLLIN == 0 {
			return unix.EAGAIN
		}
		return nil
	})
}

// failure returns the socket's pending error, and clears it.
func (s *sctpSocket) failure() error {
	var code int32
	if err := get(s, unix.SOL_SOCKET, unix.SO_ERROR, &code); err != nil || code == 0 {
		return err
	}
	return unix.Errno(code)
}

// duplicate returns a second handle, which keeps the socket open when s is closed.
func (s *sctpSocket) duplicate() (*sctpSocket, error) {
	var twin int
	err := s.control(func(fd int) (err error) {
		twin, err = unix.FcntlInt(uintptr(fd), unix.F_DUPFD_CLOEXEC, 0)
		return err
	})
	if err != nil {
		return nil, err
	}
	return newSCTPSocket(twin)
}

func (s *sctpSocket) port() uint16 {
	var local unix.Sockaddr
	_ = s.control(func(fd int) (err error) { // It cannot fail on a bound socket.
		local, err = unix.Getsockname(fd)
		return err
	})
	return addrPort(local).Port()
}

func addrPort(addr unix.Sockaddr) netip.AddrPort {
	switch a := addr.(type) {
	case *unix.SockaddrInet4:
		return netip.AddrPortFrom(netip.AddrFrom4(a.Addr), uint16(a.Port))
	case *unix.SockaddrInet6:
		ip := netip.AddrFrom16(a.Addr).Unmap()
		if device, err := net.InterfaceByIndex(int(a.ZoneId)); err == nil {
			ip = ip.WithZone(device.Name)
		}
		return netip.AddrPortFrom(ip, uint16(a.Port))
	}
	return netip.AddrPort{}
}

func sctpAddr(addrs []netip.AddrPort) *sctp.SCTPAddr {
	addr := &sctp.SCTPAddr{Port: int(addrs[0].Port())}
	for _, a := range addrs {
		addr.IPAddrs = append(addr.IPAddrs, net.IPAddr{IP: a.Addr().AsSlice(), Zone: a.Addr().Zone()})
	}
	return addr
}
