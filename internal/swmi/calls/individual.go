package calls

import (
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/swmi/mobility"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

// restricted is the presentation of a party who has SS-CLIR.
const restricted isiic.Presentation = 1

// individual is the role of a SwMI that has one or both users of an individual
// call. The caller's SwMI verifies the priority and controls the floor. Clauses
// are those of EN 300 392-12-3; the basic call is provisional, as ANF-ISIIC is.
type individual struct {
	*call
	floor
	called  *party
	ringing bool
	// What the other SwMI has asked for (5.3.4).
	owesName, owesPriority bool
}

// callUser sets up a call from a radio that is here.
func (cc *Control) callUser(r request) *call {
	r.priority = cc.register.Verify(r.priority, r.caller.user, true, r.service)
	i := &individual{call: cc.newCall(r)}
	i.role = i
	if place := cc.radios.Locate(r.target); place == mobility.Away || place == mobility.Foreign {
		cc.admit(i.call, func() []tetra.TSI { return nil }, i.originate)
	} else {
		i.terminate()
	}
	return i.call
}

func (i *individual) originate() {
	l := i.dial("")
	i.called = i.cc.remote(l, i.target, tetra.ExternalNumber{}, false)
	l.send(&isiic.Setup{
		OriginatingMNI: i.cc.loop.Home(), Hook: true, Duplex: i.duplex, BasicService: i.service, Priority: i.priority,
		Called: i.called.user, Presentation: presentation(i.caller), Calling: i.caller.user, CallingNumber: i.caller.number,
	}, i.askName(i.caller)...)
}

func presentation(p *party) isiic.Presentation {
	if p.clir {
		return restricted
	}
	return 0
}

// individualSetup takes a call from another SwMI.
func (cc *Control) individualSetup(l *leg, p *isiic.Setup, with anf.PDUs) {
	c := cc.newCall(request{
		caller: cc.remote(l, p.Calling, p.CallingNumber, p.Presentation != 0), target: p.Called,
		priority: p.Priority, service: p.BasicService, security: p.Security, duplex: p.Duplex,
	})
	c.adopt(l)
	if cc.radios.Locate(p.Called) == mobility.Away && p.ForwardingMNI == nil {
		c.forward(p, with)
		return
	}
	i := &individual{call: c}
	i.role = i
	i.takeRequests(with...)
	i.terminate()
}

// terminate finds the called user a channel, unless it cannot take the call.
func (i *individual) terminate() {
	user := i.target
	if other := i.cc.engaged[user]; other != nil && !i.outranks(other) {
		i.end(tetra.CauseBusy)
	} else if i.reachable() {
		i.cc.admit(i.call, func() []tetra.TSI { return []tetra.TSI{user} }, i.ring)
	}
}

// reachable ends the call unless the called user is here.
func (i *individual) reachable() bool {
	switch i.cc.radios.Locate(i.target) {
	case mobility.Here:
	case mobility.Unknown:
		i.end(tetra.CauseUnknownIdentity)
	default:
		i.end(tetra.CauseNotReachable)
	}
	return !i.ended
}

func (i *individual) waiting() {
	if i.proceeding(); i.caller.leg != nil {
		i.caller.leg.send(&isiic.CallProceeding{Duplex: i.duplex, Report: isiic.Report{Status: new(statusQueued)}})
	}
}

func (i *individual) ring() {
	if !i.reachable() {
		return
	}
	free := i.gather([]tetra.TSI{i.target})
	if len(free) == 0 {
		i.end(tetra.CauseBusy)
		return
	}
	i.called, i.ringing = free[0], true
	switch i.offer(i.called, nil, nil); {
	case !i.cc.radios.Manual(i.called.user):
		i.answer()
	case i.caller.leg != nil:
		i.caller.leg.send(&isiic.Alerting{Duplex: i.duplex})
	default:
		i.transmit(i.caller, radio.Message{Type: radio.DAlert})
	}
}

// answer connects the called radio. Over the ISI it says and asks what 5.4.3.1.1
// and 5.4.4.1.2 put in CONNECT.
func (i *individual) answer() {
	i.ringing = false
	i.transmit(i.called, radio.Message{Type: radio.UConnect})
	l := i.caller.leg
	if l == nil {
		i.open(i.listen)
		return
	}
	with := slices.Concat(i.answerName(i.called), i.askName(i.called))
	if i.served(i.called).Priority && !i.duplex {
		with = append(with, new(tpi.TxPriorityRequest))
	}
	l.state = acknowledged
	l.send(&isiic.Connect{
		TerminatingMNI: i.cc.loop.Home(), Hook: true, Duplex: i.duplex, Security: i.security,
		Presentation: presentation(i.called), Connected: i.called.user,
	}, with...)
}

// open gives the floor to one user, or in a duplex call to both, and tells the radios.
func (i *individual) open(calledTalks bool) {
	if i.talker = (&demand{party: i.caller}); calledTalks {
		i.talker.party = i.called
	}
	i.tellConnected()
}

func (i *individual) tellConnected() {
	i.connect()
	for _, p := range []*party{i.caller, i.called} {
		grant, news := i.grantFor(p), anf.PDUs(nil)
		if i.duplex || grant == tetra.GrantedToAnother {
			news = inform(i.served(p), i.other(p), nil, true)
		}
		if i.duplex {
			grant = tetra.Granted
		}
		if p == i.caller {
			i.confirm(p, grant, news)
		} else {
			i.transmit(p, radio.Message{Type: radio.DConnectAck, Grant: &grant, PDUs: news})
		}
	}
}

func (i *individual) other(p *party) *party {
	if p == i.caller {
		return i.called
	}
	return i.caller
}

// served returns the SS-TPI that a radio here has in this call.
func (i *individual) served(p *party) tpi.Subscription {
	profile, _ := i.cc.radios.Profile(p.user)
	return i.subscription(profile.State)
}

// askName returns the NAME REQ for the other party, if p is to be shown names.
func (i *individual) askName(p *party) anf.PDUs {
	if !i.served(p).Name {
		return nil
	}
	return i.other(p).ask()
}

// answerName returns p's NAME ACK, if one is owed.
func (i *individual) answerName(p *party) anf.PDUs {
	if !i.owesName {
		return nil
	}
	i.owesName = false
	return anf.PDUs{p.nameAck()}
}

func (i *individual) takeRequests(pdus ...tetra.PDU) {
	i.owesName = i.owesName || asksName(pdus...)
	i.owesPriority = i.owesPriority || anf.Find[*tpi.TxPriorityRequest](pdus) != nil
}

func (i *individual) received(l *leg, pdu tetra.PDU, with anf.PDUs) {
	far, near := i.caller, i.called
	if far.leg == nil {
		far, near = near, far
	}
	far.learn(append(with, pdu)...)
	i.takeRequests(append(with, pdu)...)
	switch p := pdu.(type) {
	case *isiic.Disconnect:
		l.fail(p.Cause)
	case *ppc.ImpendingPreEmption, *ppc.UserPreEmpted:
		i.indicate(p)
	default:
		if far == i.called {
			i.fromTerminating(l, pdu)
		} else {
			i.fromOriginating(l, pdu, with)
		}
	}
	if !i.ended && i.owesName && l.state >= acknowledged {
		l.send(i.answerName(near)[0])
	}
}

func (i *individual) fromTerminating(l *leg, pdu tetra.PDU) {
	switch p := pdu.(type) {
	case *isiic.CallProceeding:
		if p.Status != nil && *p.Status == statusQueued {
			i.proceeding()
		}
	case *isiic.Alerting:
		i.transmit(i.caller, radio.Message{Type: radio.DAlert})
	case *isiic.Connect:
		if i.connected {
			return
		}
		if p.Connected != (tetra.TSI{}) {
			i.called.user = p.Connected
		}
		i.called.number, i.called.clir = p.ConnectedNumber, i.called.clir || p.Presentation != 0
		i.duplex = i.duplex && p.Duplex
		i.open(i.listen)
		ack := &isiic.ConnectAcknowledge{Grant: i.grantFor(i.called)}
		if i.duplex {
			ack.Grant = tetra.Granted
		}
		l.state = connected
		l.send(ack, slices.Concat(i.answerName(i.caller), i.called.askAgain())...)
	case *isiic.TxDemand:
		if i.connected {
			i.demand(i.called, p.Priority)
		}
	case *isiic.TxCeasedTerminating:
		i.cease(i.called)
	}
}

func (i *individual) fromOriginating(l *leg, pdu tetra.PDU, with anf.PDUs) {
	if p, ok := pdu.(*isiic.ConnectAcknowledge); ok && l.state == acknowledged {
		if l.state = connected; p.Grant == tetra.Granted || p.Grant == tetra.GrantedToAnother {
			i.open(p.Grant == tetra.Granted)
		} else {
			i.tellConnected()
		}
		for _, bis := range i.caller.askAgain() {
			l.send(bis)
		}
	}
	if !i.connected {
		return
	}
	switch p := pdu.(type) {
	case *isiic.TxGranted:
		i.granted(p.Grant, false, with)
	case *isiic.TxInterrupt:
		i.granted(p.Grant, true, with)
	case *isiic.TxCeasedOriginating:
		i.silence()
	}
}

// granted relays what the originating SwMI has decided. TX DEMAND PRIORITY has no
// element for the priority (table 23), so that is shown only if an INFORM gives it.
func (i *individual) granted(grant tetra.Grant, interrupt bool, with anf.PDUs) {
	var priority *tetra.TxPriority
	if p := anf.Find[*tpi.Inform](with); p != nil {
		priority = p.Priority
	}
	switch grant {
	case tetra.Granted:
		i.show(i.called, nil, interrupt)
	case tetra.GrantedToAnother:
		i.show(i.caller, priority, interrupt)
	default:
		i.deny(i.called, grant)
	}
}

// show tells the radios here who has the floor.
func (i *individual) show(talker *party, priority *tetra.TxPriority, interrupt bool) {
	for _, p := range i.members {
		s := i.served(p)
		i.announce(p, talker, interrupt, s.Activated, inform(s, talker, priority, false))
	}
}

func (i *individual) demand(p *party, priority tetra.TxPriority) {
	if l := i.caller.leg; l != nil {
		l.send(&isiic.TxDemand{Priority: priority})
		return
	}
	switch grant, interrupt := i.decide(demand{p, priority}); {
	case grant == tetra.Granted:
		i.grant(interrupt)
	case p.leg == nil:
		i.deny(p, grant)
	default:
		p.leg.send(&isiic.TxGranted{Grant: grant})
	}
}

func (i *individual) grant(interrupt bool) {
	i.show(i.talker.party, &i.talker.priority, interrupt)
	l := i.called.leg
	if l == nil {
		return
	}
	var with anf.PDUs
	if i.owesPriority && i.talker.party == i.caller {
		with = append(with, new(tpi.TxDemandPriority))
	}
	if interrupt {
		l.send(&isiic.TxInterrupt{Grant: i.grantFor(i.called)}, with...)
	} else {
		l.send(&isiic.TxGranted{Grant: i.grantFor(i.called)}, with...)
	}
}

func (i *individual) cease(p *party) {
	switch {
	case i.caller.leg != nil:
		i.caller.leg.send(new(isiic.TxCeasedTerminating))
	case i.yield(func(other *party) bool { return other == p }) == nil:
	case i.talker != nil:
		i.grant(false)
	default:
		i.silence()
		i.relay(new(isiic.TxCeasedOriginating), nil)
	}
}

func (i *individual) left(_ *party, cause tetra.Cause) { i.end(cause) }

func (i *individual) lost(_ *leg, cause tetra.Cause) { i.end(cause) }

func (*individual) farewell(cause tetra.Cause) tetra.PDU { return &isiic.Disconnect{Cause: cause} }
