package swmi

import (
	"errors"
	"iter"
	"slices"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/internal/swmi/mobility"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/internal/swmi/register"
	"github.com/isigw/isigw/tetra"
)

const (
	// The pause before a user in another network is tried again doubles between these.
	firstPause = 250 * time.Millisecond
	lastPause  = 30 * time.Second
	// maxHeld bounds the notices of other networks that wait for one of our radios.
	maxHeld = 8
)

// A courier takes ASSIGN and REMOVE to users, wherever they are (EN 300 392-11-16,
// actions 2103 to 2105 and 2502). The register knows what each user is owed, so
// one who is switched off needs nothing kept here.
type courier struct {
	loop     *loop.Loop
	register *register.Register
	radios   *mobility.Table
	errands  map[tetra.TSI]*errand
	// held are notices for radios that are off, whose senders asked for no ACK and
	// so will not try again.
	held map[tetra.TSI]anf.PDUs
}

// An errand is a delivery to a user in another network.
type errand struct {
	underWay bool
	pause    time.Duration
	timer    loop.Timer
}

func newCourier(l *loop.Loop, r *register.Register, radios *mobility.Table) *courier {
	return &courier{loop: l, register: r, radios: radios, errands: map[tetra.TSI]*errand{}, held: map[tetra.TSI]anf.PDUs{}}
}

// sweep delivers to some users, and to every radio that has been seen.
func (c *courier) sweep(users iter.Seq[tetra.TSI]) {
	for _, user := range slices.AppendSeq(c.radios.Known(), users) {
		c.deliver(user)
	}
}

// reachable delivers to a radio that has registered. Elsewhere it needs a moment,
// for the approval of its migration to get there.
func (c *courier) reachable(user tetra.TSI) {
	if e := c.errands[user]; e != nil {
		e.pause = 0
	}
	if c.radios.Locate(user) == mobility.Here {
		c.deliver(user)
	} else if _, owed := c.register.Owed(user); owed || c.held[user] != nil {
		c.later(user)
	}
}

func (c *courier) errand(user tetra.TSI) *errand {
	if c.errands[user] == nil {
		c.errands[user] = new(errand)
	}
	return c.errands[user]
}

func (c *courier) later(user tetra.TSI) {
	e := c.errand(user)
	e.pause = min(max(2*e.pause, firstPause), lastPause)
	c.loop.After(&e.timer, e.pause, func() { c.deliver(user) })
}

// deliver gives a user what it is owed, oldest first.
func (c *courier) deliver(user tetra.TSI) {
	if e := c.errands[user]; e != nil && e.underWay {
		return
	}
	place := c.radios.Locate(user)
	reachable := place != mobility.Off && place != mobility.Unknown
	if reachable {
		for _, p := range c.held[user] {
			c.send(user, p, func(tetra.PDU, error) {})
		}
		delete(c.held, user)
	}
	notice, owed := c.register.Owed(user)
	if !owed || !reachable {
		delete(c.errands, user)
		return
	}
	c.errand(user).underWay = true
	c.sendNotice(user, notice)
}

func (c *courier) sendNotice(user tetra.TSI, n register.Notice) {
	c.send(user, n.PDUs[0], func(ack tetra.PDU, err error) {
		// A network that lacks the service, or bars it, will not take it later either.
		arrived := errors.Is(err, bus.NotSupported) || errors.Is(err, bus.NotAllowed) || err == nil && !notReached(ack)
		if n.PDUs = n.PDUs[1:]; arrived && len(n.PDUs) > 0 {
			c.sendNotice(user, n)
			return
		}
		c.errand(user).underWay = false
		if !arrived {
			c.loop.Log.Debug("a user is not reached", "radio", user, "error", err)
			c.later(user)
		} else if err := c.radios.SetTold(user, n.Serial); err != nil {
			c.loop.Log.Warn("a delivery cannot be recorded", "radio", user, "error", err)
			delete(c.errands, user)
		} else {
			c.deliver(user)
		}
	})
}

