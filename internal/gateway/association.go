package gateway

import (
	"cmp"
	"context"
	"errors"
	"strings"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/internal/link/peerlink"
)

// arrivalQueue bounds the messages, and the components' answers, that wait for the
// loop. Beyond it SCTP and NATS push back.
const arrivalQueue = 64

// An arrival is what the link yields next: an association, one of its messages,
// or the reason that it ended.
type arrival struct {
	association link.Association
	message     []byte
	err         error
}

func (p *peer) openLink(ctx context.Context, cfg *config.Peer) error {
	settings, err := peerlink.Load(*cfg)
	if err != nil {
		return err
	}
	settings.Notify = func(cause string, err error) { p.faults.report("link-"+cause, "trouble on the link", "error", err) }
	if p.link, err = p.g.network.Open(settings); err != nil {
		return err
	}
	p.log.Info("link opened", "transport", cfg.Transport, "role", cfg.Role, "local", p.link.Addr(), "remote", cfg.Remote)
	p.reader.Go(func() { p.readLink(ctx) })
	return nil
}

// readLink feeds the loop. It takes no new association once ctx has ended.
func (p *peer) readLink(ctx context.Context) {
	feed := func(a arrival) bool {
		select {
		case p.arrivals <- a:
			return a.err == nil
		case <-p.done:
			return false
		}
	}
	for ctx.Err() == nil {
		association, err := p.link.Next(ctx)
		if err != nil {
			return
		}
		for a := (arrival{association: association}); feed(a); {
			a.association = nil
			a.message, a.err = association.Receive()
		}
	}
}

func (p *peer) arrive(a arrival) {
	switch {
	case a.association != nil:
		p.linkUp(a.association)
	case a.err != nil:
		p.linkDown(cmp.Or(p.reason, a.err.Error()))
	default:
		p.g.Tap(p.name, false, p.now, a.message)
		p.machine.Receive(p.now, a.message)
	}
}

// transmit never drops a message and carries on, since the peer's state would then
// differ from ours. Admission keeps the queue from filling while the peer reads.
func (p *peer) transmit(message []byte) {
	if p.association == nil {
		return
	}
	err := p.association.Send(message)
	if err == nil {
		p.g.Tap(p.name, true, time.Now(), message)
	} else if errors.Is(err, link.ErrFull) && p.reason == "" {
		p.reason = "the peer has stopped reading"
		p.association.Abort()
	}
}

func (p *peer) linkUp(association link.Association) {
	p.association, p.since, p.reason = association, p.now, ""
	remote := remotes(association.Info())
	p.log.Info("link up", "remote", remote)
	p.publish(&bus.Event{Type: bus.LinkUp, Body: &bus.Link{Reason: "association established", Remote: remote}})
}

// linkDown ends all that depended on the association, so that nothing old is ever
// said on the next one.
func (p *peer) linkDown(reason string) {
	p.association, p.since, p.reason = nil, p.now, reason
	p.log.Warn("link down", "reason", reason, "calls", len(p.calls))
	p.publish(&bus.Event{Type: bus.LinkDown, Body: &bus.Link{Reason: reason}})
	p.abandon(p.errLinkDown())
	p.machine.LinkLost()
	p.invokes.reset()
}

// abandon fails every request that waits, and forgets the peer's.
func (p *peer) abandon(err *bus.Error) {
	for len(p.claims) > 0 {
		p.withdraw(p.claims[0]).deny(err)
	}
	if s := p.signalling; s != nil {
		s.parked.fail(err)
	}
	for _, x := range p.invokes.waiting {
		p.finish(x, err)
	}
	p.forgetServed()
	p.forgetMoves()
}

func (p *peer) errLinkDown() *bus.Error {
	return bus.Errorf(bus.LinkIsDown, "the link to %s is down: %s", p.name, cmp.Or(p.reason, "the gateway is stopping"))
}

func remotes(info link.Info) string {
	addresses := make([]string, len(info.Paths))
	for i, path := range info.Paths {
		if addresses[i] = path.Remote.String(); !path.Active {
			addresses[i] += " (inactive)"
		}
	}
	return strings.Join(addresses, ", ")
}
