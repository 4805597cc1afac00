package bus

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// An Event is something that happened at a peer's link: a PDU that came, or one
// of the types below.
type Event struct {
	ID   string    `json:"id"`  // unique for ever
	Seq  uint64    `json:"seq"` // counts each peer's events, without gaps
	Time time.Time `json:"time"`
	Peer string    `json:"peer"`
	Type string    `json:"type"`
	// Call names the call that the event belongs to. It is never reused.
	Call string `json:"call,omitzero"`
	// Carrier is the PSS1 message that brought the PDU, such as "facility".
	Carrier string `json:"carrier,omitzero"`
	// From, To and Routeing are those of an SS PDU's ANF-ISISS envelope.
	From     tetra.Address `json:"from,omitzero"`
	To       tetra.Address `json:"to,omitzero"`
	Routeing uint8         `json:"routeing,omitzero"`
	// LocalPriority is what the peer's priority_map makes of the body's priority.
	LocalPriority *tetra.Priority `json:"local_priority,omitzero"`
	// Extension is what followed the tetraMessage in its Invoke, in BER.
	Extension tetra.Hex `json:"extension,omitzero"`
	// With is whatever else came in the message that brought this.
	With anf.PDUs `json:"with,omitzero"`
	// Body is the [tetra.PDU], or the body that the type's constant names. For
	// a type that this package does not know, it is a [json.RawMessage].
	Body any `json:"body"`
}

// The events that have no PDU of their own.
const (
	Priority1    = "ppc.priority1"   // *Priority: a set-up requests 12 to 15
	Priority2    = "ppc.priority2"   // *Priority: the controlling side announces 12 to 15
	Operate1     = "pc.operate1"     // *Priority: a set-up requests 1 to 11
	Operate2     = "pc.operate2"     // *Priority: the controlling side announces 1 to 11
	PreEmption   = "ppc.pre-emption" // *PreEmpted
	CallReleased = "call.released"   // *Released

	RoseError   = "rose.error"   // *APDU: the peer returned an error
	RoseReject  = "rose.reject"  // *APDU: the peer rejected an APDU
	RoseResult  = "rose.result"  // *APDU: the peer returned a result
	RoseUnknown = "rose.unknown" // *APDU: another operation than the ISI's, or an unreadable APDU

	ScreeningRefused = "screening.refused" // *Screened
	LinkUp           = "link.up"           // *Link
	LinkDown         = "link.down"         // *Link
)

// Priority is the body of PRIORITY1, PRIORITY2, OPERATE1 and OPERATE2.
type Priority struct {
	Priority tetra.Priority `json:"priority"`
}

// A Side is one end of a link.
type Side string

// The two sides.
const (
	Local  Side = "local"
	Remote Side = "remote"
)

// PreEmpted says that a call is cleared with cause 9.
type PreEmpted struct {
	By       Side           `json:"by"`
	Priority tetra.Priority `json:"priority"` // of the victim
	// For is the call that takes the channel, where this gateway chose the victim.
	For string `json:"for,omitzero"`
}

// Released is the last event of a call.
type Released struct {
	Reason Reason `json:"reason"`
	By     Side   `json:"by,omitzero"`
	// Cause is that of the ISI PDU that ended the call, and PSS1Cause that of
	// the first clearing message.
	Cause     *tetra.Cause `json:"cause,omitzero"`
	PSS1Cause uint8        `json:"pss1_cause,omitzero"`
}

// A Reason says why a call ended.
type Reason string

// The reasons.
const (
	ReasonCleared    Reason = "cleared"    // by a component, or by the peer
	ReasonPreEmpted  Reason = "pre-empted" // cause 9
	ReasonCongestion Reason = "congestion" // no channel, overload, or a peer that is drained
	ReasonRefused    Reason = "refused"    // the gateway could not accept the set-up
	ReasonNotTaken   Reason = "not-taken"  // no component answered the set-up
	ReasonProtocol   Reason = "protocol"   // a PSS1 timer or exceptional procedure
	ReasonLinkDown   Reason = "link-down"
	ReasonShutdown   Reason = "shutdown"     // the gateway stopped, or gave up the peer
	ReasonLost       Reason = "gateway-lost" // the gateway that held the call died
)

// APDU is a ROSE APDU that carried no PDU.
type APDU struct {
	// About is the type of the PDU of ours that it answers, if that is known.
	About string `json:"about,omitzero"`
	// Error names the error or the problem, or says why the APDU is unreadable.
	Error string `json:"error,omitzero"`
	// Code is the error code or the operation.
	Code rose.Code `json:"code,omitzero"`
	// Value is the parameter, result or argument, in BER.
	Value tetra.Hex `json:"value,omitzero"`
}

// Screened says that a peer spoke for someone for whom it may not.
type Screened struct {
	About    string    `json:"about"` // the type of the PDU
	Identity tetra.TSI `json:"identity"`
	Reason   string    `json:"reason"`
}

// Link says why a link came up or went down.
type Link struct {
	Reason string `json:"reason"`
	Remote string `json:"remote,omitzero"` // the peer's address
}

// PDU returns the event's PDU, or nil if it has none of its own.
func (e *Event) PDU() tetra.PDU {
	p, _ := e.Body.(tetra.PDU)
	return p
}

// UnmarshalJSON gives Body its Go type. It passes over keys and types that a
// later release of the gateway has added.
func (e *Event) UnmarshalJSON(data []byte) error {
	type fields Event
	type typed struct {
		Type string    `json:"type"`
		Body jsonx.Raw `json:"body"`
	}
	*e = Event{}
	in := struct {
		*fields
		With []typed   `json:"with"`
		Body jsonx.Raw `json:"body"`
	}{fields: (*fields)(e)}
	if err := jsonx.Lenient(data, &in); err != nil {
		return err
	}
	for i, other := range in.With {
		if p := anf.New(other.Type); p != nil {
			if err := jsonx.Lenient(other.Body, p); err != nil {
				return jsonx.Under(fmt.Sprintf("with[%d].body", i), err)
			}
			e.With = append(e.With, p)
		}
	}
	if e.Body = newBody(e.Type); e.Body == nil {
		e.Body = json.RawMessage(in.Body)
	} else if err := jsonx.Lenient(in.Body, e.Body); err != nil {
		return jsonx.Under("body", err)
	}
	return nil
}

func newBody(eventType string) any {
	switch eventType {
	case Priority1, Priority2, Operate1, Operate2:
		return new(Priority)
	case PreEmption:
		return new(PreEmpted)
	case CallReleased:
		return new(Released)
	case RoseError, RoseReject, RoseResult, RoseUnknown:
		return new(APDU)
	case ScreeningRefused:
		return new(Screened)
	case LinkUp, LinkDown:
		return new(Link)
	}
	return anf.New(eventType)
}
