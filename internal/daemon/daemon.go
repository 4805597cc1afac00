// Package daemon puts together all that "isigw run" runs: the bus, the gateway,
// the admin address and the recorder.
package daemon

import (
	"context"
	"errors"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/admin"
	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/gateway"
	"github.com/isigw/isigw/interop/tap"
)

// Options are those of the gateway. Each may be left out.
type Options = gateway.Options

// A Daemon is a running gateway with all that belongs to it.
type Daemon struct {
	*gateway.Gateway
	server   *broker.Server // nil with an external bus
	nc       *nats.Conn
	hub      *tap.Hub
	recorder *tap.Recorder
	admin    *admin.Server
}

// Start returns once the links are open. It waits for an external bus until ctx ends.
func Start(ctx context.Context, cfg *config.Config, o Options) (*Daemon, error) {
	d := &Daemon{hub: tap.NewHub(cfg.SwMI.MNI.String())}
	o.Log = broker.Logger(o.Log)
	if also := o.Tap; also == nil {
		o.Tap = d.hub.Publish
	} else {
		o.Tap = func(peer string, sent bool, at time.Time, message []byte) {
			d.hub.Publish(peer, sent, at, message)
			also(peer, sent, at, message)
		}
	}
	if err := d.start(ctx, cfg, o); err != nil {
		return nil, errors.Join(err, d.Stop(context.WithoutCancel(ctx)))
	}
	o.Log.Info("gateway running", "mni", cfg.SwMI.MNI, "bus", d.BusURL(), "admin", d.AdminAddr(), "peers", len(cfg.Peers))
	return d, nil
}

func (d *Daemon) start(ctx context.Context, cfg *config.Config, o Options) (err error) {
	// The admin address comes first: a taken port then fails before any link has
	// come up, and /healthz answers while the bus is awaited.
	started := make(chan struct{})
	if err := d.serveAdmin(cfg, o.Log, started); err != nil {
		return err
	}
	if d.recorder, err = tap.StartRecorder(d.hub, cfg.Record, o.Log); err != nil {
		return err
	}
	if err := d.connect(cfg, o.Log); err != nil {
		return err
	}
	if d.Gateway, err = gateway.Start(ctx, cfg, d.nc, o); err != nil {
		return err
	}
	close(started)
	return nil
}

func (d *Daemon) serveAdmin(cfg *config.Config, log *slog.Logger, started <-chan struct{}) error {
	if cfg.Admin.Off() {
		return nil
	}
	token, err := cfg.Admin.Token()
	if err != nil {
		return err
	}
	d.admin, err = admin.Start(admin.Config{
		Listen: cfg.Admin.Listen, Token: token, TLS: cfg.Admin.TLS, Tap: d.hub, Log: log,
		Status: func(context.Context) bus.Status {
			select {
			case <-started:
				return d.Status()
			default:
				return bus.Status{MNI: cfg.SwMI.MNI}
			}
		},
	})
	return err
}

func (d *Daemon) connect(cfg *config.Config, log *slog.Logger) (err error) {
	const name = "isigw"
	if cfg.Bus.URL != "" {
		d.nc, err = Await(cfg.Bus, name, log)
		return err
	}
	if d.server, err = serve(cfg, log); err != nil {
		return err
	}
	d.nc, err = d.server.Connect(name, log)
	return err
}

// BusURL returns the address of the bus, with any secret left out.
func (d *Daemon) BusURL() string {
	if d.server != nil {
		return d.server.URL()
	}
	return d.nc.ConnectedUrlRedacted()
}

// AdminAddr returns the admin address, or "off".
func (d *Daemon) AdminAddr() string {
	if d.admin == nil {
		return "off"
	}
	return d.admin.Addr()
}

// Stop clears the calls, and then stops everything.
func (d *Daemon) Stop(ctx context.Context) error {
	var errs []error
	if d.Gateway != nil {
		errs = append(errs, d.Gateway.Stop(ctx))
	}
	if d.nc != nil {
		d.nc.Close()
	}
	if d.server != nil {
		d.server.Close()
	}
	d.recorder.Close()
	d.hub.Close()
	if d.admin != nil {
		errs = append(errs, d.admin.Close())
	}
	return errors.Join(errs...)
}
