package dissect

import (
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// Bare explains one PDU of the named protocol, such as "ppc", that has no message
// around it. It hides nothing. It fails only if there is no such protocol: a
// malformed PDU is returned as a [tetra.Unknown], with the Errors in the message.
func Bare(protocol string, data []byte, q tetra.Quirks) (tetra.PDU, *Message, error) {
	var p tetra.PDU
	w, err := anf.Whole(protocol, &p)
	if err != nil {
		return nil, nil, err
	}
	b := builder{Message: &Message{Data: data}}
	fields, err := tetra.Explain(w, tetra.Bits{Data: data}, q)
	b.fields(fields, err, contents{{0, 8 * len(data)}}, 0)
	if err != nil {
		b.Errors = []string{err.Error()}
	}
	return p, b.Message, nil
}

// offsetIn returns where part, a slice of whole, starts in it.
func offsetIn(whole, part []byte) int { return cap(whole) - cap(part) }

// contents are the places of a tetraMessage: one, or several if BER has it in pieces.
type contents []Span

// contentsOf locates the octets of an OCTET STRING in the message that holds it.
func contentsOf(message []byte, e rose.Element) (c contents) {
	if !e.Constructed() {
		return contents{octets(offsetIn(message, e.Content), len(e.Content))}
	}
	for _, piece := range children(e.Reader()) {
		c = append(c, contentsOf(message, piece)...)
	}
	return c
}

// place turns bits of the contents into bits of the message.
func (c contents) place(offset, bits int) Span {
	start := c.bit(offset)
	if bits <= 0 {
		return Span{start, 0}
	}
	return Span{start, c.bit(offset+bits-1) + 1 - start}
}

func (c contents) bit(n int) int {
	for i, piece := range c {
		if n < piece.Bits || i == len(c)-1 {
			return piece.Offset + min(n, piece.Bits)
		}
		n -= piece.Bits
	}
	return 0
}

func (c contents) size() (bits int) {
	for _, piece := range c {
		bits += piece.Bits
	}
	return bits
}

// children returns the elements that r can read.
func children(r rose.Reader) (list []rose.Element) {
	for r.More() {
		var e rose.Element
		if r.Next(&e) == nil {
			list = append(list, e)
		}
	}
	return list
}

// components returns those of a value that [anf.ParseArgument] accepts: the two
// entities, the tetraMessage, and any extension.
func components(value []byte) []rose.Element {
	return children(children(rose.NewReader(value))[0].Reader())
}

// argument explains the argument of a tetraIsiMessage.
func (b *builder) argument(value []byte, depth int) {
	a, offset := b.lastAPDU(), offsetIn(b.Data, value)
	argument, err := anf.ParseArgument(value)
	if err != nil {
		a.Value, a.Malformed = value, true
		b.foreign(rose.NewReader(value), offset, depth)
		b.fault(depth, octets(offset, len(value)), err.Error())
		return
	}
	parts := components(value)
	part := func(e rose.Element, name, text string) {
		b.add(Element{Depth: depth, Kind: Part, Name: name, Span: octets(offset+e.Offset, len(e.Raw)), Text: text})
	}
	part(parts[0], "source entity", argument.Source.String())
	part(parts[1], "destination entity", argument.Destination.String())

	message, fields, text, err := b.read(argument)
	part(parts[2], "tetraMessage", text)
	a.Entity, a.PDUs, a.Malformed = message.Entity, message.PDUs, a.Malformed || err != nil
	if _, unread := message.PDUs[0].(*anf.Unknown); message.Entity == anf.ISISS && !unread {
		a.Envelope = &Envelope{message.CallRelated, uint8(message.Routeing), message.From, message.To}
	}
	place := contentsOf(b.Data, parts[2])
	if pduType, secret := secretType(argument); secret && slices.ContainsFunc(b.Hidden, place.place(0, place.size()).overlaps) {
		a.PDUs = anf.PDUs{&withheld{pduType, true}}
	}
	b.fields(fields, err, place, depth+1)
	for _, e := range parts[3:] {
		part(e, "extension", hex.EncodeToString(e.Raw))
	}
}

// read decodes a tetraMessage, and says how.
func (b *builder) read(a anf.Argument) (m anf.Message, fields []tetra.Field, how string, err error) {
	explain := func(q tetra.Quirks) (m anf.Message, fields []tetra.Field, err error) {
		callRelated := b.connection.callRelated
		if !b.connection.known {
			callRelated = a.CallRelated(q)
		}
		fields, err = m.Explain(a, callRelated, q)
		return m, fields, err
	}
	how = fmt.Sprintf("%d octets", len(a.Message))
	if m, fields, err = explain(b.quirks); err != nil {
		other := tetra.Quirks{PaddedActivation: !b.quirks.PaddedActivation}
		if again, otherFields, otherErr := explain(other); otherErr == nil {
			m, fields, err = again, otherFields, nil
			how += fmt.Sprintf(", fits only with padded_activation: %t", other.PaddedActivation)
		}
	}
	switch {
	case m.Entity != anf.ISISS:
	case m.CallRelated:
		how += ", call related"
	default:
		how += ", call unrelated"
	}
	return m, fields, how, err
}

// fields lists the elements of a tetraMessage, each below the PDU that holds it,
// and the fault where the reading first went wrong.
func (b *builder) fields(fields []tetra.Field, err error, c contents, depth int) {
	fault, located := errors.AsType[*tetra.Error](err)
	if !located {
		fault = &tetra.Error{}
	}
	report := func(depth, end int) {
		b.fault(depth, c.place(fault.Bit, end-fault.Bit), err.Error())
		err = nil
	}
	heading, inner := 0, depth
	for i, f := range fields {
		opens := i == 0 || f.PDU != fields[i-1].PDU
		if err != nil && opens && i > 0 && f.Offset >= fault.Bit {
			report(inner, f.Offset)
		}
		if opens {
			heading, inner = len(b.Elements), depth
		}
		at := c.place(f.Offset, f.Bits)
		if opens && f.PDU != "" {
			b.add(Element{Depth: depth, Kind: PDU, Name: f.PDU, Span: at})
			inner++
		}
		if f.PDU != "" {
			b.Elements[heading].Bits = at.end() - b.Elements[heading].Offset
		}
		b.add(b.field(f, at, inner))
	}
	if err != nil {
		report(inner, c.size())
	}
}

func (b *builder) field(f tetra.Field, at Span, depth int) Element {
	e := Element{Depth: depth, Kind: Field, Name: f.Name, Span: at, Value: strconv.FormatUint(f.Value, 10), Text: f.Text}
	switch {
	case slices.ContainsFunc(b.Hidden, at.overlaps):
		e.Kind, e.Value, e.Text = Hidden, "", "not shown"
	case f.Bits > 64:
		e.Value = hex.EncodeToString(extract(b.Data, at))
	case e.Text == e.Value:
		e.Text = ""
	}
	return e
}

// extract returns the bits of a span, from the top of the first octet.
func extract(data []byte, s Span) []byte {
	out := make([]byte, (s.Bits+7)/8)
	for i := range s.Bits {
		out[i/8] |= bitAt(data, s.Offset+i) << (7 - i%8)
	}
	return out
}

func bitAt(data []byte, n int) byte { return data[n/8] >> (7 - n%8) & 1 }
