package dissect

import (
	"bytes"
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// openBits are the PDU type and the invoke id, which are all that is shown of a secret PDU.
const openBits = 6 + 16

// withheld stands for a PDU whose bits are not shown.
type withheld struct {
	pduType string
	Hidden  bool `json:"hidden"`
}

func (p *withheld) Type() string { return p.pduType }

func (p *withheld) Code(c *tetra.Coder) { c.Failf("the PDU", "is hidden") }

// secretType reports whether a carries an authentication or key PDU, sound or not, and which.
func secretType(a anf.Argument) (string, bool) {
	if a.Destination != anf.ISIMM || len(a.Message) == 0 {
		return "", false
	}
	a.Message = a.Message[:1]
	fields, _ := new(anf.Message).Explain(a, false, tetra.Quirks{}) // The type comes before the error.
	_, secret := anf.New(fields[0].PDU).(interface{ Secret() })
	return fields[0].PDU, secret
}

// conceal zeroes the secret bits of a message, before anything can show them, and
// returns where they were.
func conceal(data []byte) []Span {
	var m pss1.Message
	var spans []Span
	_ = m.Parse(data) // Whatever it cannot reach, search does.
	if n := len(m.Segmented.Data); n > 0 {
		spans = append(spans, octets(len(data)-n, n))
	}
	for _, c := range m.Components {
		a, err := anf.ParseArgument(c.Value)
		if _, secret := secretType(a); err == nil && secret {
			spans = append(spans, closed(contentsOf(data, components(c.Value)[2]))...)
		}
	}
	spans = append(spans, search(data, spans)...)
	for _, s := range spans {
		for bit := s.Offset; bit < s.end(); bit++ {
			data[bit/8] &^= 0x80 >> (bit % 8)
		}
	}
	return spans
}

// closed returns the contents without their open bits.
func closed(c contents) (spans []Span) {
	open := openBits
	for _, piece := range c {
		skip := min(open, piece.Bits)
		if open -= skip; skip < piece.Bits {
			spans = append(spans, Span{piece.Offset + skip, piece.Bits - skip})
		}
	}
	return spans
}

// search finds a secret PDU that a broken message keeps from being parsed, by the
// octets that lead up to it. Its length cannot be trusted, so all the rest is secret.
func search(data []byte, found []Span) []Span {
	lead := []byte{0x81, 1, byte(anf.ISIMM), 0x82}
	for rest := data; ; {
		var ok bool
		if _, rest, ok = bytes.Cut(rest, lead); !ok || len(rest) == 0 {
			return nil
		}
		lengthOctets := 1
		if rest[0] > 0x80 {
			lengthOctets += int(rest[0] & 0x7f)
		}
		pdu := rest[min(lengthOctets, len(rest)):]
		spans := closed(contents{octets(len(data)-len(pdu), len(pdu))})
		if _, secret := secretType(anf.Argument{Destination: anf.ISIMM, Message: pdu}); !secret || len(spans) == 0 {
			continue
		}
		if !slices.ContainsFunc(found, Span{spans[0].Offset, 1}.overlaps) {
			return spans
		}
	}
}
