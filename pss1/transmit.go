package pss1

// Check returns the error that the APDUs would give in the message with the
// least room, which is a SETUP. If it returns nil, every request can carry them.
func (m *Machine[T]) Check(apdus ...Component) error {
	msg := m.setupMessage(Call, MaxTrunks)
	_, err := m.build(&msg, apdus)
	return err
}

// Facility sends APDUs in a FACILITY. That is possible while c's state is
// [State.Open]. In StateDisconnectIndication they go into the answer to the
// peer's DISCONNECT or RELEASE instead. With no APDUs nothing is sent.
func (m *Machine[T]) Facility(c *Conn[T], apdus ...Component) error {
	switch {
	case c.state == StateDisconnectIndication:
		return m.holdForReply(c, apdus)
	case !c.state.Open():
		return wrongState("FACILITY", c.state)
	case len(apdus) == 0:
		return nil
	}
	b, err := appendFacilities(appendHeader(m.scratch[:0], c.Reference(), Facility), apdus)
	if b, err = m.fit(b, err); err == nil {
		m.transmit(c, b)
	}
	return err
}

// build encodes msg with the APDUs. The result is valid until the next message is built.
func (m *Machine[T]) build(msg *Message, apdus []Component) ([]byte, error) {
	full := *msg
	full.Components = apdus
	return m.fit(full.Append(m.scratch[:0]))
}

// fit refuses a message that 8 segments cannot hold, and keeps its buffer for the next.
func (m *Machine[T]) fit(b []byte, err error) ([]byte, error) {
	if err != nil {
		return nil, err
	}
	if limit := min(headerSize+maxSegments*(m.cfg.SegmentSize-segmentOverhead), MaxMessage); len(b) > limit {
		return nil, &TooLongError{Index: -1, Size: len(b), Limit: limit}
	}
	m.scratch = b
	return b, nil
}

// plain encodes a message without APDUs, which always fits.
func (m *Machine[T]) plain(msg *Message) []byte {
	w := writer{b: appendHeader(m.scratch[:0], msg.Reference, msg.Type)}
	msg.elements(&w)
	m.scratch = w.b
	return w.b
}

// transmit queues a copy of a message that we built, in segments if it is too long for one.
func (m *Machine[T]) transmit(c *Conn[T], b []byte) {
	t := MessageType(b[headerSize-1])
	if len(b) <= m.cfg.SegmentSize {
		m.queueSent(c, t, append(m.sent, b...))
		return
	}
	room, body := m.cfg.SegmentSize-segmentOverhead, b[headerSize:]
	for s := (Segmented{First: true, Type: t}); len(body) > 0; s.First = false {
		n := min(room, len(body))
		s.Data, body = body[:n], body[n:]
		s.Remaining = uint8((len(body) + room - 1) / room)
		m.queueSent(c, Segment, s.append(append(append(m.sent, b[:headerSize-1]...), byte(Segment))))
	}
}

// queueSent takes m.sent with one more message appended.
func (m *Machine[T]) queueSent(c *Conn[T], t MessageType, sent []byte) {
	m.emit(Output[T]{Kind: Send, Conn: c, Message: t, Bytes: sent[len(m.sent):len(sent):len(sent)]})
	m.sent = sent
}

func causeMessage(t MessageType, r Reference, cause CauseValue) Message {
	msg := Message{Type: t, Reference: r, Cause: Cause{Location: LocalPrivateNetwork, Value: cause}}
	if cause != 0 {
		msg.Has = HasCause
	}
	return msg
}

// refuse answers the message that is being received, which has no connection, with RELEASE COMPLETE.
func (m *Machine[T]) refuse(cause CauseValue) {
	msg := causeMessage(ReleaseComplete, m.in.Reference.reverse(), cause)
	m.transmit(nil, m.plain(&msg))
}
