package gateway

import (
	"container/list"
	"context"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/eventlog"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/routing"
	"github.com/isigw/isigw/tetra"
)

// A peer is the state of one link, and the loop that owns it.
type peer struct {
	// These may be used from any goroutine.
	g        *Gateway
	slot     *slot
	name     string
	link     *link.Link
	log      *slog.Logger
	faults   *faults
	inbox    inbox
	arrivals chan arrival
	answers  chan answered
	control  chan func()
	done     chan struct{} // closed when the loop has ended
	reader   sync.WaitGroup
	subs     []*nats.Subscription

	// The rest belongs to the loop.
	cfg    *config.Peer
	home   tetra.MNI
	policy routing.Policy
	quirks tetra.Quirks

	now    time.Time
	timers timers
	alarm  alarm

	association link.Association // nil while the link is down
	since       time.Time
	reason      string // why the link is down, or is being aborted
	stopping    bool
	machine     *pss1.Machine[user]
	admission   admission

	epoch   string // makes this holder's ids unique
	events  events
	meters  meters
	retries retries
	invokes invokes

	calls      map[string]*call
	callCount  uint64
	victims    victims
	claims     []*claim
	signalling *signalling // the call-independent connection that we opened
	exchanges  list.List   // of *exchange outside calls, oldest first
	serving    serving
	mobility   mobility

	// Scratch space for one message.
	message  anf.Message
	items    []item
	refusals []pss1.Component
}

// A user is what the gateway keeps with a PSS1 connection: one of the two, or
// neither for one that it refused.
type user struct {
	call       *call
	signalling *signalling
}

type (
	conn   = pss1.Conn[user]
	output = pss1.Output[user]
)

// openPeer takes over from whoever held the peer before, and opens its link.
func openPeer(ctx context.Context, s *slot) (_ *peer, err error) {
	log := s.g.Log.With("peer", s.name)
	cfg := s.g.current.Load().config
	p := &peer{
		g: s.g, slot: s, name: s.name, log: log, faults: newFaults(log),
		arrivals: make(chan arrival, arrivalQueue), answers: make(chan answered, arrivalQueue),
		control: make(chan func()), done: make(chan struct{}),
		home: cfg.SwMI.MNI, now: time.Now(), reason: "no association yet", epoch: newEpoch(),
		calls: map[string]*call{}, meters: newMeters(),
	}
	p.since, p.admission.buffer = p.now, cfg.Bus.Events.Buffer
	p.inbox.init()
	if p.machine, err = pss1.NewMachine[user](p.machineConfig(s.config.Load())); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			p.close(ctx)
		}
	}()

	var recovered eventlog.Recovered
	if p.events.writer, recovered, err = s.g.events.Writer(ctx, s.name); err != nil {
		return nil, err
	}
	p.events.seq = recovered.LastSeq
	p.succeed(recovered)
	if err := p.subscribe(); err != nil {
		return nil, err
	}
	if err := p.openLink(ctx, s.config.Load()); err != nil {
		return nil, err
	}
	return p, nil
}

func (p *peer) configure(cfg *config.Peer) {
	p.cfg = cfg
	p.quirks = tetra.Quirks{PaddedActivation: cfg.Quirks.PaddedActivation}
	p.policy = routing.Policy{
		Home: p.home, Networks: append([]tetra.MNI{cfg.MNI}, cfg.Guests...), Allow: cfg.Allow, Visiting: p.visiting,
	}
	if err := p.machine.Reconfigure(p.machineConfig(cfg)); err != nil {
		p.log.Error("the PSS1 settings are unchanged", "error", err)
	}
	for _, c := range p.calls {
		p.rerank(c)
	}
}

func (p *peer) machineConfig(cfg *config.Peer) pss1.Config {
	t := cfg.Timers
	return pss1.Config{
		SideA:  p.home < cfg.MNI, // both ends can work this out, with nothing to agree on
		Trunks: cfg.Trunks, Local: p.g.current.Load().config.SwMI.PISN, Remote: cfg.PISN,
		SegmentSize: cfg.Quirks.SegmentSize, MaxIndependent: cfg.Limits.Connections,
		Timers: pss1.Timers{
			T301: t.T301.Std(), T303: t.T303.Std(), T305: t.T305.Std(), T308: t.T308.Std(),
			T310: t.T310.Std(), T314: t.T314.Std(), T316: t.T316.Std(), T322: t.T322.Std(),
		},
	}
}

// run is the loop. When ctx ends, it winds the peer down.
func (p *peer) run(ctx context.Context) {
	for p.turn(ctx.Done()) {
	}
	p.stop(ctx)
}

// turn waits for one input and deals with it. It reports false if quit came first.
func (p *peer) turn(quit <-chan struct{}) bool {
	if len(p.inbox.urgent) > 0 {
		p.now = time.Now()
		p.accept(<-p.inbox.urgent)
		p.flush()
	}
	underway, fresh, eased := p.pace()
	p.arm()

	select {
	case r := <-p.inbox.urgent:
		p.now = time.Now()
		p.accept(r)
	case r := <-underway:
		p.now = time.Now()
		p.accept(r)
	case r := <-fresh:
		p.now = time.Now()
		p.accept(r)
	case a := <-p.arrivals:
		p.now = time.Now()
		p.arrive(a)
	case a := <-p.answers:
		p.now = time.Now()
		p.answered(a)
	case f := <-p.control:
		p.now = time.Now()
		f()
	case <-p.alarm.rung():
		p.now = time.Now()
		p.tick()
	case <-eased:
	case <-quit:
		return false
	}
	p.flush()
	return true
}

// do runs f on the loop, and reports whether the loop was still there to do it.
func (p *peer) do(f func()) bool {
	ran := make(chan struct{})
	select {
	case p.control <- func() { f(); close(ran) }:
		<-ran
		return true
	case <-p.done:
		return false
	}
}

// flush deals with all that the PSS1 machine has to send and to say. What a
// handler asks of the machine comes later in the same pass.
func (p *peer) flush() {
	for o := range p.machine.Outputs() {
		switch o.Kind {
		case pss1.Send:
			p.transmit(o.Bytes)
		case pss1.Noticed:
			p.faults.report(o.Anomaly.String(), "irregular PSS1 signalling", "message", o.Message, "error", o.Err)
		case pss1.Restarted:
		default:
			if o.Conn.Kind() == pss1.Call {
				p.onCall(&o)
			} else {
				p.onSignalling(&o)
			}
		}
	}
}
