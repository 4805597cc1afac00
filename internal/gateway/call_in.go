package gateway

// What the peer does in calls.

import (
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// maxHeld bounds the refusals that wait for a group call's CONNECT.
const maxHeld = 8

// offered takes the peer's SETUP. A call that is refused here never reaches the
// components, so it has no id and no call.released.
func (p *peer) offered(o *output) {
	on := o.Conn
	fatal := p.read(o)
	pdus := p.pdus()
	if fatal || len(pdus) == 0 || setupOf(pdus) == nil && len(p.refusals) > 0 {
		p.faults.report("setup-refused", "a SETUP has no set-up PDU that can be acted on")
		p.items = slices.DeleteFunc(p.items, func(it item) bool { return !it.refused })
		p.turnAway(management, on)
		p.deliver(o)
		p.release(on, pss1.CauseFacilityRejected, p.refusals...)
		return
	}

	c := p.newCall(pdus, false)
	c.conn = on
	congested := func(cause pss1.CauseValue) { p.end(c, tetra.CauseCongestion, cause, bus.ReasonCongestion) }
	if p.stopping || !p.admitPeer(max(newCall, classOfOpening(pdus))) {
		congested(pss1.CauseResourceUnavailable)
		return
	}
	if on.Channel() == 0 && !p.seat(p.claimFor(c)) {
		p.countShed(newCall, errNoChannel)
		congested(p.noChannelCause())
		return
	}

	p.register(c, on)
	_ = p.machine.Proceed(on) // the connection has just been offered
	p.after(&c.setup, p.cfg.Timers.Setup.Std(), func() {
		p.faults.report("setup-not-taken", "no component took a call", "call", c.id)
		p.end(c, tetra.CauseTimerExpired, pss1.CauseTimerExpiry, bus.ReasonNotTaken)
	})
	p.deliver(o)
	p.observe(c, pdus, bus.Remote, carrier(o.Message), false)
	p.refuseInCall(c)
}

func (p *peer) noChannelCause() pss1.CauseValue {
	if p.machine.ChannelsInUse() < p.cfg.Trunks {
		return pss1.CauseChannelUnavailable
	}
	return pss1.CauseNoChannel
}

// inCall takes any later message of a call.
func (p *peer) inCall(c *call, o *output) {
	c.answered = c.answered || o.Kind == pss1.Connected
	fatal := p.read(o)
	pdus := p.pdus()
	final := o.Kind == pss1.Clearing
	if !final && !c.ending() && !c.emergency && !raisesToEmergency(pdus) && !slices.ContainsFunc(pdus, asksToEnd) {
		p.turnAway(ongoing, o.Conn)
		if len(p.refusals) > 0 {
			pdus = p.pdus()
		}
	}
	p.deliver(o)
	p.observe(c, pdus, bus.Remote, carrier(o.Message), final)

	if final {
		p.cancel(&c.setup)
		p.confirmDisconnect(c, o, pdus)
	}
	p.refuseInCall(c)
	if fatal {
		p.end(c, tetra.CauseNotAvailable, pss1.CauseFacilityRejected, bus.ReasonRefused)
	}
}

func asksToEnd(pdu tetra.PDU) bool { return causeOf(pdu) != nil }

// confirmDisconnect puts ISI-RELEASE into the PSS1 RELEASE that answers a SwMI which
// has left (EN 300 392-3-3, 6.5.4). There is no time to ask a component, and nothing
// to decide.
func (p *peer) confirmDisconnect(c *call, o *output, pdus []tetra.PDU) {
	left := anf.Find[*isigc.Disconnect](pdus)
	if left == nil || !c.controlling || o.Message != pss1.Disconnect {
		return
	}
	release := &isigc.Release{DisconnectType: isigc.Partial, Cause: left.Cause}
	if left.ByOwner {
		release.DisconnectType = isigc.Full
	}
	_ = p.machine.Facility(c.conn, p.invoke(release)...) // if it cannot go, 6.5.6 accepts its loss
}

// refuseInCall sends p.refusals, or holds them while a group call allows no FACILITY.
func (p *peer) refuseInCall(c *call) {
	if c.carriesFacility() || c.ending() {
		p.sendRefusals(c.conn, append(c.held, p.refusals...))
		c.held = nil
		return
	}
	for _, refusal := range p.refusals {
		if len(c.held) == maxHeld {
			p.faults.drop("refusal", "a refusal has no message to go in")
			return
		}
		c.held = append(c.held, refusal)
	}
}

// carriesFacility reports whether the call can take a FACILITY now. A group call
// cannot before CONNECT (EN 300 392-3-3, 6.5.6).
func (c *call) carriesFacility() bool { return c.conn.State().Open() && (c.answered || c.individual) }
