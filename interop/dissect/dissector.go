package dissect

import (
	"bytes"
	"fmt"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// maxRemembered bounds each table of a Dissector. A full one is forgotten, which
// costs no more than a capture that starts late.
const maxRemembered = 1 << 17

// A Dissector explains the frames of a capture in order. It follows connections,
// to know the layout of ANF-ISISS, and joins segments. The zero value is ready.
type Dissector struct {
	// Reveal shows the bits of authentication and key PDUs, and of segments,
	// which might be part of one.
	Reveal bool
	// Quirks are the readings tried first. The other is taken if it alone fits.
	Quirks tetra.Quirks
	// PeerQuirks replaces Quirks for the peers that it names.
	PeerQuirks map[string]tetra.Quirks

	connections map[connectionKey]connection
	segments    map[direction]*pss1.Reassembler
}

type direction struct {
	local, peer string
	sent        bool
}

// A connectionKey is a call reference, and the direction of the SETUP that chose it.
type connectionKey struct {
	direction
	reference uint16
}

type connection struct {
	known, callRelated bool // by its SETUP
	foreign            bool // the last operation on it was not the ISI's
}

// Dissect explains the next frame, as far as it can be read. The result shares no
// memory with f.
func (d *Dissector) Dissect(f capture.Frame) *Message {
	m := &Message{Time: f.Time, Peer: f.Peer, Missed: f.Missed}
	if f.Missed > 0 { // Any reference may have been given out again.
		d.connections, d.segments = nil, nil
		return m
	}
	if f.Peer != "" {
		m.Direction = "received"
		if f.Sent {
			m.Direction = "sent"
		}
	}
	way := direction{f.Local, f.Peer, f.Sent}
	m.Data, m.APDUs = bytes.Clone(d.reassemble(m, way, f.Data)), []APDU{}
	if !d.Reveal {
		m.Hidden = conceal(m.Data)
	}

	b := builder{Message: m, quirks: d.Quirks}
	if q, ok := d.PeerQuirks[f.Peer]; ok {
		b.quirks = q
	}
	var parsed pss1.Message
	if parsed.Parse(m.Data) != nil {
		b.explain(nil)
		return m
	}
	m.summarize(&parsed)
	key := connectionKey{way, parsed.Reference.Value}
	key.sent = f.Sent != parsed.Reference.ToOrigin
	b.connection = d.connections[key]
	if parsed.Type == pss1.Setup && parsed.Has&pss1.HasBearer != 0 {
		b.connection = connection{known: true, callRelated: parsed.Bearer.Kind() == pss1.Call}
	}
	b.explain(parsed.Components)
	if parsed.Type == pss1.ReleaseComplete {
		delete(d.connections, key)
	} else {
		remember(&d.connections, key, b.connection)
	}
	return m
}

func remember[K comparable, V any](table *map[K]V, key K, value V) {
	if *table == nil || len(*table) == maxRemembered {
		*table = map[K]V{}
	}
	(*table)[key] = value
}

// reassemble returns the message that data completes, or else data.
func (d *Dissector) reassemble(m *Message, way direction, data []byte) []byte {
	if d.segments[way] == nil {
		remember(&d.segments, way, new(pss1.Reassembler))
	}
	whole, err := d.segments[way].Add(data)
	if err != nil {
		m.Errors = append(m.Errors, err.Error())
	}
	if whole == nil {
		return data
	}
	m.Reassembled = !bytes.Equal(whole, data)
	return whole
}

func (m *Message) summarize(parsed *pss1.Message) {
	m.Type, m.Reference = parsed.Type.String(), (*Reference)(&parsed.Reference)
	if parsed.Has&pss1.HasChannel != 0 {
		m.Channel = parsed.Channel.String()
	}
	if parsed.Has&pss1.HasCause != 0 {
		m.Cause = parsed.Cause.String()
	}
}

// A builder fills in the APDUs, elements and errors of one message.
type builder struct {
	*Message
	quirks     tetra.Quirks
	connection connection
}

func (b *builder) add(e Element) { b.Elements = append(b.Elements, e) }

// fault records what is wrong at a place.
func (b *builder) fault(depth int, at Span, reason string) {
	b.add(Element{Depth: depth, Kind: Fault, Name: "fault", Span: at, Text: reason})
	b.Errors = append(b.Errors, fmt.Sprintf("octet %d: %s", at.Offset/8, reason))
}

// explain lists the parts of the message, with the inside of each APDU's value below that.
func (b *builder) explain(components []pss1.Component) {
	const apduDepth, fieldDepth = 1, 2
	var current *pss1.Component
	for _, p := range pss1.Explain(b.Data) {
		at := octets(p.Offset, p.Length)
		if p.Fault {
			b.fault(p.Depth, at, p.Text)
			continue
		}
		b.add(Element{Depth: p.Depth, Kind: Part, Name: p.Name, Span: at, Text: p.Text})
		switch {
		case len(components) > 0 && p.Depth == apduDepth && p.Offset == components[0].Offset:
			current, components = &components[0], components[1:]
			b.apdu(current)
		case current == nil || p.Depth != fieldDepth:
		case p.Name == "operation" && current.Code == anf.Operation:
			b.Elements[len(b.Elements)-1].Text += " tetraIsiMessage"
		case p.Name == "error" && b.lastAPDU().ErrorName != "":
			b.Elements[len(b.Elements)-1].Text += " " + b.lastAPDU().ErrorName
		case p.Offset == current.ValueOffset && current.Kind == rose.Invoke && current.Code == anf.Operation:
			b.argument(current.Value, fieldDepth+1)
		case p.Offset == current.ValueOffset:
			b.lastAPDU().Value = current.Value
			b.foreign(rose.NewReader(current.Value), current.ValueOffset, fieldDepth+1)
		}
	}
}

func (b *builder) lastAPDU() *APDU { return &b.APDUs[len(b.APDUs)-1] }

func (b *builder) apdu(c *pss1.Component) {
	if c.Kind == 0 {
		return // It is no APDU at all, as the fault that follows says.
	}
	a := APDU{Kind: c.Kind, Problem: c.Problem, Malformed: c.Err != nil}
	nameless := c.NullID
	if c.Err != nil {
		reject, _ := c.Err.Reject()
		nameless = reject.NullID
	}
	if !nameless {
		a.ID = &c.ID
	}
	switch c.Kind {
	case rose.Error:
		a.Error = c.Code
		if !b.connection.foreign {
			a.ErrorName = isiError(c.Code)
		}
	case rose.Invoke:
		a.Operation = c.Code
		b.connection.foreign = c.Code != anf.Operation
		if c.Code == anf.Operation && c.Value == nil && c.Err == nil {
			a.Malformed = true
			b.fault(2, octets(c.Offset, 1), "the argument of tetraIsiMessage is missing")
		}
	default:
		a.Operation = c.Code
	}
	b.APDUs = append(b.APDUs, a)
}

// isiError returns the name of one of the ISI's errors, or "".
func isiError(code rose.Code) string {
	n, local := code.Local()
	if name := anf.Error(n).String(); local && n == int32(anf.Error(n)) && name != code.String() {
		return name
	}
	return ""
}
