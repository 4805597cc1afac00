package calls

import (
	"slices"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

const (
	// maxQueue bounds the calls that wait for a channel.
	maxQueue = 256
	// userPreEmption is the lowest priority that takes a called user from another
	// call. Below it the choice is the radio's, and ours stay (EN 300 392-12-16, table 36).
	userPreEmption tetra.Priority = 14
)

// An admission is a call's claim to a channel, and to the radios that it calls.
type admission struct {
	wanted  func() []tetra.TSI
	proceed func()
	// heir gets the channel when the call ends.
	heir    *call
	victim  *call
	warning bool // those whom it pre-empts are being given time
	delayed bool // the caller has been told to wait
}

// admit calls proceed once c has a channel, and has taken the wanted radios from
// any calls that it may (EN 300 392-11-16, 5.1.4.1).
func (cc *Control) admit(c *call, wanted func() []tetra.TSI, proceed func()) {
	c.wanted, c.proceed = wanted, proceed
	if cc.claim(c) {
		return
	}
	// Calls of one priority are served in the order in which they came.
	at := slices.IndexFunc(cc.queue, func(other *call) bool { return other.priority < c.priority })
	if at < 0 {
		at = len(cc.queue)
	}
	if cc.queue = slices.Insert(cc.queue, at, c); len(cc.queue) > maxQueue {
		cc.queue[maxQueue].end(tetra.CauseCongestion)
	}
	if !c.ended {
		c.expireIn(setupTime, tetra.CauseCongestion)
		c.wait()
	}
}

func (c *call) wait() {
	if !c.delayed {
		c.delayed = true
		c.role.waiting()
	}
}

func (c *call) hasChannel() bool { return slices.Contains(c.cc.holders, c) }

// outranks reports whether c may take a called user from another call.
func (c *call) outranks(other *call) bool {
	return c.priority >= userPreEmption && c.priority > other.priority
}

// claim finds c a channel, and reports false if there is none that it may have.
func (cc *Control) claim(c *call) bool {
	if len(cc.holders) < cc.loop.Config.Home.Channels {
		cc.holders = append(cc.holders, c)
	} else if c.victim = cc.victim(c); c.victim != nil {
		c.victim.heir = c
	} else {
		return false
	}
	cc.queue = slices.DeleteFunc(cc.queue, func(other *call) bool { return other == c })
	warning := time.Duration(cc.loop.Config.Home.Warning)
	if warning == 0 || c.victim == nil && len(cc.busy(c)) == 0 {
		cc.seize(c)
		return true
	}
	cc.warn(c, &ppc.ImpendingPreEmption{Seconds: new(uint8(warning / time.Second))})
	c.warning = true
	c.wait()
	cc.loop.After(&c.timer, warning, func() { cc.seize(c) })
	return true
}

// victim returns the call whose channel c may take: one that loses a called user
// to c and so ends anyway, or else the oldest of the lowest priority
// (EN 300 392-10-16, 4.1.1.1).
func (cc *Control) victim(c *call) (victim *call) {
	if !c.priority.PreEmptive() {
		return nil
	}
	for _, user := range cc.busy(c) {
		if other := cc.engaged[user]; other.group == (tetra.TSI{}) && other.heir == nil && other.hasChannel() {
			return other
		}
	}
	for _, other := range cc.holders {
		if other.heir == nil && other.priority < c.priority && (victim == nil || other.priority < victim.priority) {
			victim = other
		}
	}
	return victim
}

// busy returns the radios that c wants, and may take from their calls.
func (cc *Control) busy(c *call) []tetra.TSI {
	return slices.DeleteFunc(c.wanted(), func(user tetra.TSI) bool {
		return cc.engaged[user] == nil || !c.outranks(cc.engaged[user])
	})
}

// warn sends IMPENDING-PRE-EMPTION to those who will lose their calls to c.
func (cc *Control) warn(c *call, warning *ppc.ImpendingPreEmption) {
	if c.victim != nil {
		c.victim.indicate(warning)
		// A group call goes on elsewhere when a participating SwMI leaves it.
		if _, ok := c.victim.role.(*participating); !ok {
			c.victim.relay(warning, nil)
		}
	}
	for _, user := range cc.busy(c) {
		if other := cc.engaged[user]; other != c.victim {
			other.transmit(other.member(user), radio.Message{Type: radio.DInfo, PDUs: anf.PDUs{warning}})
		}
	}
}

// seize clears the way for c with cause 9 (EN 300 392-12-16, 5.4.11.1).
func (cc *Control) seize(c *call) {
	if c.warning = false; c.victim != nil {
		c.victim.end(tetra.CausePreEmption)
	}
	for _, user := range cc.busy(c) {
		if other := cc.engaged[user]; other != nil { // it may have ended with the last one
			other.remove(other.member(user), tetra.CausePreEmption)
		}
	}
	c.expireIn(setupTime, tetra.CauseTimerExpired)
	c.proceed()
	cc.loop.Later(cc.serveQueue)
}

// vacate frees what a call that has ended held or waited for.
func (cc *Control) vacate(c *call) {
	cc.queue = slices.DeleteFunc(cc.queue, func(other *call) bool { return other == c })
	if c.victim != nil {
		c.victim.heir = nil
	}
	if i := slices.Index(cc.holders, c); i >= 0 {
		cc.holders = slices.Delete(cc.holders, i, i+1)
	}
	if c.heir != nil {
		cc.holders = append(cc.holders, c.heir)
		c.heir.victim = nil
		if heir := c.heir; heir.warning && len(cc.busy(heir)) == 0 {
			cc.loop.After(&heir.timer, 0, func() { cc.seize(heir) }) // nobody is left to warn
		}
	}
	cc.loop.Later(cc.serveQueue)
}

func (cc *Control) serveQueue() {
	for more := true; more && len(cc.queue) > 0; {
		more = cc.claim(cc.queue[0])
	}
}

// preEmpted returns the USER-PRE-EMPTED that reports a party. One who has SS-CLIR
// is not named.
func preEmpted(p *party) *ppc.UserPreEmpted {
	if p.clir {
		return new(ppc.UserPreEmpted)
	}
	return &ppc.UserPreEmpted{Parties: []ppc.Party{{User: new(p.user.Address())}}}
}
