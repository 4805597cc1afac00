package calls

import (
	"slices"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/tetra"
)

// responseTime is how long a connection waits for SwMIs other than the caller's.
// It is the response time-out that SETUP INITIATE announces.
const responseTime = 5 * time.Second

// hangTime is how long a call may be silent once it has neither its owner nor a
// radio here. The SwMIs that are left may have no radios either, and never leave.
const hangTime = 5 * time.Second

// controlling is the role of a group's home SwMI. Clauses are those of
// EN 300 392-3-13, unless they are marked TPI.
type controlling struct {
	*call
	floor
	tpi      tpi.Subscription
	invited  bool
	overdue  bool // responseTime has passed
	response loop.Timer
	// stranger says that the caller is no member, so that its name is not known here.
	stranger bool
}

// originatingSetup takes a call that a user in another SwMI makes (6.5.2.3).
func (cc *Control) originatingSetup(l *leg, p *isigc.OriginatingSetup, with anf.PDUs) {
	caller := cc.remote(l, p.Calling, p.CallingNumber, p.CLIR)
	caller.learn(with...)
	cc.callOwnGroup(request{
		caller: caller, target: p.Group, priority: p.Priority, service: p.BasicService, security: p.Security,
		listen: p.OtherTransmits,
	}, !p.Unattached)
}

func (cc *Control) callOwnGroup(r request, attached bool) *call {
	group := cc.register.Group(r.target)
	member := group != nil && (slices.Contains(group.Members, r.caller.user) || len(group.Members) == 0 && attached)
	r.priority = cc.register.Verify(r.priority, r.target, member, r.service)
	if c := cc.groups[r.target]; c != nil {
		if r.priority != tetra.Emergency || c.priority == tetra.Emergency {
			c.role.(*controlling).enter(r)
			return c
		}
		c.end(tetra.CausePreEmption) // 6.5.2.8.6
	}
	g := &controlling{call: cc.newCall(r), stranger: !member || !attached || r.caller.external()}
	if g.role, g.group = g, r.target; r.caller.leg != nil {
		g.adopt(r.caller.leg)
	}
	if group == nil {
		g.end(tetra.CauseUnknownGroup)
		return g.call
	}
	cc.groups[g.group], g.tpi = g.call, g.subscription(cc.register.Profile(g.group).State)
	cc.admit(g.call, g.audience, g.invite)
	return g.call
}

// audience returns the radios here that are attached to the group.
func (c *call) audience() []tetra.TSI {
	here, _ := c.cc.radios.Audience(c.group)
	return slices.DeleteFunc(here, func(user tetra.TSI) bool { return user == c.caller.user })
}

// enter joins a further caller to the call (6.5.2.8.2 and 6.5.2.8.3).
func (g *controlling) enter(r request) {
	if l := r.caller.leg; l != nil {
		if g.adopt(l); g.invited {
			g.initiate(l)
		}
		return
	}
	if g.join(r.caller); g.invited {
		g.confirm(r.caller, g.grantFor(r.caller), g.opening(true))
	}
	if g.hang(); g.connected && !r.listen {
		g.demand(r.caller, 0)
	}
}

func (g *controlling) waiting() {
	if g.proceeding(); g.caller.leg != nil {
		g.caller.leg.send(&isigc.Info{Kind: isigc.ToOriginator, Status: new(statusQueued)})
	}
}

// invite sets the call up, here and in every network that has members.
func (g *controlling) invite() {
	g.invited = true
	g.gather(g.audience())
	first := g.member(tetra.TSI{MNI: g.group.MNI, SSI: g.cc.register.Group(g.group).FirstTalker})
	if !g.listen {
		g.talker = &demand{party: g.caller}
	} else if first != nil && first != g.caller {
		g.talker = &demand{party: first}
	}
	for _, p := range g.members {
		if p != g.caller {
			g.offer(p, new(g.grantFor(p)), g.openingFor(p))
		}
	}
	_, networks := g.cc.radios.Audience(g.group)
	for _, network := range networks {
		peer, ok := g.cc.loop.Peer(network)
		if ok && !slices.ContainsFunc(g.legs, func(l *leg) bool { return l.peer == peer }) {
			g.dial(peer)
		}
	}
	for _, l := range g.legs {
		g.initiate(l)
	}
	if g.settle(); !g.connected {
		g.cc.loop.After(&g.response, responseTime, func() {
			g.overdue = true
			g.settle()
		})
	}
}

