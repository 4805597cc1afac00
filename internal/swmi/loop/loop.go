// Package loop is the one goroutine that owns the state of the reference SwMI.
// Whatever has to wait is done elsewhere, and its result comes back as a step.
//
// But for [Loop.Post] and [Loop.Close], its methods are to be called in a step.
package loop

import (
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

const (
	// maxSteps bounds the steps that wait. Beyond it Post blocks, and NATS holds the rest.
	maxSteps = 1024
	// maxJobs bounds the requests to the gateway that are under way.
	maxJobs = 4096
)

// A Loop runs steps one at a time, and is their way to the bus.
type Loop struct {
	Config *config.Config
	Log    *slog.Logger

	nc     *nats.Conn
	client *bus.Client
	ctx    context.Context
	stop   context.CancelFunc
	wg     sync.WaitGroup
	steps  chan func()
	later  []func()
	jobs   int
	idle   func() // called when no job is left
	// shown holds what radios have been sent in this step.
	shown []radio.Message
}

// Start starts a loop.
func Start(nc *nats.Conn, cfg *config.Config, log *slog.Logger) *Loop {
	l := &Loop{
		Config: cfg, Log: log, nc: nc, client: bus.NewClient(nc, bus.Prefix(cfg.Bus.Prefix)),
		steps: make(chan func(), maxSteps),
	}
	l.ctx, l.stop = context.WithCancel(context.Background())
	l.wg.Go(l.run)
	return l
}

func (l *Loop) run() {
	for {
		select {
		case <-l.ctx.Done():
			return
		case step := <-l.steps:
			step()
			for ; len(l.later) > 0; l.later = l.later[1:] { // it may grow meanwhile
				l.later[0]()
			}
			l.later, l.shown = nil, nil
			if l.idle != nil && l.jobs == 0 {
				l.idle()
			}
		}
	}
}

// Close runs a last step, waits up to grace for the jobs under way, and stops.
func (l *Loop) Close(last func(), grace time.Duration) {
	timer := time.AfterFunc(grace, l.stop)
	defer timer.Stop()
	l.Post(func() {
		last()
		l.idle = l.stop
	})
	l.wg.Wait()
}

// Post queues a step from another goroutine.
func (l *Loop) Post(step func()) {
	select {
	case l.steps <- step:
	case <-l.ctx.Done():
	}
}

// Later runs f when the present step has ended.
func (l *Loop) Later(f func()) { l.later = append(l.later, f) }

// A Timer runs one step after a time. The zero Timer is stopped.
type Timer struct{ running *time.Timer }

// After sets t, in place of what it was set to.
func (l *Loop) After(t *Timer, d time.Duration, step func()) {
	t.Stop()
	var this *time.Timer
	this = time.AfterFunc(d, func() {
		l.Post(func() {
			if t.running == this {
				t.running = nil
				step()
			}
		})
	})
	t.running = this
}

// Stop keeps the timer's step from running, even if its time has come.
func (t *Timer) Stop() {
	if t.running != nil {
		t.running.Stop()
		t.running = nil
	}
}

// Go runs a job once this step has ended, and then done as a step.
func (l *Loop) Go(job func(context.Context) error, done func(error)) {
	l.jobs++
	l.Later(func() {
		l.wg.Go(func() {
			err := job(l.ctx)
			l.Post(func() {
				l.jobs--
				done(err)
			})
		})
	})
}

// Send gives the gateway PDUs to send.
func (l *Loop) Send(r bus.Request, done func(bus.Reply, error)) { l.request(l.client.Send, r, done) }

// Ask is Send that also waits for the answers.
func (l *Loop) Ask(r bus.Request, done func(bus.Reply, error)) { l.request(l.client.Ask, r, done) }

func (l *Loop) request(via func(context.Context, bus.Request) (bus.Reply, error), r bus.Request, done func(bus.Reply, error)) {
	var reply bus.Reply
	if l.jobs >= maxJobs {
		l.Later(func() { done(reply, bus.Errorf(bus.Congestion, "the SwMI has %d requests under way", maxJobs)) })
		return
	}
	l.Go(func(ctx context.Context) (err error) {
		reply, err = via(ctx, r)
		return err
	}, func(err error) { done(reply, err) })
}

// Status asks the gateway for its state.
func (l *Loop) Status(done func(bus.Status, error)) {
	var status bus.Status
	l.Go(func(ctx context.Context) (err error) {
		status, err = l.client.Status(ctx)
		return err
	}, func(err error) { done(status, err) })
}

// Transmit puts a message on the air.
func (l *Loop) Transmit(m radio.Message) {
	if m.Time = time.Now(); m.Downlink() {
		l.shown = append(l.shown, m)
	}
	l.Publish(radio.AirSubject(bus.Prefix(l.Config.Bus.Prefix), m.Radio.String()), m)
}

// Shown returns what a radio has been sent in this step.
func (l *Loop) Shown(user tetra.TSI) (shown []radio.Message) {
	for _, m := range l.shown {
		if m.Radio == user {
			shown = append(shown, m)
		}
	}
	return shown
}

// Publish sends v as JSON, unless the subject is empty.
func (l *Loop) Publish(subject string, v any) {
	data, err := jsonx.Marshal(v)
	if err == nil && subject != "" {
		err = l.nc.Publish(subject, data)
	}
	if err != nil {
		l.Log.Warn("a message cannot be published", "subject", subject, "error", err)
	}
}

// Home returns our own network.
func (l *Loop) Home() tetra.MNI { return l.Config.SwMI.MNI }

// Peer returns the name of the peer through which a network is reached.
func (l *Loop) Peer(network tetra.MNI) (name string, ok bool) {
	for _, p := range l.Config.Peers {
		if p.MNI == network {
			return p.Name, true
		}
		for _, via := range p.Via {
			if via == network {
				name, ok = p.Name, true
			}
		}
	}
	return name, ok
}

// Network returns the network of the named peer, or zero if there is no such peer.
func (l *Loop) Network(peer string) tetra.MNI {
	for _, p := range l.Config.Peers {
		if p.Name == peer {
			return p.MNI
		}
	}
	return 0
}
