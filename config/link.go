package config

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"strings"

	"github.com/isigw/isigw/internal/yamlnode"
)

const maxAddresses = 16

// parseAddress reads an IP address, with port 0 if it has none. Of names it
// knows only localhost: who may connect must not depend on DNS.
func parseAddress(text string) (netip.AddrPort, error) {
	if strings.Contains(text, "@") {
		return netip.AddrPort{}, errors.New("is not an IP address with an optional port") // nor fit to print
	}
	host, digits, err := net.SplitHostPort(text)
	if err != nil {
		host, digits = strings.TrimSuffix(strings.TrimPrefix(text, "["), "]"), "0"
	} else if host == "" {
		host = "0.0.0.0"
	}
	if strings.EqualFold(host, "localhost") {
		host = "127.0.0.1"
	}
	addr, err := netip.ParseAddr(host)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("%q is not an IP address such as 192.0.2.1, 192.0.2.1:9899 or [2001:db8::1]:9899%s", text, addressHint(host, err))
	}
	port, err := strconv.ParseUint(digits, 10, 16)
	if err != nil {
		return netip.AddrPort{}, fmt.Errorf("%q: a port is a number up to 65535", text)
	}
	return netip.AddrPortFrom(addr.Unmap(), uint16(port)), nil
}

func addressHint(host string, err error) string {
	switch {
	case strings.Contains(err.Error(), "leading zero"):
		return " (drop the leading zeros, which some programs read as octal)"
	case strings.ContainsAny(host, ", "):
		return " (write several as a list: [a, b])"
	case strings.ContainsAny(strings.ToLower(host), "ghijklmnopqrstuvwxyz"):
		return " (names are not looked up)"
	}
	return ""
}

// hasPort reports whether an address was typed with a port, even if that is 0.
func hasPort(text string) bool {
	_, _, err := net.SplitHostPort(strings.TrimSpace(text))
	return err == nil
}

func (l *Link) kernel() bool  { return l.Transport == "sctp" }
func (l *Link) listens() bool { return l.Role == "listen" }

func (l *Link) check(n *yamlnode.Node) {
	oneOf(n.Get("transport"), &l.Transport, "sctp", "sctp-udp", "sctp-dtls")
	oneOf(n.Get("role"), &l.Role, "listen", "dial")
	between(n.Get("sctp_port"), l.SCTPPort, 1, 65535)
	between(n.Get("heartbeat"), l.Heartbeat, 10*millisecond, 10*minute)
	if spoilt(n.Get("transport")) {
		return
	}
	l.DTLS.check(n, l.Transport)
	if n.Get("role").OK() {
		l.checkAddresses(n)
	}
}

func (l *Link) checkAddresses(n *yamlnode.Node) {
	local, remote := n.Get("local"), n.Get("remote")
	if l.listens() {
		n.Require("local")
	}
	if !l.kernel() && len(l.Local) > 1 {
		local.Errorf("%s uses one address; multi-homing needs transport sctp", l.Transport)
	}
	l.checkEnd(local, l.Local, l.listens())
	l.checkEnd(remote, l.Remote, !l.listens())
	for i, r := range l.Remote {
		item := remote.Items()[i]
		reaches := func(a netip.AddrPort) bool {
			return a.Addr().Is4() == r.Addr().Is4() || a.Addr() == netip.IPv6Unspecified()
		}
		if r.Addr().IsUnspecified() || r.Addr().IsMulticast() {
			item.Errorf("%s is not one machine; list the peer's own addresses", r.Addr())
		} else if len(l.Local) > 0 && allOK(local) && !slices.ContainsFunc(l.Local, reaches) {
			item.Errorf("%s has no local address of its IP version", r.Addr())
		}
	}
}

// checkEnd checks the addresses of one end. The end that is dialled needs a
// port, and gets the usual one if it has none.
func (l *Link) checkEnd(n *yamlnode.Node, addrs []netip.AddrPort, dialled bool) {
	if n.OK() && (len(addrs) == 0 || len(addrs) > maxAddresses) {
		n.Errorf("needs 1 to %d addresses", maxAddresses)
		return
	}
	port := l.impliedPort(addrs, dialled)
	for i, a := range addrs {
		item := n.Items()[i]
		if dialled && a.Port() == 0 && hasPort(item.Text) {
			item.Errorf("port 0 cannot be dialled")
		}
		addrs[i] = netip.AddrPortFrom(a.Addr(), cmp.Or(a.Port(), port))
		if l.kernel() && addrs[i].Port() != port {
			item.Errorf("has port %d, but all addresses of an SCTP endpoint share one port, here %d", a.Port(), port)
		}
	}
	claims[netip.AddrPort]{}.addAll(n, addrs)
}

func (l *Link) impliedPort(addrs []netip.AddrPort, dialled bool) uint16 {
	typed := slices.IndexFunc(addrs, func(a netip.AddrPort) bool { return a.Port() != 0 })
	switch {
	case l.kernel() && typed >= 0:
		return addrs[typed].Port()
	case !dialled:
		return 0
	case l.kernel():
		return l.SCTPPort
	}
	return udpPort
}

// allOK reports whether neither the list n nor any of its items is at fault.
func allOK(n *yamlnode.Node) bool { return !spoilt(n) && !slices.ContainsFunc(n.Items(), spoilt) }

// A placedLink is a link with the node of its peer.
type placedLink struct {
	Link
	node *yamlnode.Node
}

func (l placedLink) usable() bool {
	return l.node.Get("role").OK() && !spoilt(l.node.Get("transport")) && allOK(l.node.Get("local")) && allOK(l.node.Get("remote"))
}

// clashes blames l, and says so, if it cannot be run beside other.
func (l placedLink) clashes(other placedLink) bool {
	if l.kernel() != other.kernel() {
		return false // SCTP and UDP have separate ports
	}
	local, remote := l.node.Get("local"), l.node.Get("remote")
	overlap := anyPair(l.Local, other.Local, sameSocket)
	sameLocal := within(l.Local, other.Local) && within(other.Local, l.Local)
	sameRemote := anyPair(l.Remote, other.Remote, func(a, b netip.AddrPort) bool { return a == b })
	// Each of the kernel's diallers has a socket of its own, even on a shared port.
	needOneSocket := overlap && (!l.kernel() || l.listens() && other.listens())
	switch {
	case needOneSocket && !sameLocal:
		local.Errorf("overlaps %s; peers that share a port need the same local addresses", place(other.node.Get("local")))
	case (overlap || sameLocal) && sameRemote:
		remote.Errorf("is already used by %s; give each peer its own remote address, remote port or local address", place(other.node.Get("remote")))
	default:
		return false
	}
	return true
}

// sameSocket reports whether binding a would keep b from being bound.
func sameSocket(a, b netip.AddrPort) bool {
	return a.Port() != 0 && a.Port() == b.Port() && (covers(a.Addr(), b.Addr()) || covers(b.Addr(), a.Addr()))
}

func covers(a, b netip.Addr) bool { return a == b || a.IsUnspecified() && (a.Is6() || b.Is4()) }

func anyPair(as, bs []netip.AddrPort, match func(a, b netip.AddrPort) bool) bool {
	return slices.ContainsFunc(as, func(a netip.AddrPort) bool {
		return slices.ContainsFunc(bs, func(b netip.AddrPort) bool { return match(a, b) })
	})
}

func within(as, bs []netip.AddrPort) bool {
	return !slices.ContainsFunc(as, func(a netip.AddrPort) bool { return !slices.Contains(bs, a) })
}
