// Package lab runs whole networks on loopback in one call, for the demo, the tests
// and the benchmark. Everything in them is real: SCTP, NATS and the gateway.
package lab

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/netip"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/daemon"
	"github.com/isigw/isigw/tetra"
)

// Options apply to all the networks. Each may be left out.
type Options struct {
	Log     *slog.Logger
	Version string
	// Tap sees every message at both of its ends. It must neither block nor keep it.
	Tap func(network, peer string, sent bool, at time.Time, message []byte)
}

// A Network is one SwMI. Every other knows it as the peer of that Name.
type Network struct {
	Name string
	MNI  tetra.MNI
	PISN string
	// Configure may change the configuration, whose peers are filled in already.
	Configure func(*config.Config)
}

// A Node is a network's running gateway.
type Node struct {
	Name       string
	Config     *config.Config // with the ports that were bound
	ConfigFile string
	BusURL     string
	AdminURL   string
	Conn       *nats.Conn
	Client     *bus.Client
	Daemon     *daemon.Daemon

	options daemon.Options
}

// A Lab is networks that are all each other's peers.
type Lab struct {
	dir   string
	nodes []*Node
}

const (
	anyPort      = "127.0.0.1:0"
	linkPatience = 30 * time.Second
)

// Start starts a gateway for each network, and returns when their links are up.
// Each network dials those before it.
func Start(ctx context.Context, o Options, networks ...Network) (_ *Lab, err error) {
	l := new(Lab)
	if l.dir, err = os.MkdirTemp("", "isigw-"); err != nil {
		return nil, err
	}
	for i, network := range networks {
		if err := l.add(ctx, o, network, networks[:i], networks[i+1:]); err != nil {
			return nil, errors.Join(fmt.Errorf("%s: %w", network.Name, err), l.Close())
		}
	}
	if err := l.awaitLinks(ctx); err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return l, nil
}

func (l *Lab) add(ctx context.Context, o Options, network Network, earlier, later []Network) error {
	cfg := config.Default()
	cfg.SwMI, cfg.StateDir = config.SwMI{MNI: network.MNI, PISN: network.PISN}, filepath.Join(l.dir, network.Name)
	cfg.Bus.Listen, cfg.Admin.Listen = anyPort, anyPort
	loopback := []netip.AddrPort{netip.MustParseAddrPort(anyPort)}
	for i, other := range slices.Concat(earlier, later) {
		p := config.DefaultPeer()
		p.Name, p.MNI, p.PISN = other.Name, other.MNI, other.PISN
		if p.Role, p.Local, p.Remote = "listen", loopback, loopback; i < len(earlier) {
			p.Role, p.Local, p.Remote = "dial", nil, []netip.AddrPort{l.nodes[i].Daemon.Addr(network.Name)}
		}
		cfg.Peers = append(cfg.Peers, p)
	}
	if network.Configure != nil {
		network.Configure(cfg)
	}

	n := &Node{Name: network.Name, Config: cfg, ConfigFile: filepath.Join(l.dir, network.Name+".yaml")}
	n.options = daemon.Options{Log: broker.Logger(o.Log).With("network", n.Name), Version: o.Version}
	if o.Tap != nil {
		n.options.Tap = func(peer string, sent bool, at time.Time, message []byte) { o.Tap(n.Name, peer, sent, at, message) }
	}
	l.nodes = append(l.nodes, n)
	return n.start(ctx)
}

func (n *Node) start(ctx context.Context) (err error) {
	if n.Daemon, err = daemon.Start(ctx, n.Config, n.options); err != nil {
		return err
	}
	n.BusURL, n.AdminURL = n.Daemon.BusURL(), "http://"+n.Daemon.AdminAddr()

	bound := *n.Config
	if bound.Admin.Listen = n.Daemon.AdminAddr(); bound.Bus.URL == "" {
		_, bound.Bus.Listen, _ = strings.Cut(n.BusURL, "://")
	}
	bound.Peers = slices.Clone(bound.Peers)
	for i, p := range bound.Peers {
		if addr := n.Daemon.Addr(p.Name); p.Role == "listen" && len(p.Local) == 1 && addr.IsValid() {
			bound.Peers[i].Local = []netip.AddrPort{addr}
		}
	}
	n.Config = &bound
	text, err := bound.YAML()
	if err == nil {
		err = os.WriteFile(n.ConfigFile, text, 0o600)
	}
	if err == nil && n.Conn == nil {
		n.Conn, err = daemon.Dial(bound.Bus, "lab", n.options.Log)
		n.Client = bus.NewClient(n.Conn, bus.Prefix(bound.Bus.Prefix))
	}
	return err
}

// Restart stops a node's gateway, if it is running, and starts it again with Config.
// It returns once Conn is back on the bus.
func (n *Node) Restart(ctx context.Context) error {
	if err := errors.Join(n.Stop(), n.start(ctx)); err != nil {
		return err
	}
	for n.Conn.FlushTimeout(time.Second) != nil {
		if !broker.Sleep(ctx, 5*time.Millisecond) {
			return ctx.Err()
		}
	}
	return nil
}

// Stop stops a node's gateway, as SIGTERM would.
func (n *Node) Stop() error {
	d := n.Daemon
	if n.Daemon = nil; d == nil {
		return nil
	}
	return d.Stop(context.Background())
}

// Node returns the named network's gateway, or nil.
func (l *Lab) Node(name string) *Node {
	if i := slices.IndexFunc(l.nodes, func(n *Node) bool { return n.Name == name }); i >= 0 {
		return l.nodes[i]
	}
	return nil
}

// awaitLinks waits until every link between the lab's networks is up.
func (l *Lab) awaitLinks(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, linkPatience)
	defer cancel()
	down := func(p bus.PeerStatus) bool { return p.Link != bus.Up && l.Node(p.Name) != nil }
	for _, n := range l.nodes {
		for slices.ContainsFunc(n.Daemon.Status().Peers, down) {
			if !broker.Sleep(ctx, 2*time.Millisecond) {
				return fmt.Errorf("waiting for the links of %s: %w", n.Name, ctx.Err())
			}
		}
	}
	return nil
}

// Close stops every network, and removes what they stored.
func (l *Lab) Close() error {
	var errs []error
	for _, n := range slices.Backward(l.nodes) {
		if n.Conn != nil {
			n.Conn.Close()
		}
		errs = append(errs, n.Stop())
	}
	return errors.Join(append(errs, os.RemoveAll(l.dir))...)
}
