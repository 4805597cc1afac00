package calls

import (
	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/tetra"
)

// participating is the role of a SwMI in another network's group call. It never
// changes the priority (EN 300 392-12-16, 5.3.3.1). Clauses are those of
// EN 300 392-3-13, unless they are marked TPI.
type participating struct {
	*call
	up *leg // to the controlling SwMI
	// own is the radio here that made the call. It is also the call's caller,
	// unless it turns out to have joined a call that was there.
	own      *party
	owesName bool
	// floor holds the radios here that talk, or have asked to.
	floor map[*party]bool
}

func (cc *Control) participate(r request) *participating {
	g := &participating{call: cc.newCall(r), floor: map[*party]bool{}}
	g.role, g.group = g, r.target
	return g
}

// callForeignGroup asks a group's home for a call (6.5.2.1), or joins the one
// that it has (6.5.2.8.3 and 6.5.2.8.6).
func (cc *Control) callForeignGroup(r request) *call {
	if c := cc.groups[r.target]; c != nil && (r.priority != tetra.Emergency || c.priority == tetra.Emergency) {
		c.join(r.caller)
		if c.confirm(r.caller, tetra.NotGranted, nil); c.connected && !r.listen {
			c.role.demand(r.caller, 0)
		}
		return c
	}
	g := cc.participate(r)
	g.own, g.up = r.caller, g.dial("")
	var with anf.PDUs
	if g.stranger() && !cc.loop.Config.Home.NameOnRequest {
		with = append(with, g.own.nameAck()) // TPI 5.4.4.1.1
	}
	g.up.send(&isigc.OriginatingSetup{
		OriginatingMNI: cc.loop.Home(), BasicService: r.service, OtherTransmits: r.listen, Priority: r.priority,
		Group: g.group, CLIR: g.own.clir, Unattached: g.stranger(), Calling: g.own.user, CallingNumber: g.own.number,
	}, with...)
	return g.call
}

// stranger reports whether our caller is outside the group.
func (g *participating) stranger() bool {
	return g.own.external() || !g.cc.radios.Attached(g.own.user, g.group)
}

// setupInitiate takes an invitation to a call that was made elsewhere.
func (cc *Control) setupInitiate(l *leg, p *isigc.SetupInitiate, with anf.PDUs) {
	g := cc.participate(request{caller: &party{leg: l}, target: p.Group})
	g.up = l
	g.adopt(l)
	g.received(l, p, with)
}

// initiated readies the radios here, and acknowledges (6.5.2.4).
func (g *participating) initiated(p *isigc.SetupInitiate, with anf.PDUs) {
	if g.up.state == acknowledged {
		g.acknowledge() // the set-up had been put off (6.5.2.6)
	}
	if g.up.state != fresh {
		return
	}
	g.up.state = invited
	g.priority, g.service, g.security = p.Priority, p.BasicService, p.Security
	if g.own == nil || g.own.user != p.Calling {
		g.caller = g.cc.remote(g.up, p.Calling, p.CallingNumber, p.CLIR)
	}
	if g.own == nil && len(g.audience()) == 0 {
		g.acknowledge() // it needs no channel
		return
	}
	g.cc.admit(g.call, g.audience, func() {
		if g.group.MNI != g.cc.loop.Home() { // a call to one of ours is ours to control
			g.cc.groups[g.group] = g.call
		}
		for _, member := range g.gather(g.audience()) {
			g.offer(member, nil, relayed(with, p.CLIR))
		}
		g.acknowledge()
	})
}

func (g *participating) acknowledge() {
	ack := &isigc.SetupAcknowledge{BasicService: g.service, Security: g.security}
	if g.own != nil {
		ack.OtherTransmits, ack.Priority, ack.Unattached = g.listen, g.priority, g.stranger()
		ack.CLIR, ack.Calling, ack.CallingNumber = g.own.clir, &g.own.user, g.own.number
	}
	g.up.state = acknowledged
	g.up.send(ack)
}

func (g *participating) waiting() {
	g.proceeding()
	g.up.send(new(isigc.Delay))
}