// opening returns the INFORM about whoever talks as a party is set up. It names
// the talker, unless the carrier does so by naming the caller (TPI 5.4.2.1).
func (g *controlling) opening(identify bool) anf.PDUs {
	if g.talker == nil {
		return nil
	}
	return inform(g.tpi, g.talker.party, nil, identify || g.talker.party != g.caller)
}

// openingFor is opening for all but the talker itself.
func (g *controlling) openingFor(p *party) anf.PDUs {
	if g.grantFor(p) == tetra.Granted {
		return nil
	}
	return g.opening(false)
}

func (g *controlling) initiate(l *leg) {
	originating := g.cc.loop.Home()
	if g.caller.leg != nil {
		originating = g.cc.loop.Network(g.caller.leg.peer)
	}
	l.state = invited
	l.send(&isigc.SetupInitiate{
		ControllingMNI: g.cc.loop.Home(), OriginatingMNI: originating, BasicService: g.service, Security: g.security,
		Priority: g.priority, Owner: true, Group: g.group,
		CLIR: g.caller.clir, Calling: g.caller.user, CallingNumber: g.caller.number,
	}, g.opening(false)...)
}

// settle connects the call once the caller is ready and the others have answered
// (6.5.2.5), and from then on each SwMI that becomes ready.
func (g *controlling) settle() {
	in := func(state legState) bool {
		return slices.ContainsFunc(g.legs, func(l *leg) bool { return l.state == state })
	}
	if !g.connected {
		if g.ended || !g.invited || g.caller.leg != nil && g.caller.leg.state != acknowledged || in(invited) && !g.overdue {
			return
		}
		g.connect()
		g.response.Stop()
		if g.member(g.caller.user) == g.caller {
			g.confirm(g.caller, g.grantFor(g.caller), g.openingFor(g.caller))
		}
	}
	for _, l := range g.legs {
		if l.state == acknowledged {
			g.connectLeg(l, in(invited) || in(delayed))
		}
	}
}

func (g *controlling) connectLeg(l *leg, partial bool) {
	var with anf.PDUs
	grant := g.grantFor(nil)
	if l == g.caller.leg {
		grant, with = g.grantFor(g.caller), g.openingFor(g.caller)
		if g.stranger && g.tpi.Name && g.caller.name.Text == "" && !g.caller.clir {
			with = append(with, g.caller.ask()...)
		}
	}
	l.state = connected
	l.send(&isigc.Connect{
		Partial: partial, Grant: grant, Security: g.security, BasicService: g.service, Priority: g.priority, Owner: true,
	}, with...)
}

func (g *controlling) received(l *leg, pdu tetra.PDU, with anf.PDUs) {
	if l == g.caller.leg {
		g.caller.learn(append(with, pdu)...)
	}
	switch p := pdu.(type) {
	case *isigc.SetupAcknowledge:
		if l.state == invited || l.state == delayed {
			l.state = acknowledged
			g.settle()
		}
	case *isigc.Delay:
		if l.state == invited {
			l.state = delayed
			g.settle()
		}
	case *isigc.TxDemand:
		if l.state == connected {
			g.demand(g.behind(l, p), p.Priority)
		}
	case *isigc.TxCeased:
		g.pass(func(other *party) bool { return other.leg == l && other.user == p.Party })
	case *isigc.Reject:
		l.fail(p.Cause)
	case *isigc.Disconnect:
		if l == g.caller.leg && p.ByOwner {
			g.end(p.Cause)
			return
		}
		l.clear(&isigc.Release{DisconnectType: isigc.Partial, Cause: p.Cause})
		g.lost(l, p.Cause)
	case *ppc.UserPreEmpted:
		g.indicate(p)
		g.relay(p, l)
	case *ppc.ImpendingPreEmption:
		if l == g.caller.leg || len(g.legs) == 1 && len(g.members) <= 1 { // the call ends with the leg
			g.indicate(p)
		}
	}
}

