// Package calls is the call control of the reference SwMI: group and individual
// calls, within the network and over the ISI, with SS-PPC, SS-PC and SS-TPI.
//
// A call has the radios that are here, and a leg to each other SwMI. What the
// SwMI does in it is its role:
//
//	controlling    the home of a group call (EN 300 392-3-13, 6.5)
//	participating  any other SwMI in one, the originating one included
//	individual     either end of an individual call, or both
//	transit        the home of a called user who has migrated
package calls

import (
	"crypto/rand"
	"slices"
	"strconv"
	"strings"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/internal/swmi/mobility"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/internal/swmi/register"
	"github.com/isigw/isigw/tetra"
)

// maxEarly bounds the events that wait for the gateway to say which call is ours.
const maxEarly = 4096

// Control holds the calls. It belongs to the loop.
type Control struct {
	loop     *loop.Loop
	register *register.Register
	radios   *mobility.Table

	epoch   string // keeps the names of calls apart from those of an earlier process
	count   int
	calls   map[*call]struct{}
	groups  map[tetra.TSI]*call // the call that a new caller joins
	engaged map[tetra.TSI]*call // by radio
	legs    map[string]*leg     // by the gateway's name for the call
	// The events of a call can overtake the reply to the send that opens it. While
	// any is opening, those of unknown calls wait in early.
	opening int
	early   []bus.Event
	// While any leg is clearing, new ones wait in behind. They may need its trunk,
	// or the radios that it frees at the far end.
	clearing int
	behind   []*leg
	audit    loop.Timer

	holders []*call // those with a channel, oldest first
	queue   []*call // those that wait for one, highest priority first
}

// New returns a call control without calls.
func New(l *loop.Loop, r *register.Register, radios *mobility.Table) *Control {
	return &Control{
		loop: l, register: r, radios: radios, epoch: strings.ToLower(rand.Text()[:4]),
		calls: map[*call]struct{}{}, groups: map[tetra.TSI]*call{}, engaged: map[tetra.TSI]*call{}, legs: map[string]*leg{},
	}
}

// A request is what a caller asks for.
type request struct {
	caller   *party
	target   tetra.TSI // the called user or group
	priority tetra.Priority
	service  tetra.BasicService
	security tetra.Security
	listen   bool // the caller does not ask to talk first
	duplex   bool
}

func (cc *Control) newCall(r request) *call {
	cc.count++
	c := &call{cc: cc, id: cc.epoch + "-" + strconv.Itoa(cc.count), request: r}
	cc.calls[c] = struct{}{}
	if r.caller.leg == nil {
		c.join(r.caller)
	}
	c.expireIn(setupTime, tetra.CauseTimerExpired)
	return c
}

// Event takes an event of a call.
func (cc *Control) Event(e bus.Event) {
	if l := cc.legs[e.Call]; l != nil {
		l.event(e)
		return
	}
	if e.Carrier == "setup" {
		cc.incoming(e)
	} else if cc.opening > 0 && len(cc.early) < maxEarly {
		cc.early = append(cc.early, e)
	}
}

func (cc *Control) incoming(e bus.Event) {
	accept := func() *leg {
		l := &leg{cc: cc, peer: e.Peer, id: e.Call}
		cc.legs[e.Call] = l
		return l
	}
	switch p := e.PDU().(type) {
	case *isigc.OriginatingSetup:
		cc.originatingSetup(accept(), p, e.With)
	case *isigc.SetupInitiate:
		cc.setupInitiate(accept(), p, e.With)
	case *isiic.Setup:
		cc.individualSetup(accept(), p, e.With)
	}
}

// opened learns the name of an outgoing leg, or with "" that it has none.
func (cc *Control) opened(id string) {
	var own []bus.Event
	cc.early = slices.DeleteFunc(cc.early, func(e bus.Event) bool {
		if e.Call == id {
			own = append(own, e)
		}
		return e.Call == id
	})
	if cc.opening--; cc.opening == 0 {
		cc.early = nil
	}
	for _, e := range own {
		cc.Event(e)
	}
}

