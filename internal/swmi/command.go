package swmi

import (
	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/swmi/mobility"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

// command carries out what the user of a simulated radio does.
func (s *SwMI) command(m *nats.Msg) {
	var c radio.Command
	var reply radio.Reply
	done := func(err error) {
		s.loop.Later(func() {
			reply.Shown, reply.Error = s.loop.Shown(reply.Radio), busError(err)
			s.loop.Publish(m.Reply, reply)
		})
	}
	if err := jsonx.Strict(m.Data, &c); err != nil {
		done(bus.Errorf(bus.Invalid, "%v", err))
		return
	}
	if c.Radio.IsZero() || c.Radio.Form == tetra.ShortNumber {
		done(bus.Errorf(bus.Invalid, "radio: give an identity, such as %v-1001", s.loop.Home()))
		return
	}
	user := c.Radio.In(s.loop.Home())
	if reply.Radio = user; c.Action == radio.Migrate {
		s.migrate(user, c.Manual, done)
		return
	}
	if err := s.present(user); err != nil {
		done(err)
		return
	}
	s.courier.deliver(user)
	switch c.Action {
	case radio.Off:
		s.loop.Transmit(radio.Message{Radio: user, Type: radio.UDetach})
		s.radios.SwitchOff(user)
		done(nil)
	case radio.Attach:
		s.attach(user, c.To, done)
	case radio.Manage:
		s.facility(user, c, done)
	case radio.Call, radio.Answer, radio.Talk, radio.Stop, radio.HangUp:
		var err error
		reply.Call, err = s.calls.Command(user, c)
		done(err)
	default:
		done(bus.Errorf(bus.Invalid, "action: %q is none of migrate, off, attach, call, answer, talk, stop, hangup and manage", c.Action))
	}
}

// present says why a radio cannot be worked here, if it cannot.
func (s *SwMI) present(user tetra.TSI) error {
	switch s.radios.Locate(user) {
	case mobility.Here:
		return nil
	case mobility.Unknown:
		return bus.Errorf(bus.Invalid, "radio: %v is not a subscriber in home.subscribers", user)
	case mobility.Off:
		return bus.Errorf(bus.WrongState, "%v is switched off: migrate it here first", user)
	}
	return bus.Errorf(bus.WrongState, "%v is in %v, not in %v: migrate it here first", user, s.radios.Network(user), s.loop.Home())
}

func (s *SwMI) migrate(user tetra.TSI, manual bool, done func(error)) {
	s.loop.Transmit(radio.Message{Radio: user, Type: radio.ULocationUpdate, Network: s.loop.Home()})
	s.radios.Register(user, manual, func(err error) {
		if err == nil {
			s.loop.Transmit(radio.Message{Radio: user, Type: radio.DLocationAccept, Network: s.loop.Home()})
		}
		done(err)
	})
}

func (s *SwMI) attach(user tetra.TSI, to tetra.Address, done func(error)) {
	if to.IsZero() || to.Form == tetra.ShortNumber {
		done(bus.Errorf(bus.Invalid, "to: give the identity of a group"))
		return
	}
	group := to.In(user.MNI)
	s.loop.Transmit(radio.Message{Radio: user, Type: radio.UAttach, Group: group})
	s.radios.Attach(user, group, func(err error) {
		if err == nil {
			s.loop.Transmit(radio.Message{Radio: user, Type: radio.DAttachAck, Group: group})
		}
		done(err)
	})
}
