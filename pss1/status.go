package pss1

import (
	"fmt"
	"slices"
	"time"
)

// Enquire sends STATUS ENQUIRY, unless one is unanswered. The peer's STATUS is
// [Received]. The connection is cleared if the states do not fit, or if T322
// expires twice.
func (m *Machine[T]) Enquire(now time.Time, c *Conn[T]) error {
	if !c.state.Open() {
		return wrongState("STATUS ENQUIRY", c.state)
	}
	if c.enquiry == nil {
		m.clock.advance(now)
		c.enquiry = &timer[T]{conn: c}
		m.clock.start(c.enquiry, t322)
		m.sendEnquiry(c)
	}
	return nil
}

func (m *Machine[T]) sendEnquiry(c *Conn[T]) {
	m.transmit(c, appendHeader(m.scratch[:0], c.Reference(), StatusEnquiry))
}

func (m *Machine[T]) enquiryUnanswered(c *Conn[T]) {
	if m.clock.retry(c.enquiry) {
		m.sendEnquiry(c)
	} else {
		m.abort(c, CauseTemporaryFailure, ByTimer)
	}
}

func (c *Conn[T]) stopEnquiry() {
	if c.enquiry != nil {
		c.enquiry.stop()
		c.enquiry = nil
	}
}

// sendStatus answers the message that is being received. c is nil for the global reference.
func (m *Machine[T]) sendStatus(c *Conn[T], cause CauseValue) {
	msg := causeMessage(Status, m.in.Reference.reverse(), cause)
	msg.Has |= HasCallState
	if c != nil {
		msg.CallState = c.state
	} else if m.restarting && m.in.Reference.ToOrigin {
		msg.CallState = stateRestartRequest
	}
	m.transmit(c, m.plain(&msg))
}

// onStatus never answers with STATUS, since two ends could keep that up for ever.
func (m *Machine[T]) onStatus(c *Conn[T]) {
	if m.lacks(c, HasCause|HasCallState) != 0 {
		return
	}
	// Any STATUS will do, since a peer without STATUS ENQUIRY answers it with another cause.
	c.stopEnquiry()
	cause, theirs := m.in.Cause.Value, m.in.CallState
	fits := theirs != StateNull && (c.state.Clearing() || slices.Contains(peerStates[c.state], theirs) ||
		c.state == StateActive && !c.outgoing && slices.Contains(peerStates[StateCallReceived], theirs))
	if cause != CauseStatusEnquiry || !fits {
		m.notice(PeerComplaint, c, Status, fmt.Errorf("pss1: STATUS with cause %v and the state %q, ours is %q", cause, theirs, c.state))
	}
	m.indicate(Received, c)
	switch {
	case theirs == StateNull:
		m.end(c, CauseWrongState, ByProtocolError)
	case !fits:
		m.abort(c, CauseWrongState, ByProtocolError)
	}
}

// peerStates are the states that the peer can report while we are in a given
// one. The link keeps order, so the peer may lag behind what we have sent, but
// cannot be ahead of what we have received. Provisional.
var peerStates = [...][]State{
	StateCallInitiated:      {StateCallPresent, stateOverlapReceiving},
	StateOutgoingProceeding: {StateIncomingProceeding},
	StateCallDelivered:      {StateCallReceived},
	StateCallPresent:        {StateCallInitiated},
	StateIncomingProceeding: {StateCallInitiated, StateOutgoingProceeding},
	StateCallReceived:       {StateCallInitiated, StateOutgoingProceeding, StateCallDelivered},
	StateActive:             {stateConnectRequest, StateActive},
}
