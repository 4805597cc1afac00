package pss1

// progressNotEndToEnd is the description in the PROGRESS that we send. Provisional.
const progressNotEndToEnd = 1

// onSetup takes a SETUP whose reference is new.
func (m *Machine[T]) onSetup() {
	kind, mandatory := m.in.Bearer.Kind(), HasBearer
	if kind == Call {
		mandatory |= HasChannel
	}
	if cause := m.lacks(nil, mandatory); cause != 0 {
		m.refuse(cause)
		return
	}
	if m.restarts(m.in.Channel.Trunk()) { // The peer drops this one when our RESTART arrives.
		m.refuse(CauseTemporaryFailure)
		return
	}
	if !m.admits(kind, false) {
		m.notice(LimitReached, nil, Setup, nil)
		m.refuse(CauseResourceUnavailable)
		return
	}
	if kind == CallIndependent {
		m.offer(kind, 0)
	} else if channel, ok := m.channelFor(&m.in.Channel); ok {
		m.offer(kind, channel)
	} else {
		m.refuse(CauseChannelUnavailable)
	}
}

func (m *Machine[T]) offer(kind Kind, channel int) {
	c := m.newConn(kind, false)
	c.state, c.reference, c.requested = StateCallPresent, m.in.Reference.Value, int32(m.in.Channel.Trunk())
	c.calling, c.called = m.digits(m.in.Calling), m.digits(m.in.Called)
	m.conns[key(c.Reference())] = c
	if channel != 0 {
		m.takeChannel(c, channel)
	}
	m.indicate(Offered, c)
}

// Proceed accepts an offered connection with CALL PROCEEDING, which carries no
// APDUs (EN 300 392-3-3, 6.5.6). Alert, Progress and Answer send it first if it
// is still due. Provisional: for a call that has no channel yet, its Channel
// identification says "no channel", and a later response names one.
func (m *Machine[T]) Proceed(c *Conn[T]) error {
	if c.state != StateCallPresent {
		return wrongState("CALL PROCEEDING", c.state)
	}
	m.proceed(c)
	return nil
}

func (m *Machine[T]) proceed(c *Conn[T]) {
	msg := Message{Type: CallProceeding, Reference: c.Reference(), Has: HasChannel}
	if c.agreed = c.kind == CallIndependent || c.channel != 0; c.agreed {
		msg.Channel = channelElement(c.kind, c.Channel())
	}
	c.enter(StateIncomingProceeding)
	m.transmit(c, m.plain(&msg))
}

// Alert sends ALERTING for an incoming call.
func (m *Machine[T]) Alert(c *Conn[T], apdus ...Component) error {
	if c.kind != Call || c.state != StateCallPresent && c.state != StateIncomingProceeding {
		return wrongState("ALERTING", c.state)
	}
	return m.respond(c, &Message{Type: Alerting}, apdus, StateCallReceived)
}

// Progress sends PROGRESS for an incoming call that has not been answered.
func (m *Machine[T]) Progress(c *Conn[T], apdus ...Component) error {
	if c.kind != Call || !c.unanswered() {
		return wrongState("PROGRESS", c.state)
	}
	next := c.state
	if next == StateCallPresent {
		next = StateIncomingProceeding
	}
	indicator := ProgressIndicator{Location: LocalPrivateNetwork, Description: progressNotEndToEnd}
	return m.respond(c, &Message{Type: Progress, Has: HasProgress, Progress: indicator}, apdus, next)
}

// Answer sends CONNECT. The connection is active at once, since the ISI does
// not use T313 (EN 300 392-3-3, 6.8). A call must have a channel by now.
func (m *Machine[T]) Answer(c *Conn[T], apdus ...Component) error {
	switch {
	case !c.unanswered():
		return wrongState("CONNECT", c.state)
	case c.kind == Call && c.channel == 0:
		return ErrNoChannel
	}
	msg := Message{Type: Connect, Connected: m.local}
	if m.cfg.Local != "" {
		msg.Has = HasConnected
	}
	err := m.respond(c, &msg, apdus, StateActive)
	if err == nil {
		c.connected = m.cfg.Local
	}
	return err
}

func (c *Conn[T]) unanswered() bool {
	return c.state == StateCallPresent || c.state == StateIncomingProceeding || c.state == StateCallReceived
}

func (m *Machine[T]) respond(c *Conn[T], msg *Message, apdus []Component, next State) error {
	msg.Reference = c.Reference()
	if c.state == StateCallPresent {
		if _, err := m.build(msg, apdus); err != nil {
			return err
		}
		m.proceed(c)
	}
	announce := !c.agreed && c.channel != 0
	if announce {
		msg.Has, msg.Channel = msg.Has|HasChannel, Trunk(c.Channel())
	}
	b, err := m.build(msg, apdus)
	if err != nil {
		return err
	}
	c.agreed = c.agreed || announce
	c.enter(next)
	m.transmit(c, b)
	return nil
}
