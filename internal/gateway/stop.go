package gateway

import (
	"context"
	"errors"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/cluster"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

const (
	// clearPatience is how long a peer has to confirm the clearing of all its
	// connections, and then again to confirm SCTP's shutdown.
	clearPatience = 2 * time.Second
	// handoverPatience is how long a gateway that has lost the lease may go on storing.
	handoverPatience = 300 * time.Millisecond
)

// stop winds the peer down, once ctx has ended.
func (p *peer) stop(ctx context.Context) {
	p.now, p.stopping = time.Now(), true
	if cause := context.Cause(ctx); errors.Is(cause, cluster.ErrLeaseLost) {
		// The next holder releases the calls, so that each is released only once.
		p.log.Error("letting go of the peer", "reason", cause, "calls", len(p.calls))
		p.abandon(p.errLinkDown())
		p.slot.drained.Store(false) // or it would return with the lease, though ended meanwhile
	} else if p.association != nil {
		p.clearAll()
	}
	p.close(ctx)
}

// clearAll clears every connection, no faster than the link takes it, and then
// ends the association.
func (p *peer) clearAll() {
	for e := p.serving.queue.Front(); e != nil; e = e.Next() {
		s := e.Value.(*served)
		p.refuseServed(s, p.returnError(s.invoke.id, anf.Unspecified, nil))
	}
	p.abandon(p.errLinkDown())

	patience, cancel := context.WithTimeout(context.Background(), clearPatience)
	defer cancel()
	for conns := p.machine.Conns(); p.association != nil; {
		for ; len(conns) > 0 && p.association.Queued() < sendWindow; conns = conns[1:] {
			if c := conns[0].User.call; c != nil {
				p.end(c, tetra.CauseSwMIRequested, pss1.CauseNormalClearing, bus.ReasonShutdown)
			} else {
				p.release(conns[0], pss1.CauseNormalClearing)
			}
			p.flush()
		}
		if p.machine.Count(pss1.Call)+p.machine.Count(pss1.CallIndependent) == 0 || !p.turn(patience.Done()) {
			break
		}
	}
	if p.association == nil {
		return
	}

	patience, cancel = context.WithTimeout(context.Background(), clearPatience)
	defer cancel()
	if err := p.association.Shutdown(patience); err != nil {
		p.log.Warn("the peer did not confirm the shutdown", "error", err)
	}
	p.now = time.Now()
	p.linkDown("closed by this gateway")
	p.flush()
}

// close frees whatever openPeer got.
func (p *peer) close(ctx context.Context) {
	close(p.done)
	p.alarm.stop()
	for _, sub := range p.subs {
		_ = sub.Unsubscribe() // fails only if the connection has closed
	}
	p.inbox.close(p.errLinkDown())
	if p.link != nil {
		if err := p.link.Close(); err != nil {
			p.log.Warn("closing the link", "error", err)
		}
	}
	p.reader.Wait()
	if p.events.writer == nil {
		return
	}

	patience := storePatience
	if errors.Is(context.Cause(ctx), cluster.ErrLeaseLost) {
		patience = handoverPatience
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	if err := p.events.writer.Close(ctx); err != nil {
		p.log.Error("events were lost", "error", err)
	}
}
