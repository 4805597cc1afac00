package pss1

import "fmt"

// Parse reads b into m. Once m's slices have grown, it allocates only to report a fault.
//
// It fails, with a [*ParseError], only if the header cannot be read. Past the
// header it keeps all that it can, and reports the rest in m.Faults and in the
// Err of each Component.
func (m *Message) Parse(b []byte) error {
	p := parser{m: m}
	if err := p.message(b); err != nil {
		return err
	}
	return nil
}

// parser is the one walk over a message that both reads and explains it.
type parser struct {
	m       *Message
	explain bool
	parts   []Part
}

func (p *parser) message(b []byte) *ParseError {
	m := p.m
	components, other, faults := m.Components[:0], m.Other[:0], m.Faults[:0]
	*m = Message{}
	m.Components, m.Other, m.Faults = components, other, faults

	h, err := readHeader(b)
	if p.explain {
		p.explainHeader(h, err)
	}
	if err != nil {
		return err
	}
	m.Type, m.Reference = h.typ, h.reference
	p.elements(b, h.size)
	return nil
}

type header struct {
	reference Reference
	typ       MessageType
	size      int // after an error, the octets that could be read
}

func readHeader(b []byte) (h header, err *ParseError) {
	switch {
	case len(b) == 0:
		return h, errorAt(0, "the message is empty")
	case len(b) > MaxMessage:
		return h, errorAt(0, "the message has %d octets, the limit is %d", len(b), MaxMessage)
	case b[0] != discriminator:
		return h, errorAt(0, "the protocol discriminator is 0x%02x, not 0x08", b[0])
	}
	h.size = 1
	switch {
	case len(b) > 1 && b[1] > 2:
		return h, errorAt(1, "the call reference has length %d, not 0, 1 or 2", b[1])
	case len(b) == 1 || len(b) < 2+int(b[1]):
		return h, errorAt(1, "the call reference is cut short")
	case b[1] == 0:
		h.reference.Dummy = true
	default:
		h.reference = Reference{Value: uint16(b[2] & 0x7f), ToOrigin: b[2]&0x80 != 0}
		if b[1] == 2 {
			h.reference.Value = h.reference.Value<<8 | uint16(b[3])
		}
	}
	if h.size = 2 + int(b[1]); h.size == len(b) {
		return h, errorAt(h.size, "the message type is missing")
	}
	h.typ = MessageType(b[h.size])
	h.size++
	return h, nil
}

func (p *parser) elements(b []byte, pos int) {
	var locked, codeset uint8
	for pos < len(b) {
		e := Element{Codeset: codeset, ID: b[pos]}
		codeset = locked
		end := pos + 1
		switch {
		case e.ID&0xf0 == idShift:
			if codeset = e.ID & 7; e.ID&nonLocking == 0 {
				locked = codeset
			}
			if p.explain {
				p.explainShift(e.ID, pos)
			}
		case e.ID&singleOctet != 0:
			p.element(e, pos, end)
		case end == len(b) || int(b[end]) >= len(b)-end:
			p.trailing(e, b[pos:], pos)
			return
		default:
			end += 1 + int(b[end])
			e.Content = b[pos+2 : end]
			p.element(e, pos, end)
		}
		if p.m.Has&HasSegmented != 0 { // The rest is a piece of another message.
			p.m.Segmented.Data = b[end:]
			if p.explain {
				p.note(0, "segment", end, len(b)-end, fmt.Sprintf("%d octets", len(b)-end))
			}
			return
		}
		pos = end
	}
}

func (p *parser) element(e Element, offset, end int) {
	m := p.m
	field := e.field()
	if field == HasSegmented && m.Type != Segment || field != HasFacility && m.Has&field != 0 {
		field = 0
	}
	part := len(p.parts)
	if p.explain {
		p.note(0, e.title(), offset, end-offset, "")
	}
	if field == 0 {
		m.Other = append(m.Other, e)
	} else if fault := p.read(field, e.Content, end); fault != "" {
		m.Invalid |= field
		p.fault(1, errorAt(offset, "%s %s", e.title(), fault), end-offset)
		field = 0
	}
	m.Has |= field
	if p.explain {
		p.parts[part].Text = m.describe(field, e.Content)
	}
}

func (p *parser) read(field Elements, b []byte, end int) (fault string) {
	switch m := p.m; field {
	case HasFacility:
		return p.facility(b, end)
	case HasSegmented:
		return m.Segmented.read(b)
	case HasBearer:
		return m.Bearer.read(b)
	case HasCause:
		return m.Cause.read(b)
	case HasCallState:
		return m.CallState.read(b)
	case HasChannel:
		return m.Channel.read(b)
	case HasProgress:
		return m.Progress.read(b)
	case HasConnected:
		return m.Connected.read(b)
	case HasCalling:
		return m.Calling.read(b)
	case HasCalled:
		return m.Called.read(b)
	case HasRestart:
		return m.Restart.read(b)
	}
	return ""
}

func (p *parser) trailing(e Element, rest []byte, offset int) {
	p.m.Trailing = rest
	if len(rest) == 1 {
		p.fault(0, errorAt(offset, "stray last octet 0x%02x", e.ID), 1)
		return
	}
	p.m.Invalid |= e.field()
	p.fault(0, errorAt(offset, "%s needs %d octets, %d are left", e.title(), rest[1], len(rest)-2), len(rest))
}

func (p *parser) fault(depth int, err *ParseError, length int) {
	p.m.Faults = append(p.m.Faults, err)
	if p.explain {
		p.noteFault(depth, err.Offset, length, err.Reason)
	}
}
