package anf

import (
	"errors"
	"fmt"

	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/tetra"
)

// A Message is what one tetraMessage says. For [ISISS] that is a whole envelope.
// For any other entity it is one PDU, and only PDUs is used.
type Message struct {
	Entity Entity
	isiss.Envelope
}

// Unknown is a tetraMessage in which no PDU could be found: its entity is
// unknown, or its ANF-ISISS envelope is malformed.
type Unknown struct {
	Entity Entity `json:"entity"`
	tetra.Bits
	Error string `json:"error,omitzero"`
}

func (*Unknown) Type() string { return "anf.unknown" }

func (p *Unknown) Code(c *tetra.Coder) { c.Rest("unread contents", &p.Bits) }

// Code walks the tetraMessage of m.Entity.
func (m *Message) Code(c *tetra.Coder) {
	if m.Entity == ISISS {
		m.Envelope.Code(c)
		return
	}
	if c.Reading() {
		m.PDUs = append(m.PDUs, nil)
	}
	if len(m.PDUs) != 1 {
		c.Failf("the message", "has %d PDUs, but %s carries one", len(m.PDUs), m.Entity)
		return
	}
	if k := catalogOf(m.Entity); k != nil {
		k.Code(c, &m.PDUs[0])
		return
	}
	if c.Reading() {
		m.PDUs[0] = &Unknown{Entity: m.Entity}
	}
	m.PDUs[0].Code(c)
}

// Decode reads a into m, whose slice of PDUs it reuses. Nothing in an ANF-ISISS
// message tells its two layouts apart, so callRelated must say on which kind of
// connection it came.
//
// Nothing is lost: after an error, what could not be read is in m as a
// [tetra.Unknown] or an [Unknown].
func (m *Message) Decode(a Argument, callRelated bool, q tetra.Quirks) error {
	m.reset(a, callRelated)
	err := tetra.Decode(m, tetra.Bits{Data: a.Message}, q)
	m.keepUnread(a, err)
	return err
}

// Explain is [Message.Decode] that also lists the elements read.
func (m *Message) Explain(a Argument, callRelated bool, q tetra.Quirks) ([]tetra.Field, error) {
	m.reset(a, callRelated)
	fields, err := tetra.Explain(m, tetra.Bits{Data: a.Message}, q)
	m.keepUnread(a, err)
	return fields, err
}

func (m *Message) reset(a Argument, callRelated bool) {
	*m = Message{Entity: a.Destination, Envelope: isiss.Envelope{CallRelated: callRelated, PDUs: m.PDUs[:0]}}
}

func (m *Message) keepUnread(a Argument, err error) {
	if err != nil && len(m.PDUs) == 0 {
		bits := tetra.Bits{Data: append(tetra.Hex(nil), a.Message...)}
		m.PDUs = append(m.PDUs, &Unknown{Entity: m.Entity, Bits: bits, Error: err.Error()})
	}
}

// CallRelated guesses the layout of a, for a reader with no connection to go by:
// it takes the one whose lengths add up, and whose PDUs are known.
func (a Argument) CallRelated(q tetra.Quirks) bool {
	if a.Destination != ISISS {
		return a.Destination == ISIGC || a.Destination == ISIIC
	}
	fit := func(callRelated bool) int {
		var m Message
		if err := m.Decode(a, callRelated, q); err != nil {
			if _, ok := m.PDUs[0].(*Unknown); ok {
				return 0
			}
			return 1
		}
		if _, ok := m.PDUs[0].(*tetra.Unknown); ok {
			return 2
		}
		return 3
	}
	return fit(true) > fit(false)
}

// Encode returns the argument that carries m.
func (m *Message) Encode(q tetra.Quirks) (Argument, error) {
	if len(m.PDUs) == 0 {
		return Argument{}, errors.New("the message has no PDU")
	}
	var w tetra.Walker = m
	if unread, ok := m.PDUs[0].(*Unknown); ok {
		if len(m.PDUs) > 1 {
			return Argument{}, fmt.Errorf("%s is a whole message, and travels alone", unread.Type())
		}
		w = unread
	}
	bits, err := tetra.Encode(w, q)
	return Argument{Source: m.Entity, Destination: m.Entity, Message: bits.Data}, err
}
