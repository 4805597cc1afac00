package pss1

import (
	"bytes"
	"fmt"
	"time"
)

// Call sets up a call, with the APDUs in its SETUP.
//
// If channel is 0 a free one is chosen. Otherwise it must be free, or held by
// a call that is clearing. So to pre-empt, Clear the victim and pass its
// Channel: the two messages go back to back. [ErrNoChannel] is returned only
// if nothing else stands in the way.
func (m *Machine[T]) Call(now time.Time, channel int, apdus ...Component) (*Conn[T], error) {
	if err := m.mayOriginate(Call); err != nil {
		return nil, err
	}
	// The SETUP has to fit with any channel, since a collision can move it.
	if err := m.Check(apdus...); err != nil {
		return nil, err
	}
	channel, err := m.choose(channel)
	if err != nil {
		return nil, err
	}
	return m.originate(now, Call, channel, apdus)
}

// Open sets up a call-independent connection, with the APDUs in its SETUP.
func (m *Machine[T]) Open(now time.Time, apdus ...Component) (*Conn[T], error) {
	if err := m.mayOriginate(CallIndependent); err != nil {
		return nil, err
	}
	return m.originate(now, CallIndependent, 0, apdus)
}

func (m *Machine[T]) mayOriginate(kind Kind) error {
	if m.restarts(0) {
		return wrongState("SETUP", stateRestartRequest)
	}
	if !m.admits(kind, true) {
		return fmt.Errorf("%w: %d outgoing of the kind %q", ErrLimit, m.counts[kind][1], kind)
	}
	return nil
}

func (m *Machine[T]) originate(now time.Time, kind Kind, channel int, apdus []Component) (*Conn[T], error) {
	msg := m.setupMessage(kind, channel)
	b, err := m.build(&msg, apdus)
	if err != nil {
		return nil, err
	}
	m.clock.advance(now)
	c := m.newConn(kind, true)
	c.calling, c.called = m.cfg.Local, m.cfg.Remote
	if kind == Call {
		m.takeChannel(c, channel)
	}
	m.sendSetup(c, b)
	return c, nil
}

// setupMessage follows EN 300 392-3-3, 6.2.1.1.1 and 6.2.2.
func (m *Machine[T]) setupMessage(kind Kind, channel int) Message {
	msg := Message{
		Type: Setup, Has: HasBearer | HasChannel | HasSendingComplete,
		Bearer: kind.Bearer(), Channel: channelElement(kind, channel), Calling: m.local, Called: m.remote,
	}
	if m.cfg.Local != "" {
		msg.Has |= HasCalling
	}
	if m.cfg.Remote != "" {
		msg.Has |= HasCalled
	}
	return msg
}

func channelElement(kind Kind, channel int) Channel {
	if kind == CallIndependent {
		return Channel{Exclusive: true, Signalling: true}
	}
	return Trunk(channel)
}

// sendSetup takes a reference, writes it into the SETUP b, and sends that.
func (m *Machine[T]) sendSetup(c *Conn[T], b []byte) {
	m.takeReference(c)
	c.enter(StateCallInitiated)
	c.saved = bytes.Clone(b)
	appendHeader(c.saved[:0], c.Reference(), Setup)
	c.requested, c.collided = int32(c.channel), false
	m.transmit(c, c.saved)
	m.clock.start(&c.timer, t303)
}

// onResponse takes CALL PROCEEDING, ALERTING, PROGRESS and CONNECT.
func (m *Machine[T]) onResponse(c *Conn[T]) {
	t := m.in.Type
	switch {
	case c.state.Clearing(): // It has crossed our clearing message.
		m.passAPDUs(c)
	case !expectsResponse(c.state, t) || !c.outgoing && t != Progress:
		m.unexpected(c)
	case t == Progress && !m.require(c, HasProgress):
	case !c.outgoing || c.state == StateActive:
		m.indicate(Received, c)
	case !m.settleChannel(c):
		m.passAPDUs(c)
		m.abort(c, CauseChannelUnacceptable, ByProtocolError)
	case t == Connect:
		c.enter(StateActive)
		c.connected = m.digits(m.in.Connected)
		m.transmit(c, appendHeader(m.scratch[:0], c.Reference(), ConnectAck))
		m.indicate(Connected, c)
	default:
		if t == Alerting {
			c.enter(StateCallDelivered)
			m.clock.start(&c.timer, t301)
		} else if c.state != StateCallDelivered {
			// Provisional: PROGRESS restarts T310 rather than stopping it, so that no call waits for ever.
			c.enter(StateOutgoingProceeding)
			m.clock.start(&c.timer, t310)
		}
		m.indicate(Received, c)
	}
}

// expectsResponse lets a peer skip CALL PROCEEDING.
func expectsResponse(s State, t MessageType) bool {
	switch t {
	case CallProceeding:
		return s == StateCallInitiated
	case Alerting:
		return s == StateCallInitiated || s == StateOutgoingProceeding
	case Connect:
		return s != StateActive
	}
	return s != StateCallPresent
}

// digits shares the configured strings, which nearly every number equals.
func (m *Machine[T]) digits(n Number) string {
	switch string(n.Digits) {
	case m.cfg.Local:
		return m.cfg.Local
	case m.cfg.Remote:
		return m.cfg.Remote
	}
	return string(n.Digits)
}
