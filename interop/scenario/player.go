package scenario

import (
	"context"
	"fmt"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"

	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/internal/link/peerlink"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/report"
	"github.com/isigw/isigw/pss1"
)

// What a zero in [Options] stands for.
const (
	DefaultTimeout  = 5 * time.Second
	DefaultLinkWait = 30 * time.Second
)

const (
	// arrivalQueue is how many messages wait for the player before SCTP pushes back.
	arrivalQueue = 256
	shutdownWait = time.Second
)

// Options steer a [Player]. Each may be left out.
type Options struct {
	// Timeout is that of an expect step, where the scenario gives none.
	Timeout time.Duration
	// LinkWait is how long the association may take to come up.
	LinkWait time.Duration
	// Tap sees each frame as it crosses.
	Tap func(capture.Frame)
	// Prompt shows the text of an operator step.
	Prompt func(text string)
	// Hook does in an operator's place what the words ask for. The scenario goes
	// on meanwhile, so it may wait for the outcome.
	Hook func(ctx context.Context, words []string) error
}

// A Player holds the link to the network under test, and plays one scenario at a time.
type Player struct {
	*Setting
	options Options
	network link.Network
	link    *link.Link
	trouble atomic.Pointer[error] // the last that the link reported

	association link.Association // nil while there is none
	arrivals    chan arrival
	receiver    sync.WaitGroup

	// References and invoke ids count on, so that no scenario takes another's answer.
	lastReference uint16
	lastID        int32
	earlier       map[pss1.Reference]*connection // of the scenario before
}

// An arrival is a message, or the end of the association.
type arrival struct {
	at   time.Time
	data []byte
	err  error
}

// Open binds the link's local address. The caller closes the player.
func Open(s *Setting, o Options) (_ *Player, err error) {
	if o.Timeout == 0 {
		o.Timeout = DefaultTimeout
	}
	if o.LinkWait == 0 {
		o.LinkWait = DefaultLinkWait
	}
	p, peer := &Player{Setting: s, options: o}, s.peer
	settings, err := peerlink.Load(peer)
	if err != nil {
		return nil, err
	}
	settings.Notify = func(_ string, err error) { p.trouble.Store(&err) }
	if p.link, err = p.network.Open(settings); err != nil {
		return nil, fmt.Errorf("the link to %s: %w", peer.Name, err)
	}
	return p, nil
}

// Addr returns the local address, with the port that was bound.
func (p *Player) Addr() netip.AddrPort { return p.link.Addr() }

// connect waits for an association, unless there is one.
func (p *Player) connect(ctx context.Context) error {
	if p.association != nil {
		return nil
	}
	wait, cancel := context.WithTimeout(ctx, p.options.LinkWait)
	defer cancel()
	a, err := p.link.Next(wait)
	switch {
	case ctx.Err() != nil && err != nil:
		return errInterrupted
	case err != nil && p.trouble.Load() != nil:
		return fmt.Errorf("no association with %s within %v: %w", p.peer.Name, p.options.LinkWait, *p.trouble.Load())
	case err != nil:
		return fmt.Errorf("no association with %s within %v", p.peer.Name, p.options.LinkWait)
	}
	arrivals := make(chan arrival, arrivalQueue)
	p.association, p.arrivals = a, arrivals
	p.receiver.Go(func() {
		defer close(arrivals)
		for ended := false; !ended; {
			data, err := a.Receive()
			arrivals <- arrival{time.Now(), data, err}
			ended = err != nil
		}
	})
	return nil
}

// disconnect aborts the association, which ends all that the peer holds of it.
func (p *Player) disconnect() {
	if p.association == nil {
		return
	}
	p.association.Abort()
	for range p.arrivals {
		continue // the receiver must not stay blocked
	}
	p.receiver.Wait()
	p.association, p.earlier = nil, nil
}

// Close ends the association, and frees the address.
func (p *Player) Close() error {
	if p.association != nil {
		ctx, cancel := context.WithTimeout(context.Background(), shutdownWait)
		defer cancel()
		_ = p.association.Shutdown(ctx) // it aborts if it cannot
	}
	p.disconnect()
	return p.link.Close()
}

// A Result is the outcome of one scenario.
type Result struct {
	report.Scenario
	// Notes tell of what the peer sent outside the scenario, and of trouble in cleaning up.
	Notes []string
}

// Run plays scenarios in order, and gives each result to done. Once ctx has ended
// or the link is lost for good, the rest are skipped.
func (p *Player) Run(ctx context.Context, scenarios []*Scenario, done func(Result)) *report.Run {
	run := &report.Run{Title: fmt.Sprintf("%v against %s (%v)", p.swmi.MNI, p.peer.Name, p.peer.MNI), Started: time.Now()}
	var obstacle error
	for _, s := range scenarios {
		r := Result{Scenario: report.Scenario{Name: s.Name, Description: s.Description, Clause: s.Clause, Verdict: report.Skip}}
		if obstacle == nil {
			if obstacle = p.connect(ctx); obstacle != nil {
				r.Verdict = report.Error
			}
		}
		if obstacle == nil && ctx.Err() != nil {
			obstacle = errInterrupted
		}
		if obstacle == nil {
			p.play(ctx, s, &r)
		} else {
			r.Failure = &report.Failure{Reason: obstacle.Error()}
		}
		run.Scenarios = append(run.Scenarios, r.Scenario)
		done(r)
	}
	return run
}
