package gateway_test

import (
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

func trunks(n int, warning config.Duration) func(*config.Peer) {
	return func(p *config.Peer) { p.Trunks, p.Warning = n, warning }
}

// longWarning does not run out during a test, and still fits the PDU.
const longWarning = 300 * brief

// preEmpts sets up a call, which must take the channel of a call that we control.
func (r *rig) preEmpts(priority int, victim leg) leg {
	r.Helper()
	id := r.send(request(initiate(priority))).Call
	r.cleared(victim, release(9))
	e := r.events.Await(bus.PreEmption)
	r.equal([]any{e.Call, e.Body.(*bus.PreEmpted).For}, []string{victim.id, id})
	c := r.accept(id) // with no wait for the victim's RELEASE
	r.equal(c.channel, victim.channel)
	r.equal(r.confirm(victim), ended(bus.ReasonPreEmpted, bus.Local, 9, 16))
	return c
}

func (r *rig) congested(priority int) {
	r.Helper()
	r.try(request(initiate(priority))).fails(bus.Congestion, "every channel is busy")
}

// warned takes the warning of a call, on both sides.
func (r *rig) warned(victim leg, seconds int) {
	r.Helper()
	m, want := r.peer.Expect(pss1.Facility), pdu("ppc.impending-pre-emption", `{"seconds":%d}`, seconds)
	r.equal([]any{m.Back(), m.Envelopes()[0].Routeing, m.PDUs()}, []any{victim.ref, 1, anf.PDUs{want}})
	e := r.events.Await(want.Type())
	r.equal([]any{e.Call, e.Body}, []any{victim.id, want})
}

func TestVictimIsTheOldestOfTheLowest(t *testing.T) {
	r := newRig(t, trunks(3, 0))
	high, older, newer := r.outgoing(11), r.outgoing(4), r.outgoing(4)
	r.congested(11)
	twelve := r.preEmpts(12, older)
	thirteen := r.preEmpts(13, newer)
	last := r.preEmpts(12, high)
	r.congested(12)
	for _, victim := range []leg{twelve, last, thirteen} {
		r.preEmpts(15, victim)
	}
	r.congested(15)
	r.equal(r.status().Counters.PreEmptions[bus.Local], 6)
}

func TestRetention(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Trunks, p.Retention = 3, map[tetra.Priority]uint8{1: 14, 15: 0} })
	mapped := r.outgoing(1)
	set := r.accept(r.send(bus.Request{Retention: new(uint8(15)), PDUs: anf.PDUs{initiate(2)}}).Call)
	raised := r.outgoing(3)
	r.peer.Send(build(pss1.Facility, raised.ref, inCall(2, originate(15)))) // an emergency joins it
	r.events.Await(bus.Priority1)
	r.congested(14)
	r.preEmpts(15, mapped)

	r.send(bus.Request{Call: set.id, Retention: new(uint8(0)), PDUs: anf.PDUs{pdu("tpi.name-req", `{}`)}})
	r.peer.Expect(pss1.Facility)
	r.preEmpts(15, r.preEmpts(12, set))
	r.congested(15)
}

func TestPriorityMapChangesOnlyEvents(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.PriorityMap = map[tetra.Priority]tetra.Priority{12: 3} })
	r.offer(1, originate(12))
	r.offer(2, originate(13))
	for _, want := range []struct {
		eventType string
		local     *tetra.Priority
	}{{"isigc.originating-setup", new(tetra.Priority(3))}, {bus.Priority1, new(tetra.Priority(3))}, {"isigc.originating-setup", nil}} {
		r.equal(r.events.Expect(want.eventType).LocalPriority, want.local)
	}
	r.send(request(initiate(12)))
	r.equal(r.peer.Expect(pss1.CallProceeding, pss1.CallProceeding, pss1.Setup).PDUs(), anf.PDUs{initiate(12)})
}

