package pss1

import (
	"errors"
	"fmt"

	"github.com/isigw/isigw/rose"
)

const (
	profileROSE       = 0x11
	profileNetworking = 0x1f

	tagNFE            = 0xaa
	tagNetworkProfile = 0x92
	tagInterpretation = 0x8b

	// facilityHead is the profile "networking extensions" and a Network Facility
	// Extension from endPINX to endPINX (EN 300 392-3-3, 6.3.3).
	facilityHead = "\x9f\xaa\x06\x80\x01\x00\x82\x01\x00"

	// MaxAPDU is the longest APDU, in octets, that a Facility element holds. An interpretation APDU takes 3 of them.
	MaxAPDU = maxContent - len(facilityHead)
)

// Interpretation is the interpretation APDU: what to do with an Invoke whose operation is unknown.
type Interpretation uint8

// The interpretations. Each is one more than its value on the wire.
const (
	NoInterpretation Interpretation = iota // none is sent, which means the same as RejectUnknown
	DiscardUnknown
	ClearIfUnknown
	RejectUnknown
)

// String returns "none", "discard", "clear-call" or "reject".
func (i Interpretation) String() string {
	return nameOf([]string{"none", "discard", "clear-call", "reject"}, i)
}

// Component is an APDU in a Facility element. To send one, set APDU and perhaps Interpretation.
type Component struct {
	rose.APDU
	Interpretation Interpretation

	// Offset and ValueOffset count octets from the start of a parsed message to
	// the APDU and to its Value. ValueOffset is 0 if there is no Value.
	Offset, ValueOffset int
	// Err is set if the APDU is malformed, and gives the Reject for it. Its
	// Offset too counts from the start of the message.
	Err *rose.ParseError
}

// facility reads the content b of a Facility element, which ends at the offset end.
func (p *parser) facility(b []byte, end int) (fault string) {
	if len(b) == 0 {
		return tooShort
	}
	profile := b[0] & 0x1f
	if profile != profileNetworking && profile != profileROSE {
		return fmt.Sprintf("has the protocol profile 0x%02x, which is not ROSE", b[0])
	}
	rest := afterGroup(b)
	if p.explain {
		name := nameOf([]string{profileROSE: "remote operations", profileNetworking: "networking extensions"}, profile)
		p.note(1, "protocol profile", end-len(b), len(b)-len(rest), name)
	}
	before := len(p.m.Components)
	interpretation := NoInterpretation
	for len(rest) > 0 {
		n := p.preamble(rest, end-len(rest), &interpretation)
		if n == 0 {
			n = p.component(rest, end-len(rest), interpretation)
		}
		rest = rest[n:]
	}
	if len(p.m.Components) == before {
		return "holds no APDU"
	}
	return ""
}

// preamble reads one of the things that precede the APDUs, and returns its size, or 0 if b starts with none.
func (p *parser) preamble(b []byte, offset int, interpretation *Interpretation) int {
	if b[0] != tagNFE && b[0] != tagNetworkProfile && b[0] != tagInterpretation {
		return 0
	}
	r := rose.NewReader(b)
	var e rose.Element
	err := r.Next(&e)
	if err != nil {
		return 0
	}
	if e.Tag == tagInterpretation {
		*interpretation = RejectUnknown // also for a value that we do not know
		if v, err := e.Int(); err == nil && (v == 0 || v == 1) {
			*interpretation = Interpretation(v + 1)
		}
	}
	if p.explain {
		p.explainPreamble(&e, offset, *interpretation)
	}
	return len(e.Raw)
}

func (p *parser) component(b []byte, offset int, interpretation Interpretation) int {
	p.m.Components = append(p.m.Components, Component{})
	c := &p.m.Components[len(p.m.Components)-1]
	c.Interpretation, c.Offset = interpretation, offset
	var n int
	var err error
	if c.APDU, n, err = rose.Parse(b); err != nil {
		c.Err, _ = errors.AsType[*rose.ParseError](err)
		c.Err.Offset += offset
	}
	if c.Value != nil {
		c.ValueOffset = offset + cap(b) - cap(c.Value) // both end with the same array
	}
	if p.explain {
		p.explainComponent(c, b[:n])
	}
	return n
}

// appendFacilities appends the fewest Facility elements that keep the
// components in order, each under its own interpretation.
func appendFacilities(dst []byte, components []Component) ([]byte, error) {
	content := 0 // where the content of the open element starts
	for i := range components {
		c := &components[i]
		if err := c.Validate(); err != nil {
			return nil, fmt.Errorf("pss1: APDU %d: %w", i, err)
		}
		if i > 0 && c.Interpretation == components[i-1].Interpretation {
			if longer := c.Append(dst); len(longer)-content <= maxContent {
				dst = longer
				dst[content-1] = byte(len(dst) - content)
				continue
			}
		}
		content = len(dst) + 2
		dst = append(append(dst, idFacility, 0), facilityHead...)
		if c.Interpretation != NoInterpretation {
			dst = append(dst, tagInterpretation, 1, byte(c.Interpretation-1))
		}
		apdu := len(dst)
		if dst = c.Append(dst); len(dst)-content > maxContent {
			return nil, &TooLongError{Index: i, Size: len(dst) - apdu, Limit: maxContent - (apdu - content)}
		}
		dst[content-1] = byte(len(dst) - content)
	}
	return dst, nil
}
