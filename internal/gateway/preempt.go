package gateway

// Pre-emption of inter-SwMI channels (EN 300 392-3-3, 6.7.5).

import (
	"cmp"
	"container/heap"
	"slices"
	"time"

	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// A call's rank is its retention value, or one of these.
const (
	maxRetention = 15
	rankClearing = -1 // its channel can be had for nothing
	rankSafe     = maxRetention + 1
)

const errNoChannel = "every channel is busy, and none can be pre-empted"

// victims is a heap of calls, with the oldest of the lowest rank on top. A call
// that has or is under a claim is not in it.
type victims []*call

func (h victims) Len() int { return len(h) }

func (h victims) Less(i, j int) bool {
	return cmp.Or(cmp.Compare(h[i].rank, h[j].rank), cmp.Compare(h[i].serial, h[j].serial)) < 0
}

func (h victims) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].place, h[j].place = i+1, j+1
}

func (h *victims) Push(x any) {
	*h = append(*h, x.(*call))
	x.(*call).place = len(*h)
}

func (h *victims) Pop() any {
	c := pop(h)
	c.place = 0
	return c
}

// retention returns how firmly a call holds its channel (EN 300 392-3-3, 6.7.7).
func (p *peer) retention(c *call) int8 {
	if c.emergency {
		return rankSafe
	}
	if c.retention != nil {
		return int8(*c.retention)
	}
	if value, ok := p.cfg.Retention[c.priority]; ok {
		return int8(value)
	}
	return int8(c.priority)
}

// rerank puts a call where it now belongs among the victims, or takes it out.
func (p *peer) rerank(c *call) {
	old := c.rank
	if c.rank = p.retention(c); c.conn != nil && c.ending() {
		c.rank = rankClearing
	}
	switch candidate := c.claim == nil && p.calls[c.id] == c; {
	case candidate && c.place == 0:
		heap.Push(&p.victims, c)
	case !candidate && c.place != 0:
		heap.Remove(&p.victims, c.place-1)
	case candidate && c.rank != old:
		heap.Fix(&p.victims, c.place-1)
	}
}

// weakest returns the first victim below a rank that holds a channel, or nil.
func (p *peer) weakest(below int8) *call {
	var channelless []*call
	defer func() {
		for _, c := range channelless {
			heap.Push(&p.victims, c)
		}
	}()
	for len(p.victims) > 0 && p.victims[0].rank < below {
		c := p.victims[0]
		if p.holdsTrunk(c) {
			return c
		}
		if heap.Pop(&p.victims); !c.ending() { // it may yet get one
			channelless = append(channelless, c)
		}
	}
	return nil
}

// holdsTrunk is false for a call that has lost a collision, and for one on a channel
// that a reload has taken away.
func (p *peer) holdsTrunk(c *call) bool {
	return p.machine.Holder(c.conn.Channel()) == c.conn && c.conn.Channel() <= p.cfg.Trunks
}

// A claim is a call's need for a channel.
type claim struct {
	call *call
	// take gives the call a channel, or any free one for 0. It reports false if
	// there is none.
	take func(channel int) bool
	deny func(*bus.Error)

	// While it waits for a warning to run out:
	victim *call
	timer  timer
}

// claimFor returns the claim of a call that has a connection but no channel.
func (p *peer) claimFor(c *call) *claim {
	return &claim{
		call: c,
		deny: func(*bus.Error) {
			if p.association != nil {
				p.end(c, tetra.CauseCongestion, pss1.CauseNoChannel, bus.ReasonCongestion)
			}
		},
		take: func(channel int) bool {
			if channel == 0 && !c.conn.Outgoing() && p.machine.ChannelsInUse() < p.cfg.Trunks && !c.mayPreEmpt() {
				return false // the peer insists on a busy channel; only urgency overrules that
			}
			if p.machine.Assign(p.now, c.conn, channel) != nil {
				return c.ending()
			}
			for _, r := range c.parked.take() {
				p.send(r)
			}
			return true
		},
	}
}

func (c *call) mayPreEmpt() bool { return c.emergency || c.priority.PreEmptive() }

func (c *call) awaitsChannel() bool { return c.claim != nil && c.claim.call == c }

