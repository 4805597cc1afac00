package pss1

import (
	"bytes"
	"cmp"
	"fmt"
	"time"
)

// Clear begins to clear c, with the APDUs in the first clearing message.
// [Released] follows when that is complete. The message is (EN 300 392-3-3, 6.5.6):
//
//   - RELEASE COMPLETE as the first response to a SETUP;
//   - RELEASE before our own SETUP has had a response, and on a call-independent connection;
//   - the answer to the peer's DISCONNECT or RELEASE in StateDisconnectIndication;
//   - none in StateAwaitingChannel, where the peer knows of no call;
//   - DISCONNECT otherwise.
func (m *Machine[T]) Clear(now time.Time, c *Conn[T], cause CauseValue, apdus ...Component) error {
	switch {
	case cause == 0 || cause > 127:
		return fmt.Errorf("pss1: cause %d is not 1 to 127", uint8(cause))
	case c.state == StateNull || c.state == StateDisconnectRequest || c.state == StateReleaseRequest:
		return wrongState("clearing", c.state)
	}
	b := m.clearing(c, c.clearingType(), cause)
	if c.state == StateDisconnectIndication {
		b = append(b, c.saved...)
	}
	b, err := m.fit(appendFacilities(b, apdus))
	if err != nil {
		return err
	}
	m.clock.advance(now)
	c.blame(cause, ByUser)
	m.sendClearing(c, b)
	return nil
}

// abort clears a connection of the machine's own accord.
func (m *Machine[T]) abort(c *Conn[T], cause CauseValue, reason Reason) {
	c.blame(cause, reason)
	m.emit(Output[T]{Kind: Clearing, Conn: c, Cause: cause, Reason: reason})
	m.sendClearing(c, m.clearing(c, c.clearingType(), cause))
}

func (c *Conn[T]) clearingType() MessageType {
	switch {
	case c.state == StateDisconnectIndication:
		return c.reply
	case c.state == StateCallPresent:
		return ReleaseComplete
	case c.state == StateCallInitiated || c.kind == CallIndependent:
		return Release
	}
	return Disconnect
}

// clearing encodes a clearing message. Facility elements may be appended to it.
func (m *Machine[T]) clearing(c *Conn[T], t MessageType, cause CauseValue) []byte {
	msg := causeMessage(t, c.Reference(), cause)
	return m.plain(&msg)
}

// sendClearing sends b, a message of c's clearingType, and goes to the state that follows it.
func (m *Machine[T]) sendClearing(c *Conn[T], b []byte) {
	switch t := c.clearingType(); {
	case c.state == StateAwaitingChannel:
		m.end(c, c.cause, c.reason)
	case t == ReleaseComplete:
		m.transmit(c, b)
		m.end(c, c.cause, c.reason)
	case t == Release:
		m.sendRelease(c, b)
	default:
		c.enter(StateDisconnectRequest)
		m.transmit(c, b)
		m.clock.start(&c.timer, t305)
	}
}

func (m *Machine[T]) sendRelease(c *Conn[T], b []byte) {
	c.enter(StateReleaseRequest)
	c.saved = bytes.Clone(b)
	m.transmit(c, b)
	m.clock.start(&c.timer, t308)
}

func (m *Machine[T]) holdForReply(c *Conn[T], apdus []Component) error {
	head := m.clearing(c, c.reply, CauseNormalClearing) // with room for any cause
	b, err := m.fit(appendFacilities(append(head, c.saved...), apdus))
	if err == nil {
		c.saved = append(c.saved[:0], b[len(head):]...)
	}
	return err
}

// onClearing takes DISCONNECT, RELEASE and RELEASE COMPLETE. A faulty one
// clears all the same, and the answer names the fault (Q.931, 5.8.6).
func (m *Machine[T]) onClearing(c *Conn[T]) {
	t := m.in.Type
	if t == ReleaseComplete && m.moveAfterCollision(c) {
		return
	}
	var fault CauseValue
	if c.state.Clearing() {
		m.passAPDUs(c)
	} else {
		fault = m.lacks(c, HasCause)
		c.blame(cmp.Or(m.in.Cause.Value, CauseNormalUnspecified), ByPeer)
		m.indicate(Clearing, c)
	}
	switch {
	case t == ReleaseComplete, t == Release && c.state == StateReleaseRequest:
		m.end(c, c.cause, c.reason) // Two RELEASEs that cross answer each other (Q.931, 5.3.5).
	case t == Release:
		m.owe(c, ReleaseComplete, fault)
	case c.state != StateReleaseRequest && c.state != StateDisconnectIndication:
		m.owe(c, Release, fault)
	}
}

// owe puts off the answer until the user has seen the message, and could add
// APDUs (EN 300 392-3-3, 6.5.6, item 12).
func (m *Machine[T]) owe(c *Conn[T], t MessageType, cause CauseValue) {
	if c.state != StateDisconnectIndication {
		c.enter(StateDisconnectIndication)
		m.emit(Output[T]{Kind: replyDue, Conn: c})
	}
	c.reply, c.replyCause = t, cause
}
