// Package dissect explains a PSS1 message down to the bits of each PDU, and shows
// it element by element, as JSON, on one line, or in a ladder.
//
// Like every package under interop, it serves the isigw command and is not a
// promised API.
package dissect

import (
	"strings"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// A Message is all that can be said about one frame.
type Message struct {
	Time time.Time `json:"time,omitzero"`
	Peer string    `json:"peer,omitzero"`
	// Direction is "sent" or "received", if the peer is known.
	Direction string `json:"direction,omitzero"`
	// Missed makes the message a gap in the capture, which has nothing else.
	Missed uint64 `json:"missed,omitzero"`

	Type      string     `json:"type,omitzero"` // such as "SETUP"; empty if the header is malformed
	Reference *Reference `json:"reference,omitzero"`
	Channel   string     `json:"channel,omitzero"`
	Cause     string     `json:"cause,omitzero"`
	// Reassembled says that the frame was the last SEGMENT, and that this is the whole.
	Reassembled bool   `json:"reassembled,omitzero"`
	APDUs       []APDU `json:"apdus,omitzero"`
	// Errors lists each fault with its place.
	Errors []string `json:"errors,omitzero"`

	// Data is the message, with zeros for the Hidden bits.
	Data     tetra.Hex `json:"hex,omitzero"`
	Hidden   []Span    `json:"hidden,omitzero"`
	Elements []Element `json:"elements,omitzero"`
}

// Reference is a call reference.
type Reference struct {
	Value    uint16 `json:"value"`
	ToOrigin bool   `json:"to_origin"`
	Dummy    bool   `json:"dummy,omitzero"`
}

// An APDU is one ROSE APDU, of any operation.
type APDU struct {
	Kind      rose.Kind    `json:"kind"`
	ID        *int32       `json:"id"` // nil in a Reject that names no invocation
	Operation rose.Code    `json:"operation,omitzero"`
	Error     rose.Code    `json:"error,omitzero"`
	ErrorName string       `json:"error_name,omitzero"`
	Problem   rose.Problem `json:"problem,omitzero"`
	Malformed bool         `json:"malformed,omitzero"`
	// Value is the argument, result or parameter, unless it is a tetraIsiMessage.
	Value tetra.Hex `json:"value,omitzero"`

	Entity   anf.Entity `json:"entity,omitzero"`
	Envelope *Envelope  `json:"envelope,omitzero"`
	PDUs     anf.PDUs   `json:"pdus,omitzero"`
}

// Envelope is what an ANF-ISISS PDU says besides its SS PDUs.
type Envelope struct {
	CallRelated bool          `json:"call_related"`
	Routeing    uint8         `json:"routeing"`
	From        tetra.Address `json:"from,omitzero"`
	To          tetra.Address `json:"to,omitzero"`
}

// A Span is a run of bits, counted from the start of the message.
type Span struct {
	Offset int `json:"offset"`
	Bits   int `json:"bits"`
}

func octets(offset, length int) Span { return Span{8 * offset, 8 * length} }

func (s Span) end() int { return s.Offset + s.Bits }

func (s Span) overlaps(t Span) bool { return s.Offset < t.end() && t.Offset < s.end() }

// An Element is one node of a message's tree. The nodes are listed depth first.
type Element struct {
	Depth int    `json:"depth"`
	Kind  Kind   `json:"kind"`
	Name  string `json:"name"`
	Span
	// Value is the number in a Field: decimal, or hexadecimal beyond 64 bits.
	Value string `json:"value,omitzero"`
	// Text says what it means. It may come from the wire, so see [Printable].
	Text string `json:"text,omitzero"`
}

// Kind tells elements apart.
type Kind string

// The kinds of element.
const (
	Part   Kind = "part"   // whole octets of PSS1, ROSE or BER
	PDU    Kind = "pdu"    // a TETRA PDU; its Name is its type
	Field  Kind = "field"  // bits of a TETRA PDU, or of the envelope around it
	Hidden Kind = "hidden" // bits that are not shown
	Fault  Kind = "fault"
)

// PDUs returns the PDUs of all APDUs, in order.
func (m *Message) PDUs() []tetra.PDU {
	var pdus []tetra.PDU
	for _, a := range m.APDUs {
		pdus = append(pdus, a.PDUs...)
	}
	return pdus
}

// Types returns the names by which m can be selected: its PSS1 type as in
// "pss1.call-proceeding", "rose.error" and the like, the types of its PDUs, and
// "malformed" if it is.
func (m *Message) Types() []string {
	var types []string
	if m.Type != "" {
		types = append(types, "pss1."+strings.ReplaceAll(strings.ToLower(m.Type), " ", "-"))
	}
	for _, a := range m.APDUs {
		types = append(types, "rose."+a.Kind.String())
	}
	for _, p := range m.PDUs() {
		types = append(types, p.Type())
	}
	if len(m.Errors) > 0 {
		types = append(types, "malformed")
	}
	return types
}
