package link

import (
	"cmp"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"time"
)

// A Transport is a way to carry SCTP.
type Transport string

// The transports.
const (
	Kernel Transport = "sctp"      // Linux's own, multi-homed
	UDP    Transport = "sctp-udp"  // RFC 6951
	DTLS   Transport = "sctp-dtls" // RFC 8261, with pinned certificates
)

// What a zero in [Config] stands for. The least RTO lies above the 200 ms for
// which Linux and usrsctp delay a SACK, so a lone message is not sent twice.
const (
	DefaultSCTPPort   = 5000
	DefaultHeartbeat  = 5 * time.Second
	DefaultRTOMin     = 300 * time.Millisecond //nolint:revive // RFC 9260 calls it RTO.Min; it is not in minutes
	DefaultRTOInitial = 300 * time.Millisecond
	DefaultRTOMax     = time.Second
	DefaultSACKDelay  = 20 * time.Millisecond
)

// The causes given to [Config.Notify].
const (
	CauseStranger  = "stranger"  // traffic from an address that no link lists
	CauseMalformed = "malformed" // a packet with a wrong checksum or length
	CauseBadTag    = "bad-tag"   // a packet that belongs to no association
	CauseHandshake = "handshake" // a peer's handshake was refused or left unfinished
	CauseDial      = "dial"      // an attempt to dial failed
	CauseOversize  = "oversize"  // a message beyond MaxMessage was dropped
	CauseOverrun   = "overrun"   // a packet found its queue full; the peer will resend it
	CausePath      = "path"      // a path failed, recovered or moved
	CauseSocket    = "socket"    // the system refused to send, receive or accept
)

// Config describes a link.
type Config struct {
	Transport Transport
	Listen    bool
	// Local may be empty for a dialler, and port 0 picks a free port. Only
	// Kernel takes several addresses, all with one port.
	Local []netip.AddrPort
	// Remote lists the peer's addresses. For a listener, port 0 means any port.
	Remote []netip.AddrPort
	// SCTPPort is the port inside UDP or DTLS. A dialler uses it at both ends.
	SCTPPort uint16
	// PPID marks the messages sent. Those received may have any.
	PPID uint32

	Heartbeat, RTOMin, RTOMax, RTOInitial, SACKDelay time.Duration

	// Certificate is ours, and Pins are the SHA-256 fingerprints of those that
	// the peer may show. DTLS needs both.
	Certificate *tls.Certificate
	Pins        [][32]byte

	// Notify hears of what does not end an association. It is called from any
	// goroutine, and must neither block nor call into this package. A stranger
	// is reported to the oldest link on the address.
	Notify func(cause string, err error)
}

// checked returns c with its defaults filled in, and addresses of its own.
func (c Config) checked() (Config, error) {
	c.Local, c.Remote = unmapAll(c.Local), unmapAll(c.Remote)
	c.SCTPPort = cmp.Or(c.SCTPPort, DefaultSCTPPort)
	c.Heartbeat = cmp.Or(c.Heartbeat, DefaultHeartbeat)
	c.SACKDelay = cmp.Or(c.SACKDelay, DefaultSACKDelay)
	// A default gives way to the timers that were set.
	c.RTOMax = cmp.Or(c.RTOMax, max(DefaultRTOMax, c.RTOMin, c.RTOInitial))
	c.RTOMin = cmp.Or(c.RTOMin, min(DefaultRTOMin, cmp.Or(c.RTOInitial, c.RTOMax)))
	c.RTOInitial = cmp.Or(c.RTOInitial, min(max(DefaultRTOInitial, c.RTOMin), c.RTOMax))

	switch {
	case c.Transport != Kernel && c.Transport != UDP && c.Transport != DTLS:
		return c, fmt.Errorf("unknown transport; use %s, %s or %s", Kernel, UDP, DTLS)
	case c.Transport == DTLS && (c.Certificate == nil || len(c.Pins) == 0):
		return c, errors.New("needs a certificate of ours, and the fingerprint of the peer's")
	case min(c.Heartbeat, c.RTOMin, c.RTOMax, c.RTOInitial, c.SACKDelay) < time.Millisecond:
		return c, errors.New("every timer must be at least 1ms")
	case c.RTOMin > c.RTOInitial || c.RTOInitial > c.RTOMax:
		return c, fmt.Errorf("RTO minimum %v, initial %v and maximum %v are out of order", c.RTOMin, c.RTOInitial, c.RTOMax)
	case c.SACKDelay > 500*time.Millisecond:
		return c, fmt.Errorf("SACK delay %v is above the 500ms of RFC 9260, 6.2", c.SACKDelay)
	}
	if err := c.checkAddresses(); err != nil {
		return c, err
	}
	if len(c.Local) == 0 {
		anywhere := netip.IPv4Unspecified()
		if hasIPv6(c.Remote) {
			anywhere = netip.IPv6Unspecified()
		}
		c.Local = []netip.AddrPort{netip.AddrPortFrom(anywhere, 0)}
	}
	return c, nil
}

func (c Config) checkAddresses() error {
	switch {
	case len(c.Remote) == 0:
		return errors.New("needs a remote address")
	case c.Listen && len(c.Local) == 0:
		return errors.New("a listener needs a local address")
	case c.Transport != Kernel && len(c.Local) > 1:
		return fmt.Errorf("takes one local address; only %s is multi-homed", Kernel)
	}
	for _, local := range c.Local {
		if !local.IsValid() || local.Port() != c.Local[0].Port() {
			return fmt.Errorf("local address %v must be valid, and have the same port as the others", local)
		}
	}
	for _, remote := range c.Remote {
		switch {
		case !remote.IsValid() || remote.Addr().IsUnspecified():
			return fmt.Errorf("remote address %v names no host", remote)
		case !c.Listen && remote.Port() == 0:
			return fmt.Errorf("remote address %v needs a port to dial", remote.Addr())
		case !c.Listen && c.Transport == Kernel && remote.Port() != c.Remote[0].Port():
			return fmt.Errorf("remote address %v must have the same port as the others", remote)
		case len(c.Local) > 0 && !reaches(c.Local, remote.Addr()):
			return fmt.Errorf("remote address %v has no local address of its IP version", remote.Addr())
		}
	}
	return nil
}

func reaches(locals []netip.AddrPort, remote netip.Addr) bool {
	return slices.ContainsFunc(locals, func(local netip.AddrPort) bool {
		return local.Addr().Is4() == remote.Is4() || local.Addr() == netip.IPv6Unspecified()
	})
}

func hasIPv6(addrs []netip.AddrPort) bool {
	return slices.ContainsFunc(addrs, func(a netip.AddrPort) bool { return a.Addr().Is6() })
}

func unmap(a netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(a.Addr().Unmap(), a.Port())
}

func unmapAll(addrs []netip.AddrPort) []netip.AddrPort {
	plain := make([]netip.AddrPort, len(addrs))
	for i, a := range addrs {
		plain[i] = unmap(a)
	}
	return plain
}

func withPort(addrs []netip.AddrPort, port uint16) []netip.AddrPort {
	moved := make([]netip.AddrPort, len(addrs))
	for i, a := range addrs {
		moved[i] = netip.AddrPortFrom(a.Addr(), port)
	}
	return moved
}
