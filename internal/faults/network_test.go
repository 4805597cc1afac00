package faults

import (
	"bytes"
	"log/slog"
	"net/netip"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/internal/link/linktest"
)

// North is the network under test, and the others are its peers.
var north, west, east = labtest.North, labtest.West, labtest.East

// never is a timer that outlasts every test. What ends in spite of it did not wait for it.
const never = config.Duration(time.Hour)

// patient leaves the fault as the only thing that can end a request or a call.
func patient(p *config.Peer) {
	t := &p.Timers
	t.Ask, t.Serve, t.Setup, t.T303, t.T305, t.T308, t.T310 = never, never, never, never, never, never, never
}

func configured(n lab.Network, configure func(*config.Config)) lab.Network {
	before := n.Configure
	n.Configure = func(cfg *config.Config) {
		if before != nil {
			before(cfg)
		}
		configure(cfg)
	}
	return n
}

func withPeers(n lab.Network, peers ...config.Peer) lab.Network {
	return configured(n, func(cfg *config.Config) { cfg.Peers = append(cfg.Peers, peers...) })
}

// onBus puts a network on an external NATS server.
func onBus(n lab.Network, url string) lab.Network {
	return configured(n, func(cfg *config.Config) { cfg.Bus.Listen, cfg.Bus.URL = "", url })
}

func listensFor(other lab.Network, at netip.AddrPort) config.Peer {
	p := labtest.Listener(other)
	p.Local = []netip.AddrPort{at}
	return p
}

func dials(other lab.Network, at netip.AddrPort) config.Peer {
	p := labtest.Listener(other)
	p.Role, p.Local, p.Remote = "dial", nil, []netip.AddrPort{at}
	return p
}

// A node is a gateway inside the test's process, whose messages are kept.
type node struct {
	*side
	*lab.Node
	wire *wire
}

func startNode(t *testing.T, n lab.Network) *node {
	t.Helper()
	w := new(wire)
	log := slog.New(slog.NewTextHandler(t.Output(), nil))
	started := labtest.Start(t, lab.Options{Log: log, Tap: w.note}, n).Node(n.Name)
	return &node{side: newSide(t, started.Conn, started.Config), Node: started, wire: w}
}

// overRelay starts north, which listens, and west, which dials it through a relay.
// Only the relay's address and port are listed at north.
func overRelay(t *testing.T, faults linktest.Faults, configure func(*config.Peer)) (ours, theirs *node, path *linktest.Relay) {
	t.Helper()
	listener := listensFor(west, freeAddr(t))
	path = linktest.NewRelay(t, listener.Local[0], 1)
	path.Set(faults)
	listener.Remote = []netip.AddrPort{path.Addr()}
	ours = startNode(t, labtest.With(withPeers(north, listener), configure))
	theirs = startNode(t, labtest.With(withPeers(west, dials(north, path.Addr())), configure))
	ours.awaitUp(west.Name)
	theirs.awaitUp(north.Name)
	return ours, theirs, path
}

// A wire holds the messages that a gateway has sent and received.
type wire struct {
	mu             sync.Mutex
	sent, received [][]byte
}

func (w *wire) note(_, _ string, sent bool, _ time.Time, message []byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	if sent {
		w.sent = append(w.sent, bytes.Clone(message))
	} else {
		w.received = append(w.received, bytes.Clone(message))
	}
}

func (w *wire) messages() (sent, received [][]byte) {
	w.mu.Lock()
	defer w.mu.Unlock()
	return slices.Clone(w.sent), slices.Clone(w.received)
}