func TestPeerThatLeavesPreEmptionToUs(t *testing.T) {
	r := newRig(t, trunks(1, 0))
	victim := r.incoming(1, 5)
	r.offer(1, originate(11))
	m := r.peer.Expect(pss1.ReleaseComplete)
	r.equal([]any{m.Cause.Value, m.PDUs()}, []any{34, anf.PDUs{reject(5)}})

	c := r.offer(1, originate(12))
	r.cleared(victim, disconnect(9))
	r.equal(r.events.Await(bus.PreEmption).Call, victim.id)
	c = r.offered(c, "isigc.originating-setup")
	r.equal(c.channel, 1)
	r.confirm(victim)

	next := r.offer(1, individual(13)) // its victim is not answered yet
	r.cleared(c, reject(9))
	next = r.offered(next, "isiic.setup")
	r.confirm(c)
	r.offer(1, originate(15))
	r.cleared(next, pdu("isiic.disconnect", `{"cause":9}`))
}

func TestPeerInsistsOnABusyChannel(t *testing.T) {
	r := newRig(t, trunks(2, 0))
	r.incoming(1, 5)
	r.offer(1, originate(5))
	r.equal(r.peer.Expect(pss1.ReleaseComplete).Cause.Value, 44)
	r.equal(r.offered(r.offer(1, originate(15)), "isigc.originating-setup").channel, 2)
}

func TestChannelOfAClearingCallCostsNoVictim(t *testing.T) {
	r := newRig(t, trunks(2, longWarning))
	r.outgoing(1)
	leaving := r.outgoing(11)
	r.send(within(leaving.id, release(1)))
	r.cleared(leaving, release(1))
	r.equal(r.outgoing(12).channel, leaving.channel)
	r.equal(r.confirm(leaving), ended(bus.ReasonCleared, bus.Local, 1, 16))
}

func TestWarningRunsOut(t *testing.T) {
	r := newRig(t, trunks(1, 20*brief))
	victim := r.outgoing(5)
	sent := r.try(request(initiate(12)))
	r.warned(victim, 1)
	r.cleared(victim, release(9))
	second := r.accept(sent.succeeds().Call)
	r.confirm(victim)

	// The component's answer to the peer's call waits for the channel.
	c := r.offer(1, initiate(15))
	r.warned(second, 1)
	c = r.offered(c, "isigc.setup-initiate")
	r.equal(c.channel, 0)
	sent = r.try(within(c.id, acknowledge()))
	r.cleared(second, release(9))
	r.equal(r.peer.Expect(pss1.Connect).Channel.Trunk(), 1)
	sent.succeeds()
}

func TestDuringTheWarning(t *testing.T) {
	for name, then := range map[string]func(r *rig, victim, other leg, claim pending){
		"another channel is freed": func(r *rig, victim, other leg, claim pending) {
			r.hangUp(other)
			r.equal(r.accept(claim.succeeds().Call).channel, other.channel)
			r.try(request(initiate(13)))
			r.warned(victim, 15) // it was reprieved, and is a victim like any other
		},
		"the victim leaves": func(r *rig, victim, _ leg, claim pending) {
			r.is(r.hangUp(victim), `{"reason":"cleared","by":"remote","pss1_cause":16}`)
			r.equal(r.accept(claim.succeeds().Call).channel, victim.channel)
		},
		"a higher call outbids": func(r *rig, victim, _ leg, claim pending) {
			r.congested(12)
			higher := r.try(request(initiate(13)))
			claim.fails(bus.Congestion, "a call of higher priority took the channel")
			r.peer.Quiet() // one warning is enough
			r.hangUp(victim)
			r.accept(higher.succeeds().Call)
		},
		"the link is lost": func(r *rig, victim, other leg, claim pending) {
			r.peer.Association.Abort()
			claim.fails(bus.LinkIsDown, "west")
			r.released(victim)
			r.released(other)
			r.idle()
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t, trunks(2, longWarning))
			victim, other := r.outgoing(5), r.outgoing(14)
			claim := r.try(request(initiate(12)))
			r.warned(victim, 15)
			then(r, victim, other, claim)
		})
	}
}

