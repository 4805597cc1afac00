package calls

import (
	"slices"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

// setupTime bounds each wait in a set-up: for a channel, for a peer (T1 and T2 of
// EN 300 392-3-13, 6.7), and for a user to answer.
const setupTime = 30 * time.Second

// statusQueued is the call status of a set-up that waits.
const statusQueued tetra.CallStatus = 1

// A role is what the SwMI does in a call.
type role interface {
	// received takes a basic PDU with the SS PDUs of its message, or an SS PDU that came alone.
	received(l *leg, p tetra.PDU, with anf.PDUs)
	// lost says that a leg has gone.
	lost(l *leg, cause tetra.Cause)
	// farewell returns the PDU with which to clear a leg.
	farewell(cause tetra.Cause) tetra.PDU
	// waiting says that the set-up has to wait for a channel or a user.
	waiting()
	// demand and cease are a party's requests for the floor.
	demand(p *party, priority tetra.TxPriority)
	cease(p *party)
	// left says that a radio has left the call.
	left(p *party, cause tetra.Cause)
}

// A call is what all roles have in common.
type call struct {
	cc *Control
	id string
	request
	role      role
	group     tetra.TSI // zero in an individual call
	members   []*party  // the radios that are here
	legs      []*leg
	connected bool
	ended     bool
	timer     loop.Timer
	admission
}

func (c *call) member(user tetra.TSI) *party {
	if i := slices.IndexFunc(c.members, func(p *party) bool { return p.user == user }); i >= 0 {
		return c.members[i]
	}
	return nil
}

func (c *call) join(p *party) {
	c.members = append(c.members, p)
	c.cc.engaged[p.user] = c
}

// gather joins those of the radios that are free, and returns them.
func (c *call) gather(users []tetra.TSI) (joined []*party) {
	for _, user := range users {
		if c.cc.engaged[user] == nil {
			joined = append(joined, c.cc.local(user))
			c.join(joined[len(joined)-1])
		}
	}
	return joined
}

// remove releases one radio, and leaves the rest to the role.
func (c *call) remove(p *party, cause tetra.Cause) {
	c.members = slices.DeleteFunc(c.members, func(m *party) bool { return m == p })
	c.release(p, cause)
	c.role.left(p, cause)
}

func (c *call) release(p *party, cause tetra.Cause) {
	delete(c.cc.engaged, p.user)
	c.transmit(p, radio.Message{Type: radio.DRelease, Cause: &cause})
}

// end releases everyone and everything.
func (c *call) end(cause tetra.Cause) {
	if c.ended {
		return
	}
	c.ended = true
	c.timer.Stop()
	delete(c.cc.calls, c)
	if c.cc.groups[c.group] == c {
		delete(c.cc.groups, c.group)
	}
	for _, p := range c.members {
		c.release(p, cause)
	}
	for _, l := range slices.Clone(c.legs) {
		l.clear(c.role.farewell(cause))
	}
	c.members = nil
	c.cc.vacate(c)
}

func (c *call) expireIn(d time.Duration, cause tetra.Cause) {
	c.cc.loop.After(&c.timer, d, func() { c.end(cause) })
}

func (c *call) connect() {
	c.connected = true
	c.timer.Stop()
}

// transmit puts a message of this call on the air, if the party is a radio here.
func (c *call) transmit(p *party, m radio.Message) {
	if p.leg == nil {
		m.Radio, m.Call = p.user, c.id
		c.cc.loop.Transmit(m)
	}
}

// indicate gives an SS PDU to every radio in the call.
func (c *call) indicate(p tetra.PDU) {
	for _, member := range c.members {
		c.transmit(member, radio.Message{Type: radio.DInfo, PDUs: anf.PDUs{p}})
	}
}

// relay gives an SS PDU to every connected leg but one.
func (c *call) relay(p tetra.PDU, except *leg) {
	for _, l := range c.legs {
		if l != except && l.state == connected {
			l.send(p)
		}
	}
}

// offer sends a radio the set-up, which carries PRIORITY2 or OPERATE2.
func (c *call) offer(p *party, grant *tetra.Grant, inform anf.PDUs) {
	m := radio.Message{Type: radio.DSetup, Group: c.group, Priority: uint8(c.priority), Grant: grant, PDUs: inform}
	c.caller.identify(&m)
	c.transmit(p, m)
}

// confirm tells a caller that it is connected, with the priority that the call has got.
func (c *call) confirm(p *party, grant tetra.Grant, inform anf.PDUs) {
	c.transmit(p, radio.Message{Type: radio.DConnect, Group: c.group, Priority: uint8(c.priority), Grant: &grant, PDUs: inform})
}

// proceeding tells the caller that the call waits.
func (c *call) proceeding() {
	if c.member(c.caller.user) == c.caller {
		c.transmit(c.caller, radio.Message{Type: radio.DProceeding, Priority: uint8(c.priority)})
	}
}

// announce tells one radio who has been given the floor.
func (c *call) announce(to, talker *party, interrupt, identify bool, inform anf.PDUs) {
	m := radio.Message{Type: radio.DTxGranted, Grant: new(tetra.Granted)}
	if to.user != talker.user {
		m.Grant, m.PDUs = new(tetra.GrantedToAnother), inform
		if interrupt {
			m.Type = radio.DTxInterrupt
		}
		if identify {
			talker.identify(&m)
		}
	}
	c.transmit(to, m)
}

// deny tells a radio that it does not get the floor, or not yet.
func (c *call) deny(p *party, grant tetra.Grant) {
	c.transmit(p, radio.Message{Type: radio.DTxGranted, Grant: &grant})
}

func (c *call) silence() {
	for _, p := range c.members {
		c.transmit(p, radio.Message{Type: radio.DTxCeased})
	}
}
