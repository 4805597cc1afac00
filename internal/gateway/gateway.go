package gateway

import (
	"context"
	"errors"
	"log/slog"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/cluster"
	"github.com/isigw/isigw/internal/eventlog"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/routing"
	"github.com/isigw/isigw/tetra"
)

// Options are what a gateway needs beside its configuration.
type Options struct {
	Log     *slog.Logger
	Version string
	// Tap sees every message, on its peer's goroutine. It must neither block nor
	// keep the message.
	Tap func(peer string, sent bool, at time.Time, message []byte)
}

// A Gateway serves the peers of one network.
type Gateway struct {
	Options
	id     string
	nc     *nats.Conn
	outlet *outlet
	prefix bus.Prefix

	network   link.Network
	events    *eventlog.Log
	locations *cluster.Locations
	leases    *cluster.Leases // nil on an embedded bus, where there is no other gateway
	forwarder *forwarder      // likewise
	service   micro.Service
	unrouted  tally

	changing sync.Mutex // held by Reload and Stop
	current  atomic.Pointer[arrangement]
	stopping atomic.Bool
}

// An arrangement is a configuration and its peers. A reload makes a new one.
type arrangement struct {
	config *config.Config
	routes routing.Table
	slots  map[string]*slot
}

// Start joins the bus and opens the links. It waits for JetStream until ctx ends.
func Start(ctx context.Context, cfg *config.Config, nc *nats.Conn, o Options) (*Gateway, error) {
	g := &Gateway{Options: o, id: newEpoch(), nc: nc, outlet: newOutlet(nc), prefix: bus.Prefix(cfg.Bus.Prefix)}
	g.arrange(cfg, nil)
	err := g.join(ctx, cfg)
	if err == nil {
		err = g.apply(ctx, cfg)
	}
	if err != nil {
		return nil, errors.Join(err, g.Stop(context.WithoutCancel(ctx)))
	}
	return g, nil
}

// join opens the stores, and only then takes requests.
func (g *Gateway) join(ctx context.Context, cfg *config.Config) (err error) {
	g.events, err = eventlog.Open(ctx, g.nc, eventlog.Config{
		Prefix: cfg.Bus.Prefix, Replicas: cfg.Bus.Replicas, Log: g.Log,
		MaxAge: cfg.Bus.Events.MaxAge.Std(), MaxBytes: int64(cfg.Bus.Events.MaxBytes), Buffer: cfg.Bus.Events.Buffer,
	})
	if err != nil {
		return err
	}
	shared := cluster.Config{Prefix: cfg.Bus.Prefix, Replicas: cfg.Bus.Replicas, StateDir: cfg.StateDir, Log: g.Log}
	if g.locations, err = cluster.OpenLocations(ctx, g.nc, shared); err != nil {
		return err
	}
	if cfg.Bus.URL != "" {
		if g.leases, err = cluster.OpenLeases(ctx, g.nc, shared); err != nil {
			return err
		}
		g.id = g.leases.ID()
		if g.forwarder, err = newForwarder(g); err != nil {
			return err
		}
	}
	return g.offerService()
}

// arrange makes a configuration and its peers the current ones.
func (g *Gateway) arrange(cfg *config.Config, slots map[string]*slot) {
	routes := routing.Table{Home: cfg.SwMI.MNI, Peers: map[tetra.MNI]string{}, Locate: g.locate}
	for _, p := range cfg.Peers {
		routes.Peers[p.MNI] = p.Name
		for _, network := range p.Via {
			routes.Peers[network] = p.Name
		}
	}
	g.current.Store(&arrangement{config: cfg, routes: routes, slots: slots})
}

func (g *Gateway) locate(user tetra.TSI) (string, bool) {
	location, ok := g.locations.Get(user.String())
	return location.Peer, ok
}

// Addr returns the local address of a peer's link, if this gateway holds it.
func (g *Gateway) Addr(name string) netip.AddrPort {
	if p := g.current.Load().slots[name].held(); p != nil {
		return p.link.Addr()
	}
	return netip.AddrPort{}
}

// storePatience is how long a gateway that stops waits for what it has yet to store.
const storePatience = 2 * time.Second

// Stop clears the calls, closes the links, and leaves the bus, all in bounded time.
func (g *Gateway) Stop(ctx context.Context) error {
	g.changing.Lock()
	defer g.changing.Unlock()
	if g.stopping.Swap(true) {
		return nil
	}
	var errs []error
	if g.service != nil && g.leases != nil {
		errs = append(errs, g.service.Stop()) // the other gateways take the requests
	}
	stopSlots(g.current.Load().slots)

	ctx, cancel := context.WithTimeout(ctx, storePatience)
	defer cancel()
	if g.service != nil {
		errs = append(errs, g.service.Stop())
	}
	if g.forwarder != nil {
		g.forwarder.close()
	}
	if g.leases != nil {
		errs = append(errs, g.leases.Close(ctx))
	}
	if g.locations != nil {
		errs = append(errs, g.locations.Close(ctx))
	}
	if g.outlet.online.Load() {
		errs = append(errs, g.nc.FlushWithContext(ctx))
	}
	g.outlet.close()
	return errors.Join(errs...)
}
