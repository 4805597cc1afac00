package link

import (
	"fmt"
	"io"
	"net/netip"
	"slices"
	"sync"
)

// A socket is a bound address that links share, told apart by remote address.
type socket struct {
	key    socketKey
	conn   io.Closer
	port   uint16
	server sync.WaitGroup

	mu     sync.RWMutex // read-held during a delivery, so none follows leave
	routes map[netip.AddrPort]*member
	oldest []*member
}

type socketKey struct {
	kernel bool
	addrs  string
}

// A member is one link's place on a socket.
type member struct {
	link     *Link
	network  *Network
	socket   *socket
	datagram func(data []byte, from netip.AddrPort) // nil for Kernel
}

// A binder makes a socket's connection, and says how to serve it until it is closed.
type binder func() (conn io.Closer, port uint16, serve func(*socket), err error)

func keyOf(c Config, port uint16) socketKey {
	addrs := withPort(c.Local, port)
	slices.SortFunc(addrs, netip.AddrPort.Compare)
	return socketKey{kernel: c.Transport == Kernel, addrs: fmt.Sprint(addrs)}
}

// join puts m on the socket for its link's local address, binding it if need be.
func (n *Network) join(m *member, bind binder) error {
	n.mu.Lock()
	defer n.mu.Unlock()
	config := m.link.config
	s, shared := n.sockets[keyOf(config, config.Local[0].Port())]
	if !shared {
		conn, port, serve, err := bind()
		if err != nil {
			return err
		}
		s = &socket{key: keyOf(config, port), conn: conn, port: port, routes: map[netip.AddrPort]*member{}}
		if n.sockets == nil {
			n.sockets = map[socketKey]*socket{}
		}
		n.sockets[s.key] = s
		defer s.server.Go(func() { serve(s) })
	}

	s.mu.Lock()
	defer s.mu.Unlock()
	m.network, m.socket = n, s
	m.link.addr = netip.AddrPortFrom(config.Local[0].Addr(), s.port)
	for _, remote := range config.Remote {
		if s.routes[remote] != nil {
			return fmt.Errorf("another peer on %v already has the remote address %v", m.link.addr, remote)
		}
	}
	for _, remote := range config.Remote {
		s.routes[remote] = m
	}
	s.oldest = append(s.oldest, m)
	return nil
}

// close takes m off its socket, and closes the socket if m was the last.
func (m *member) close() {
	n, s := m.network, m.socket
	n.mu.Lock()
	defer n.mu.Unlock()
	s.mu.Lock()
	for _, remote := range m.link.config.Remote {
		delete(s.routes, remote)
	}
	s.oldest = slices.DeleteFunc(s.oldest, func(other *member) bool { return other == m })
	last := len(s.oldest) == 0
	s.mu.Unlock()
	if last {
		delete(n.sockets, s.key)
		s.conn.Close()
		s.server.Wait()
	}
}

// route calls deliver with the member that lists from, and reports whether
// there is one. A listed port comes before "any port".
func (s *socket) route(from netip.AddrPort, deliver func(*member)) bool {
	s.mu.RLock()
	m := s.routes[from]
	if m == nil {
		m = s.routes[netip.AddrPortFrom(from.Addr(), 0)]
	}
	if m != nil {
		deliver(m)
	}
	s.mu.RUnlock()
	if m == nil {
		s.notify(CauseStranger, fmt.Errorf("%v is not the address of a peer", from))
	}
	return m != nil
}

// notify tells one link, so that what concerns the whole socket is counted once.
func (s *socket) notify(cause string, err error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if len(s.oldest) > 0 {
		s.oldest[0].link.notify(cause, err)
	}
}