// send gives a PDU to a user who is here or in another network. Done gets its ACK,
// if one was asked for.
func (c *courier) send(user tetra.TSI, p tetra.PDU, done func(ack tetra.PDU, err error)) {
	if c.radios.Locate(user) == mobility.Here {
		done(c.transmit(user, p), nil)
		return
	}
	request := bus.Request{To: user.Address(), PDUs: anf.PDUs{p}}
	if user.MNI != c.loop.Home() {
		request.Peer, _ = c.loop.Peer(c.radios.Network(user))
	}
	via := c.loop.Send
	if wantsAck(p) {
		via = c.loop.Ask
	}
	via(request, func(reply bus.Reply, err error) {
		var ack tetra.PDU
		if len(reply.Answers) > 0 {
			ack = reply.Answers[0].PDU()
		}
		done(ack, err)
	})
}

// transmit shows a notice on a radio, which accepts it (actions 101 and 102).
func (c *courier) transmit(user tetra.TSI, p tetra.PDU) (ack tetra.PDU) {
	c.loop.Transmit(radio.Message{Radio: user, Type: radio.DFacility, PDUs: anf.PDUs{p}})
	if wantsAck(p) {
		ack = acknowledge(p, ppc.Accepted)
		c.loop.Transmit(radio.Message{Radio: user, Type: radio.UFacility, PDUs: anf.PDUs{ack}})
	}
	return ack
}

// relay passes another network's notice on to its user, and keeps nothing of it
// (EN 300 392-11-16, 5.4.1.3).
func (c *courier) relay(e bus.Event, answer func(anf.PDUs, error)) {
	user, p := e.To.In(c.loop.Home()), e.PDU()
	fail := func(result uint8) { answer(anf.PDUs{acknowledge(p, result)}, nil) }
	switch place := c.radios.Locate(user); {
	case e.To.IsZero():
		fail(ppc.InsufficientInformation)
	case place == mobility.Here, place == mobility.Away:
		c.send(user, p, func(ack tetra.PDU, err error) {
			if err != nil || ack == nil {
				ack = acknowledge(p, ppc.NotReached)
			}
			answer(anf.PDUs{ack}, nil)
		})
	case place == mobility.Unknown:
		fail(ppc.UnknownIdentity)
	case wantsAck(p):
		fail(ppc.NotReached)
	case place == mobility.Off:
		held := c.held[user]
		c.held[user] = append(held[max(0, len(held)+1-maxHeld):], p)
	default: // it may be for a group, which nobody acknowledges (5.4.1)
		members, _ := c.radios.Audience(user)
		for _, member := range members {
			c.transmit(member, p)
		}
	}
}

// isNotice reports whether p tells a user of a definition.
func isNotice(p tetra.PDU) bool { return acknowledge(p, ppc.Accepted) != nil }

func wantsAck(notice tetra.PDU) bool {
	return notice.(interface{ AnsweredBy() string }).AnsweredBy() != ""
}

func acknowledge(notice tetra.PDU, result uint8) tetra.PDU {
	switch p := notice.(type) {
	case *ppc.Assign:
		return &ppc.AssignAck{Deactivated: p.Deactivated, Assignments: p.Assignments, Result: ppc.DefinitionResult(result)}
	case *pc.Assign:
		return &pc.AssignAck{Deactivated: p.Deactivated, Assignments: p.Assignments, Result: ppc.DefinitionResult(result)}
	case *ppc.Remove:
		return &ppc.RemoveAck{Result: ppc.WithdrawalResult(result)}
	}
	return nil
}

func notReached(ack tetra.PDU) bool {
	switch p := ack.(type) {
	case *ppc.AssignAck:
		return p.Result == ppc.NotReached
	case *pc.AssignAck:
		return p.Result == ppc.NotReached
	case *ppc.RemoveAck:
		return p.Result == ppc.NotReached
	}
	return false
}
