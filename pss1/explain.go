package pss1

import (
	"encoding/hex"
	"fmt"

	"github.com/isigw/isigw/rose"
)

// Part is one line in the explanation of a message.
type Part struct {
	// Depth is 0 for the header's fields and for elements, 1 inside an element, and 2 inside an APDU.
	Depth int
	Name  string
	// Offset and Length are in octets of the message. The part for an APDU's
	// Value has the ValueOffset of its [Component].
	Offset, Length int
	// Text is printable ASCII.
	Text string
	// Fault marks a part that says what is wrong at this place.
	Fault bool
}

// Explain lists the parts of a message in order, down to the fields of each
// APDU. In a malformed message it goes as far as it can, and lists each fault.
func Explain(b []byte) []Part {
	p := parser{m: new(Message), explain: true}
	if err := p.message(b); err != nil {
		p.noteFault(0, err.Offset, len(b)-err.Offset, err.Reason)
	}
	return p.parts
}

func (p *parser) note(depth int, name string, offset, length int, text string) {
	p.parts = append(p.parts, Part{Depth: depth, Name: name, Offset: offset, Length: length, Text: text})
}

func (p *parser) noteFault(depth, offset, length int, reason string) {
	p.parts = append(p.parts, Part{Depth: depth, Name: "fault", Offset: offset, Length: length, Text: reason, Fault: true})
}

func (p *parser) explainHeader(h header, err *ParseError) {
	if h.size > 0 {
		p.note(0, "protocol discriminator", 0, 1, "PSS1")
	}
	if err == nil {
		p.note(0, "call reference", 1, h.size-2, h.reference.String())
		p.note(0, "message type", h.size-1, 1, h.typ.String())
	} else if h.size > 1 {
		p.note(0, "call reference", 1, h.size-1, h.reference.String())
	}
}

func (p *parser) explainShift(id uint8, offset int) {
	name := "Locking shift"
	if id&nonLocking != 0 {
		name = "Non-locking shift"
	}
	p.note(0, name, offset, 1, fmt.Sprintf("codeset %d", id&7))
}

// describe returns the text for an element that has been read into field, or not read if that is 0.
func (m *Message) describe(field Elements, content []byte) string {
	switch field {
	case HasSegmented:
		return m.Segmented.String()
	case HasBearer:
		return m.Bearer.String()
	case HasCause:
		return m.Cause.String()
	case HasCallState:
		return m.CallState.String()
	case HasChannel:
		return m.Channel.String()
	case HasProgress:
		return m.Progress.String()
	case HasConnected:
		return m.Connected.String()
	case HasCalling:
		return m.Calling.String()
	case HasCalled:
		return m.Called.String()
	case HasRestart:
		return m.Restart.String()
	case HasFacility:
		return ""
	}
	return hex.EncodeToString(content)
}

func (p *parser) explainPreamble(e *rose.Element, offset int, interpretation Interpretation) {
	switch e.Tag {
	case tagNFE:
		p.note(1, "network facility extension", offset, len(e.Raw), describeNFE(e))
	case tagNetworkProfile:
		p.note(1, "network protocol profile", offset, len(e.Raw), hex.EncodeToString(e.Content))
	case tagInterpretation:
		p.note(1, "interpretation APDU", offset, len(e.Raw), interpretation.String())
	}
}

func describeNFE(nfe *rose.Element) string {
	const tagSource, tagDestination = 0x80, 0x82
	entities := map[rose.Tag]string{}
	for r := nfe.Reader(); r.More(); {
		var e rose.Element
		if r.Next(&e) == nil && len(e.Content) == 1 {
			entities[e.Tag] = nameOf([]string{"endPINX", "anyTypeOfPINX"}, e.Content[0])
		}
	}
	if entities[tagSource] == "" || entities[tagDestination] == "" {
		return hex.EncodeToString(nfe.Content)
	}
	return entities[tagSource] + " to " + entities[tagDestination]
}

func (p *parser) explainComponent(c *Component, b []byte) {
	name := [...]string{"APDU", "Invoke", "ReturnResult", "ReturnError", "Reject"}[c.Kind]
	p.note(1, name, c.Offset, len(b), "")
	fields, _ := rose.Explain(b) // Its error is c.Err.
	for _, f := range fields {
		p.note(2, f.Name, c.Offset+f.Offset, f.Length, f.Text)
	}
	if c.Err != nil {
		p.noteFault(2, c.Err.Offset, c.Offset+len(b)-c.Err.Offset, c.Err.Reason)
	}
}
