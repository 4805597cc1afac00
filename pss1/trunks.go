package pss1

import (
	"fmt"
	"time"
)

// maxMoves bounds how often one call is set up again after a collision.
const maxMoves = 16

// ChannelFree reports whether channel n exists, and neither a call nor a restart holds it.
func (m *Machine[T]) ChannelFree(n int) bool { return m.channels.has(n) && !m.restarts(n) }

// ChannelsInUse counts the channels that calls hold, including calls that are clearing.
func (m *Machine[T]) ChannelsInUse() int { return m.inUse }

// Holder returns the call that holds channel n, or nil.
func (m *Machine[T]) Holder(n int) *Conn[T] {
	if n < 1 || n >= len(m.holders) {
		return nil
	}
	return m.holders[n]
}

// Assign gives a channel to a call that was [Offered] without one, or after
// [ChannelLost]. The channel is chosen as in [Machine.Call]. An incoming call
// names it in its next response, and an outgoing one sends its SETUP again.
func (m *Machine[T]) Assign(now time.Time, c *Conn[T], channel int) error {
	offered := !c.outgoing && c.kind == Call && c.channel == 0 && (c.state == StateCallPresent || c.state.Open())
	if !offered && c.state != StateAwaitingChannel {
		return wrongState("a new channel", c.state)
	}
	channel, err := m.choose(channel)
	if err != nil {
		return err
	}
	m.clock.advance(now)
	m.takeChannel(c, channel)
	if c.outgoing {
		m.repeatSetup(c)
	}
	return nil
}

// choose checks the channel that the user asks for, or hunts if that is 0.
func (m *Machine[T]) choose(channel int) (int, error) {
	if channel == 0 {
		if channel = m.hunt(); channel == 0 {
			return 0, ErrNoChannel
		}
	} else if !m.available(channel) {
		return 0, fmt.Errorf("%w: channel %d is neither free nor clearing", ErrNoChannel, channel)
	}
	return channel, nil
}

// hunt returns a free channel, or 0. The sides start from opposite ends, so
// that they collide only when the link is nearly full.
func (m *Machine[T]) hunt() int {
	if m.cfg.SideA {
		return m.channels.after(0)
	}
	return m.channels.highest()
}

// available reports whether a call may have channel n. A call that is clearing
// gives way, so that pre-emption costs no round trip.
func (m *Machine[T]) available(n int) bool {
	holder := m.Holder(n)
	return m.ChannelFree(n) || holder != nil && holder.state.Clearing() && n <= m.cfg.Trunks
}

// takeChannel moves c to channel n, and leaves any other holder without a channel.
func (m *Machine[T]) takeChannel(c *Conn[T], n int) {
	m.dropChannel(c)
	if holder := m.holders[n]; holder != nil {
		holder.channel, holder.collided = 0, holder.tentative()
	} else {
		m.channels.remove(n)
		m.inUse++
	}
	m.holders[n], c.channel = c, uint16(n)
}

func (m *Machine[T]) dropChannel(c *Conn[T]) {
	if m.holders[c.channel] == c {
		m.holders[c.channel] = nil
		if int(c.channel) <= m.cfg.Trunks { // Reconfigure may have taken it away.
			m.channels.add(int(c.channel))
		}
		m.inUse--
	}
}

// channelFor chooses the channel for the peer's SETUP, or 0 to leave that to
// the user. ok is false if the SETUP has lost a collision, and the peer should
// try another channel.
func (m *Machine[T]) channelFor(asked *Channel) (channel int, ok bool) {
	n := asked.Trunk()
	if m.available(n) {
		return n, true
	}
	holder := m.Holder(n)
	collision := holder != nil && holder.tentative()
	if collision {
		m.notice(ChannelCollision, holder, Setup, nil)
	}
	switch {
	case collision && !m.cfg.SideA:
		return n, true
	case n == 0 || !asked.Exclusive:
		return m.hunt(), true
	}
	// With nothing free the peer has nowhere to move to, so the user decides whether to pre-empt.
	return 0, !collision || holder.state != StateCallInitiated || m.hunt() == 0
}

// settleChannel follows the channel that a response to our SETUP names, which
// may be a new one as late as CONNECT (EN 300 392-3-3, 6.2.1.3.3). It reports
// false if the call cannot have that channel.
func (m *Machine[T]) settleChannel(c *Conn[T]) bool {
	n := m.in.Channel.Trunk()
	if n == 0 && m.in.Type == Connect && !c.agreed {
		n = c.Requested()
	}
	if c.kind != Call || n == 0 {
		return true
	}
	if n != c.Channel() {
		if holder := m.Holder(n); !m.available(n) && (holder == nil || !holder.tentative()) {
			return false
		}
		m.takeChannel(c, n)
	}
	c.agreed = true
	return true
}

// moveAfterCollision keeps a call alive whose SETUP is refused only because it
// lost its channel, and reports whether it did. A refusal with APDUs is the
// word of the peer's user, and stands.
func (m *Machine[T]) moveAfterCollision(c *Conn[T]) bool {
	cause := m.in.Cause.Value
	if c.state != StateCallInitiated || !c.collided || c.moves == maxMoves || len(m.in.Components) > 0 ||
		cause != CauseChannelUnavailable && cause != CauseNoChannel {
		return false
	}
	c.moves++
	m.dropReference(c)
	c.state = StateAwaitingChannel
	if n := m.hunt(); n != 0 {
		m.takeChannel(c, n)
		m.repeatSetup(c)
	} else {
		m.clock.start(&c.timer, t310)
		m.emit(Output[T]{Kind: ChannelLost, Conn: c, Message: m.in.Type, Cause: cause})
	}
	return true
}

// repeatSetup sends the saved SETUP under a new reference, with the channel that c now holds.
func (m *Machine[T]) repeatSetup(c *Conn[T]) {
	const channelAt = headerSize + 4 // after the Bearer capability
	afterChannel := c.saved[channelAt+2+int(c.saved[channelAt+1]):]
	head := Message{Type: Setup, Has: HasBearer | HasChannel, Bearer: Call.Bearer(), Channel: Trunk(c.Channel())}
	m.sendSetup(c, append(m.plain(&head), afterChannel...))
}
