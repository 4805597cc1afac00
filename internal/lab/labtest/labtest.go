// Package labtest is what tests put around a gateway: a [Peer] that says exactly
// the bytes it is given, and [Events] that can be waited for.
//
// Its functions fail the test, so they belong on the test's goroutine.
package labtest

import (
	"net/netip"
	"testing"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/tetra"
)

// Patience is how long anything is waited for. It is generous, for a busy machine.
const Patience = 30 * time.Second

// Three networks. Between any two, the later one here wins channel collisions.
var (
	North = network("north", "244-5", "1000")
	West  = network("west", "240-2", "2000")
	East  = network("east", "238-1", "3000")
)

func network(name, mni, pisn string) lab.Network {
	n := lab.Network{Name: name, PISN: pisn}
	var err error
	if n.MNI, err = tetra.ParseMNI(mni); err != nil {
		panic(err)
	}
	return n
}

// With returns a network whose peers are each changed by configure, which may be nil.
func With(n lab.Network, configure func(*config.Peer)) lab.Network {
	before := n.Configure
	n.Configure = func(cfg *config.Config) {
		if before != nil {
			before(cfg)
		}
		for i := range cfg.Peers {
			if configure != nil {
				configure(&cfg.Peers[i])
			}
		}
	}
	return n
}

// Listening returns a network that also listens on loopback for another, which
// is not in the lab.
func Listening(n, other lab.Network) lab.Network {
	before := n.Configure
	n.Configure = func(cfg *config.Config) {
		if before != nil {
			before(cfg)
		}
		cfg.Peers = append(cfg.Peers, Listener(other))
	}
	return n
}

// Listener returns the configuration of a peer that is listened for on a free port.
func Listener(other lab.Network) config.Peer {
	p := config.DefaultPeer()
	p.Name, p.MNI, p.PISN, p.Role = other.Name, other.MNI, other.PISN, "listen"
	p.Local = []netip.AddrPort{netip.MustParseAddrPort("127.0.0.1:0")}
	p.Remote = p.Local
	return p
}

// Start starts a lab that is closed when the test ends.
func Start(t testing.TB, o lab.Options, networks ...lab.Network) *lab.Lab {
	t.Helper()
	l, err := lab.Start(t.Context(), o, networks...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := l.Close(); err != nil {
			t.Errorf("closing the lab: %v", err)
		}
	})
	return l
}

// Facing starts the gateway of one network, and a [Peer] that plays the other. It
// returns once their link is up, with link.up taken from the events.
func Facing(t testing.TB, o lab.Options, ours, theirs lab.Network, configure func(*config.Peer)) (*lab.Node, *Peer, *Events) {
	t.Helper()
	node := Start(t, o, With(Listening(ours, theirs), configure)).Node(ours.Name)
	events := Record(t, node.Client)
	peer := Dial(t, node.Daemon.Addr(theirs.Name))
	events.Await(bus.LinkUp)
	return node, peer, events
}

// Eventually waits until a condition holds.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	testkit.Eventually(t, what, holds)
}