// reseat finds another channel for a call of ours that has lost a collision.
func (p *peer) reseat(c *call) {
	if c.claim != nil { // it was warned, but has no channel to give any more
		p.reconsider(c.claim)
	}
	p.seatOrDeny(p.claimFor(c))
}

func (p *peer) seatOrDeny(k *claim) {
	if !p.seat(k) {
		k.deny(p.shed(newCall, errNoChannel))
	}
}

// seat gets a call a channel, now or after a warning. It reports false if it cannot.
func (p *peer) seat(k *claim) bool {
	if k.take(0) {
		return true
	}
	if !k.call.mayPreEmpt() {
		return false
	}
	rank := p.retention(k.call)
	victim := p.weakest(rank)
	warning := p.cfg.Warning.Std()
	switch {
	case victim == nil:
		return p.outbid(k, rank)
	case warning == 0 || !victim.carriesFacility():
		return p.preEmpt(k, victim)
	}
	p.warn(victim, warning)
	p.wait(k, victim, warning)
	return true
}

// outbid takes over the victim of a lesser call that is still waiting for it.
func (p *peer) outbid(k *claim, rank int8) bool {
	if len(p.claims) == 0 {
		return false
	}
	least := slices.MinFunc(p.claims, p.compareClaims)
	if p.retention(least.call) >= rank {
		return false
	}
	victim, left := least.victim, least.timer.due.Sub(p.now)
	p.withdraw(least).deny(p.shed(newCall, "a call of higher priority took the channel"))
	p.wait(k, victim, left)
	return true
}

func (p *peer) compareClaims(a, b *claim) int {
	return cmp.Compare(p.retention(a.call), p.retention(b.call))
}

// preEmpt clears the victim, and gives its channel to the claim with no round trip.
func (p *peer) preEmpt(k *claim, victim *call) bool {
	channel := victim.conn.Channel()
	if !victim.ending() {
		p.end(victim, tetra.CausePreEmption, pss1.CauseNormalClearing, bus.ReasonPreEmpted)
		p.preEmption(victim, &bus.PreEmpted{By: bus.Local, For: k.call.id}, "")
	}
	return k.take(channel)
}

// warn tells the victim's users, on both sides, that its time is short.
func (p *peer) warn(victim *call, warning time.Duration) {
	seconds := uint8(warning / time.Second)
	impending := &ppc.ImpendingPreEmption{Seconds: &seconds}
	if p.policy.Allows(impending) {
		_ = p.machine.Facility(victim.conn, p.invoke(impending)...) // the caller has checked its state
	}
	p.publish(&bus.Event{Type: impending.Type(), Call: victim.id, Body: impending})
}

func (p *peer) wait(k *claim, victim *call, d time.Duration) {
	k.victim, victim.claim, k.call.claim = victim, k, k
	p.claims = append(p.claims, k)
	p.rerank(victim)
	p.rerank(k.call)
	p.after(&k.timer, d, func() {
		p.withdraw(k)
		if k.call.conn != nil && k.call.ending() {
			return // the caller has given up
		}
		if victim.rank >= p.retention(k.call) || !p.holdsTrunk(victim) || !p.preEmpt(k, victim) {
			p.seatOrDeny(k) // the victim has meanwhile risen, or lost its channel
		}
	})
}

// withdraw ends a claim's wait, and reprieves its victim.
func (p *peer) withdraw(k *claim) *claim {
	p.cancel(&k.timer)
	p.claims = slices.DeleteFunc(p.claims, func(other *claim) bool { return other == k })
	k.victim.claim, k.call.claim = nil, nil
	p.rerank(k.victim)
	p.rerank(k.call)
	return k
}

func (p *peer) reconsider(k *claim) { p.seatOrDeny(p.withdraw(k)) }

// vacate lets a waiting call have the channel of one that has ended.
func (p *peer) vacate(c *call) {
	p.rerank(c)
	switch {
	case c.awaitsChannel():
		p.withdraw(c.claim)
	case c.claim != nil:
		p.reconsider(c.claim)
	case len(p.claims) > 0 && p.machine.ChannelsInUse() < p.cfg.Trunks:
		p.reconsider(slices.MaxFunc(p.claims, p.compareClaims))
	}
}