func TestPeersCallDuringTheWarning(t *testing.T) {
	r := newRig(t, trunks(1, longWarning))
	victim := r.outgoing(5)
	wait := func(priority int) leg {
		c := r.offer(1, initiate(priority))
		r.warned(victim, 15)
		return r.offered(c, "isigc.setup-initiate")
	}
	c := wait(12) // and gives up
	r.hangUp(c)
	r.peer.Quiet()

	c = wait(12) // and is refused by a component
	r.send(within(c.id, reject(52)))
	r.cleared(c, reject(52))
	r.confirm(c)

	c = wait(12) // and is outbid
	higher := r.offer(1, initiate(15))
	r.cleared(c, reject(5))
	higher = r.offered(higher, "isigc.setup-initiate")
	r.equal(r.confirm(c), ended(bus.ReasonCongestion, bus.Local, 5, 34))

	r.peer.Association.Abort()
	r.released(victim)
	r.is(r.released(higher), `{"reason":"link-down"}`)
	r.idle()
}

func TestVictimBecomesAnEmergency(t *testing.T) {
	r := newRig(t, trunks(1, 40*brief))
	victim := r.outgoing(5)
	claim := r.try(request(initiate(15)))
	r.warned(victim, 2)
	r.peer.Send(build(pss1.Facility, victim.ref, inCall(2, originate(15))))
	claim.fails(bus.Congestion, "none can be pre-empted")
	r.peer.Quiet()
}

func TestCollisionLostOnAFullLink(t *testing.T) {
	r := newRig(t, trunks(2, 0))
	victim := r.outgoing(1)
	lose := func(priority int) (id string, winner leg) {
		id = r.send(request(initiate(priority))).Call
		setup := r.peer.Expect(pss1.Setup)
		winner = r.offered(r.offer(setup.Channel.Trunk(), initiate(9)), "isigc.setup-initiate")
		refusal := build(pss1.ReleaseComplete, setup.Back())
		refusal[len(refusal)-1] = 0x80 | 44
		r.peer.Send(refusal)
		return id, winner
	}
	id, winner := lose(5)
	r.equal(r.released(leg{id: id}).(*bus.Released).Reason, bus.ReasonCongestion)
	r.hangUp(winner)

	id, _ = lose(15)
	r.cleared(victim, release(9))
	r.equal(r.accept(id).channel, victim.channel)
}

func TestReloadChangesWhoIsPreEmpted(t *testing.T) {
	r := newRig(t, trunks(3, 0))
	_, kept, victim := r.outgoing(1), r.outgoing(2), r.outgoing(3)
	// The lowest is on a channel that is taken away, and the next is retained.
	r.must(r.reload(func(cfg *config.Config) {
		cfg.Peers[0].Trunks, cfg.Peers[0].Retention = 2, map[tetra.Priority]uint8{2: 9}
	}))
	r.preEmpts(15, victim)
	r.preEmpts(15, kept)
	r.congested(15)
	r.equal(len(r.status().Calls), 3)
}

func TestBothSidesAreToldOfAPreEmption(t *testing.T) {
	north, west := pair(t, trunks(1, brief))
	n := north.send(request(initiate(5))).Call
	w := west.events.Expect("isigc.setup-initiate", bus.Operate2).Call
	west.says(w, acknowledge(), north, "connect")

	west.send(request(originate(15)))
	west.equal(west.events.Expect("ppc.impending-pre-emption", bus.PreEmption).Call, w)
	e := north.events.Expect("ppc.impending-pre-emption", "isigc.disconnect", bus.PreEmption)
	north.equal([]any{e.Call, e.Body}, []any{n, bus.PreEmpted{By: bus.Remote, Priority: 5}})
	north.events.Await(bus.Priority1)
	west.equal(west.events.Await(bus.CallReleased).Body, ended(bus.ReasonPreEmpted, bus.Local, 9, 16))
}
