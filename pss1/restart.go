package pss1

import (
	"fmt"
	"time"
)

// Restart returns a channel to idle at both ends, or with channel 0 the whole
// link, call-independent connections included. What it covers is released at
// once, and cannot be used until [Restarted]. One restart runs at a time.
func (m *Machine[T]) Restart(now time.Time, channel int) error {
	switch {
	case m.restarting:
		return wrongState("RESTART", stateRestartRequest)
	case channel < 0 || channel > m.cfg.Trunks:
		return fmt.Errorf("%w: channel %d is not 1 to %d", ErrNoChannel, channel, m.cfg.Trunks)
	case channel == 0:
		m.endAll(ByRestart)
	default:
		m.resetChannel(channel)
		m.channels.remove(channel)
	}
	m.restarting, m.restartChannel = true, channel
	m.clock.advance(now)
	m.clock.start(&m.restartTimer, t316)
	m.sendRestart()
	return nil
}

// restarts reports whether our unanswered RESTART covers the channel. Only that of the whole link covers 0.
func (m *Machine[T]) restarts(channel int) bool {
	return m.restarting && (m.restartChannel == 0 || m.restartChannel == channel)
}

func (m *Machine[T]) sendRestart() {
	msg := Message{Type: Restart, Has: HasRestart, Restart: RestartAll}
	if m.restartChannel != 0 {
		msg.Has, msg.Restart, msg.Channel = HasRestart|HasChannel, RestartChannels, Trunk(m.restartChannel)
	}
	m.transmit(nil, m.plain(&msg))
}

// restartUnanswered gives up after the second try. Provisional: the channels go
// back into service, since there is no maintenance state to leave them in.
func (m *Machine[T]) restartUnanswered() {
	if m.clock.retry(&m.restartTimer) {
		m.sendRestart()
	} else {
		m.endRestart(ByTimer)
	}
}

func (m *Machine[T]) endRestart(reason Reason) {
	m.restartTimer.stop()
	if m.restarting = false; m.restartChannel != 0 && m.restartChannel <= m.cfg.Trunks {
		m.channels.add(m.restartChannel)
	}
	m.emit(Output[T]{Kind: Restarted, Reason: reason})
}

func (m *Machine[T]) resetChannel(n int) {
	if c := m.Holder(n); c != nil {
		m.end(c, CauseTemporaryFailure, ByRestart)
	}
}

// onGlobal takes a message with the global call reference.
func (m *Machine[T]) onGlobal() {
	switch t := m.in.Type; {
	case t == Restart:
		m.onRestart()
	case t == RestartAck && m.restarting:
		m.endRestart(ByPeer)
	case t == Status:
		m.notice(PeerComplaint, nil, t, fmt.Errorf("pss1: STATUS with cause %v on the global call reference", m.in.Cause.Value))
	case t == RestartAck || t == ReleaseComplete:
		m.notice(UnexpectedMessage, nil, t, nil)
	default:
		m.notice(UnexpectedMessage, nil, t, nil)
		m.sendStatus(nil, CauseInvalidReference)
	}
}

func (m *Machine[T]) onRestart() {
	in, mandatory := &m.in, HasRestart
	if in.Has&HasRestart != 0 && in.Restart == RestartChannels {
		mandatory |= HasChannel
	}
	if !m.require(nil, mandatory) {
		return
	}
	base := int(in.Channel.Interface) * channelsPerInterface
	switch {
	case in.Restart == RestartChannels && (in.Channel.Number == 0 || in.Channel.Trunk() > m.cfg.Trunks):
		m.notice(UnexpectedMessage, nil, Restart, fmt.Errorf("pss1: RESTART of %v, on a link of %d", in.Channel, m.cfg.Trunks))
		m.sendStatus(nil, CauseNoSuchChannel)
		return
	case in.Restart == RestartChannels:
		m.resetChannel(in.Channel.Trunk())
		for _, o := range in.Channel.More {
			m.resetChannel(base + int(o&^last))
		}
	case in.Restart == RestartInterface && in.Has&HasChannel != 0:
		for n := range channelsPerInterface {
			m.resetChannel(base + n + 1)
		}
	default:
		m.endAll(ByRestart)
	}
	ack := Message{
		Type: RestartAck, Reference: in.Reference.reverse(),
		Has: in.Has & (HasChannel | HasRestart), Channel: in.Channel, Restart: in.Restart,
	}
	m.transmit(nil, m.plain(&ack))
}