// behind returns the party that demands the floor through a leg.
func (g *controlling) behind(l *leg, p *isigc.TxDemand) *party {
	if l == g.caller.leg && p.Party == g.caller.user && (p.PartyNumber.Digits == "" || p.PartyNumber.Digits == g.caller.number.Digits) {
		g.caller.clir = g.caller.clir || p.CLIR
		return g.caller
	}
	return g.cc.remote(l, p.Party, p.PartyNumber, p.CLIR)
}

func (g *controlling) demand(p *party, priority tetra.TxPriority) {
	switch grant, interrupt := g.decide(demand{p, priority}); {
	case grant == tetra.Granted:
		g.grant(interrupt)
	case p.leg == nil:
		g.deny(p, grant)
	default:
		p.leg.send(&isigc.TxGranted{Grant: grant, CLIR: p.clir, Party: p.user, PartyNumber: p.number}, p.askAgain()...)
	}
}

// grant tells everyone who has the floor, with an INFORM (6.5.4.2, and TPI 5.4.2.1).
func (g *controlling) grant(interrupt bool) {
	g.hang()
	talker := g.talker.party
	news := inform(g.tpi, talker, &g.talker.priority, false)
	for _, p := range g.members {
		g.announce(p, talker, interrupt, g.tpi.Activated, news)
	}
	for _, l := range g.legs {
		if l.state != connected {
			continue
		}
		granted := isigc.TxGranted{Grant: tetra.GrantedToAnother, CLIR: talker.clir, Party: talker.user, PartyNumber: talker.number}
		with := news
		if l == talker.leg {
			granted.Grant, with = tetra.Granted, slices.Concat(news, talker.askAgain())
		}
		if interrupt {
			l.send((*isigc.TxInterrupt)(&granted), with...)
		} else {
			l.send(&granted, with...)
		}
	}
}

func (g *controlling) cease(p *party) { g.pass(func(other *party) bool { return other == p }) }

// pass takes the floor and its queue from some parties.
func (g *controlling) pass(gone func(*party) bool) {
	was := g.yield(gone)
	if was == nil {
		return
	}
	if g.talker != nil {
		g.grant(false)
		return
	}
	g.silence()
	g.relay(&isigc.TxCeased{Party: was.user, PartyNumber: was.number}, nil)
	g.hang()
}

// hang starts or stops the hang time.
func (g *controlling) hang() {
	switch {
	case !g.connected:
	case g.talker == nil && g.caller.leg == nil && len(g.members) == 0:
		g.expireIn(hangTime, tetra.CauseTimerExpired)
	default:
		g.timer.Stop()
	}
}

// deserted reports whether nobody is left to talk to.
func (g *controlling) deserted() bool { return g.connected && len(g.legs) == 0 && len(g.members) <= 1 }

// left ends the call with its owner. It outlives one who is pre-empted
// (EN 300 392-11-16, 5.1.4.1.1).
func (g *controlling) left(p *party, cause tetra.Cause) {
	if g.deserted() || p == g.caller && (cause != tetra.CausePreEmption || !g.connected) {
		g.end(cause)
		return
	}
	if g.cease(p); cause == tetra.CausePreEmption {
		g.indicate(preEmpted(p))
		g.relay(preEmpted(p), nil)
	}
	g.hang()
}

func (g *controlling) lost(l *leg, cause tetra.Cause) {
	if l == g.caller.leg || l.state == connected && g.deserted() {
		g.end(cause)
		return
	}
	g.pass(func(p *party) bool { return p.leg == l })
	if l.state == connected && cause == tetra.CausePreEmption {
		g.indicate(new(ppc.UserPreEmpted))
		g.relay(new(ppc.UserPreEmpted), nil)
	}
	g.settle()
}

// farewell rejects a call that was never set up (6.5.2.7), and releases any other.
func (g *controlling) farewell(cause tetra.Cause) tetra.PDU {
	if !g.invited {
		return &isigc.Reject{Cause: cause}
	}
	return &isigc.Release{Cause: cause}
}
