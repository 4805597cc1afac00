package pss1

import (
	"fmt"
	"time"
)

// Receive takes one message from the peer. It keeps no reference to b.
func (m *Machine[T]) Receive(now time.Time, b []byte) {
	m.clock.advance(now)
	if b = m.reassemble(b); b == nil {
		return
	}
	if len(m.queue) == 0 {
		m.received, m.apdus = m.received[:0], m.apdus[:0]
	}
	if len(b) <= MaxMessage {
		start := len(m.received)
		m.received = append(m.received, b...)
		b = m.received[start:]
	}
	if err := m.in.Parse(b); err != nil {
		m.notice(MalformedMessage, nil, 0, err)
		return
	}
	ref := m.in.Reference
	c := m.conns[key(ref.reverse())]
	m.noticeFaults(c)
	switch {
	case c != nil:
		m.onConnection(c)
	case ref.Dummy: // The ISI has no connectionless signalling.
		m.notice(UnknownReference, nil, m.in.Type, nil)
	case ref.Global():
		m.onGlobal()
	default:
		m.onUnknownReference()
	}
}

// reassemble returns the message to act on, or nil.
func (m *Machine[T]) reassemble(b []byte) []byte {
	if b == nil {
		b = []byte{}
	}
	whole, err := m.segments.Add(b)
	if err != nil {
		m.notice(SegmentLost, nil, Segment, err)
	}
	if m.segments.pending() {
		m.clock.start(&m.segmentTimer, t314)
	} else {
		m.segmentTimer.stop()
	}
	return whole
}

func (m *Machine[T]) noticeFaults(c *Conn[T]) {
	in := &m.in
	faults := in.Faults
	if len(in.Trailing) == 1 {
		m.notice(StrayOctet, c, in.Type, faults[len(faults)-1])
		faults = faults[:len(faults)-1]
	}
	if len(faults) > 0 {
		m.notice(InvalidElement, c, in.Type, faults[0])
	}
	for _, e := range in.Other {
		if e.name() == "" {
			m.notice(UnknownElement, c, in.Type, fmt.Errorf("pss1: %s is unknown", e.title()))
			return
		}
	}
}

func (m *Machine[T]) onConnection(c *Conn[T]) {
	switch m.in.Type {
	case Setup: // The peer's T303 has repeated it.
	case Disconnect, Release, ReleaseComplete:
		m.onClearing(c)
	case Status:
		m.onStatus(c)
	case StatusEnquiry:
		m.sendStatus(c, CauseStatusEnquiry)
	case Facility:
		if m.require(c, HasFacility) {
			m.passAPDUs(c)
		}
	case CallProceeding, Alerting, Progress, Connect:
		if m.require(c, 0) {
			m.onResponse(c)
		}
	case ConnectAck:
		if c.outgoing || c.unanswered() {
			m.unexpected(c)
		} else {
			m.passAPDUs(c)
		}
	case Notify, Information:
		m.passAPDUs(c)
	case SetupAck, Restart, RestartAck: // Our SETUP is always complete, and a restart is global.
		m.unexpected(c)
	default:
		m.notice(UnknownMessage, c, m.in.Type, nil)
		m.sendStatus(c, CauseUnknownMessage)
	}
}

// onUnknownReference never acts on APDUs, but for those of a SETUP (Q.931, 5.8.3.2).
func (m *Machine[T]) onUnknownReference() {
	in := &m.in
	switch {
	case in.Type == Setup && !in.Reference.ToOrigin:
		m.onSetup()
		return
	case in.Type == ReleaseComplete: // Clearing messages that cross leave one over.
		return
	}
	m.notice(UnknownReference, nil, in.Type, nil)
	switch {
	case in.Type == Status && in.CallState != StateNull:
		m.refuse(CauseWrongState)
	case in.Type != Status && in.Type != Setup:
		m.refuse(CauseInvalidReference)
	}
}

func (m *Machine[T]) unexpected(c *Conn[T]) {
	m.notice(UnexpectedMessage, c, m.in.Type, nil)
	m.sendStatus(c, CauseWrongState)
}

// lacks returns the cause for a message without its mandatory elements, or 0.
// An unknown element that must be understood counts as a missing one (Q.931, 5.8.7.1).
func (m *Machine[T]) lacks(c *Conn[T], mandatory Elements) CauseValue {
	absent := mandatory &^ m.in.Has
	if absent&^m.in.Invalid != 0 {
		m.notice(MissingElement, c, m.in.Type, nil)
		return CauseMissingElement
	}
	if absent != 0 {
		return CauseInvalidElement
	}
	for _, e := range m.in.Other {
		if e.comprehensionRequired() && e.name() == "" {
			return CauseMissingElement
		}
	}
	return 0
}

// require answers a message without its mandatory elements with STATUS, and reports whether to act on it.
func (m *Machine[T]) require(c *Conn[T], mandatory Elements) bool {
	cause := m.lacks(c, mandatory)
	if cause != 0 {
		m.sendStatus(c, cause)
	}
	return cause == 0
}