// cleared says that the gateway has taken a leg's last message.
func (cc *Control) cleared() {
	if cc.clearing--; cc.clearing == 0 {
		for _, l := range cc.behind {
			l.flush()
		}
		cc.behind = nil
	}
}

// Command carries out what the user of a radio that is here does about calls, and
// returns the name of the call.
func (cc *Control) Command(user tetra.TSI, command radio.Command) (string, error) {
	if command.Action == radio.Call {
		return cc.call(user, command)
	}
	c := cc.engaged[user]
	if c == nil {
		return "", bus.Errorf(bus.WrongState, "%v is in no call", user)
	}
	p := c.member(user)
	switch {
	case command.Action == radio.HangUp:
		c.transmit(p, radio.Message{Type: radio.UDisconnect})
		c.remove(p, tetra.CauseUserRequested)
	case command.Action == radio.Answer:
		i, ok := c.role.(*individual)
		if !ok || !i.ringing || p != i.called {
			return "", bus.Errorf(bus.WrongState, "%v is not ringing", user)
		}
		i.answer()
	case !c.connected:
		return "", bus.Errorf(bus.WrongState, "the call of %v is not connected yet", user)
	case c.duplex:
		return "", bus.Errorf(bus.WrongState, "in a duplex call both talk all the time")
	case command.Action == radio.Stop:
		c.transmit(p, radio.Message{Type: radio.UTxCeased})
		c.role.cease(p)
	case command.Priority > uint8(emergencyDemand):
		return "", bus.Errorf(bus.Invalid, "priority: %d is outside 0 to 3", command.Priority)
	default:
		c.transmit(p, radio.Message{Type: radio.UTxDemand, Priority: command.Priority})
		c.role.demand(p, tetra.TxPriority(command.Priority))
	}
	return c.id, nil
}

// dataMode is the circuit mode of a radio's data calls, TCH/7,2.
const dataMode tetra.CircuitMode = 1

func (cc *Control) call(user tetra.TSI, command radio.Command) (string, error) {
	r := request{
		target: command.To.In(user.MNI), priority: tetra.Priority(command.Priority),
		listen: command.Listen, duplex: command.Duplex,
	}
	group := command.Group || cc.register.Group(r.target) != nil || cc.radios.Attached(user, r.target)
	switch current := cc.engaged[user]; {
	case command.To.IsZero() || command.To.Form == tetra.ShortNumber || r.target == user:
		return "", bus.Errorf(bus.Invalid, "to: give the identity of another user, or of a group")
	case r.priority > tetra.Emergency:
		return "", bus.Errorf(bus.Invalid, "priority: %d is outside 0 to 15", r.priority)
	case group && r.duplex:
		return "", bus.Errorf(bus.Invalid, "duplex: a group call cannot be duplex")
	case current != nil && (r.priority != tetra.Emergency || current.priority == tetra.Emergency):
		return "", bus.Errorf(bus.WrongState, "%v is in a call: hang up first", user)
	}
	var err error
	if r.caller, err = cc.caller(user, command); err != nil {
		return "", err
	}
	if command.Data {
		r.service.Mode = dataMode
	}
	cc.Drop(user)
	setup := radio.Message{Radio: user, Type: radio.USetup, Party: r.target, Priority: command.Priority}
	if group {
		setup.Group, setup.Party = r.target, tetra.TSI{}
	}
	cc.loop.Transmit(setup)
	switch {
	case !group:
		return cc.callUser(r).id, nil
	case r.target.MNI == cc.loop.Home():
		return cc.callOwnGroup(r, cc.radios.Attached(user, r.target)).id, nil
	}
	return cc.callForeignGroup(r).id, nil
}

// Drop takes a radio out of its call, if it is in one.
func (cc *Control) Drop(user tetra.TSI) {
	if c := cc.engaged[user]; c != nil {
		c.remove(c.member(user), tetra.CauseUserRequested)
	}
}

// Close ends every call.
func (cc *Control) Close() {
	cc.queue = nil
	for c := range cc.calls {
		c.end(tetra.CauseSwMIRequested)
	}
}

// isBasic reports whether p belongs to the call itself, not to a supplementary service.
func isBasic(p tetra.PDU) bool { return anf.EntityOf(p) != anf.ISISS }