func (g *participating) received(l *leg, pdu tetra.PDU, with anf.PDUs) {
	switch p := pdu.(type) {
	case *isigc.SetupInitiate:
		g.initiated(p, with)
	case *isigc.Connect:
		g.complete(p, with)
		return
	case *isigc.Info:
		if p.Status != nil && *p.Status == statusQueued {
			g.proceeding()
		}
	case *isigc.TxGranted:
		g.granted(p, false, with)
	case *isigc.TxInterrupt:
		g.granted((*isigc.TxGranted)(p), true, with)
	case *isigc.TxCeased:
		if !p.RequestDelayed {
			g.silence()
		}
	case *isigc.Resource:
		l.send(new(isigc.ResourceResponse))
	case *isigc.Release:
		if p.DisconnectType != isigc.DelaySetup {
			l.fail(p.Cause)
		}
	case *isigc.Reject:
		l.fail(p.Cause)
	case *isigc.Reroute:
		l.fail(tetra.CauseNotAvailable)
	case *tpi.Inform:
		g.indicate(relayed(anf.PDUs{p}, false)[0])
	case *ppc.ImpendingPreEmption, *ppc.UserPreEmpted:
		g.indicate(p)
	}
	if !g.ended && asksName(append(with, pdu)...) {
		l.send(g.caller.nameAck())
	}
}

// complete ends the set-up (6.5.2.5). A NAME REQ that comes with it is answered
// with the caller's first TX DEMAND (TPI 5.4.4.1.1).
func (g *participating) complete(p *isigc.Connect, with anf.PDUs) {
	if g.up.state != acknowledged {
		return
	}
	g.connect()
	g.priority, g.up.state = p.Priority, connected
	if g.owesName = asksName(with...); g.owesName && g.own != g.caller {
		g.owesName = false
		g.up.send(g.caller.nameAck())
	}
	if g.own == nil || g.member(g.own.user) != g.own {
		return
	}
	g.floor[g.own] = p.Grant == tetra.Granted
	if g.confirm(g.own, p.Grant, relayed(with, false)); g.own != g.caller && !g.listen && p.Grant != tetra.Granted {
		g.demand(g.own, 0)
	}
}

// granted relays the floor, and the INFORM that came with it (TPI 5.4.3.1.2).
func (g *participating) granted(p *isigc.TxGranted, interrupt bool, with anf.PDUs) {
	if p.Grant == tetra.NotGranted || p.Grant == tetra.RequestQueued {
		if member := g.member(p.Party); member != nil {
			g.deny(member, p.Grant)
		}
		return
	}
	news := anf.Find[*tpi.Inform](with)
	talker := g.cc.remote(g.up, p.Party, p.PartyNumber, p.CLIR || news != nil && news.CLIR)
	if talker.clir && news != nil {
		news.CLIR = true
	}
	for _, member := range g.members {
		g.announce(member, talker, interrupt, true, relayed(with, false))
	}
}

func (g *participating) demand(p *party, priority tetra.TxPriority) {
	var with anf.PDUs
	if g.floor[p] = true; g.owesName && p == g.own {
		g.owesName, with = false, anf.PDUs{p.nameAck()}
	}
	g.up.send(&isigc.TxDemand{Priority: priority, CLIR: p.clir, Party: p.user, PartyNumber: p.number}, with...)
}

func (g *participating) cease(p *party) {
	if g.floor[p] {
		g.up.send(&isigc.TxCeased{Party: p.user, PartyNumber: p.number})
	}
	delete(g.floor, p)
}

// left leaves the call with the last radio here, and ends it with its owner (6.5.5).
func (g *participating) left(p *party, cause tetra.Cause) {
	switch owner := p == g.caller && cause != tetra.CausePreEmption; {
	case owner && g.up.state >= acknowledged:
		g.up.clear(&isigc.Disconnect{ByOwner: true, Cause: cause})
		g.end(cause)
	case len(g.members) == 0, p == g.own && !g.connected:
		g.end(cause)
	default:
		if g.cease(p); cause == tetra.CausePreEmption {
			g.indicate(preEmpted(p))
			g.relay(preEmpted(p), nil)
		}
	}
}

func (g *participating) lost(_ *leg, cause tetra.Cause) { g.end(cause) }

// farewell rejects a call until it has been acknowledged (6.5.2.7).
func (g *participating) farewell(cause tetra.Cause) tetra.PDU {
	if g.up.state < acknowledged {
		return &isigc.Reject{Cause: cause}
	}
	return &isigc.Disconnect{Cause: cause}
}
