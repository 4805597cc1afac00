package bus

import (
	"fmt"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/tetra"
)

// A Request gives the gateway PDUs to send in one PSS1 message, which it
// chooses. Only PDUs is required.
type Request struct {
	// ID makes a retry safe: a request whose ID the gateway has seen is not sent
	// again, and gets the first one's reply.
	ID string `json:"id,omitzero"`
	// Peer is found from Call, To or the identities in the PDUs, if it is empty.
	Peer string `json:"peer,omitzero"`
	// Call is the call to send in. Without it, a set-up PDU opens a call, and
	// other PDUs use a call-independent connection.
	Call string `json:"call,omitzero"`
	// From and To are the user who sends SS PDUs, and the one who is to get them.
	From tetra.Address `json:"from,omitzero"`
	To   tetra.Address `json:"to,omitzero"`
	// Routeing overrides the ANF-ISISS routeing that the gateway would choose.
	Routeing *uint8 `json:"routeing,omitzero"`
	// Clear ends the call with this message, whatever the PDUs are. There may
	// then be none.
	Clear bool `json:"clear,omitzero"`
	// Keep sends in FACILITY a PDU that would otherwise end the call.
	Keep bool `json:"keep,omitzero"`
	// Retention sets the call's retention value, 0 to 15: the lowest is
	// pre-empted first. By default it follows the call's priority.
	Retention *uint8   `json:"retention,omitzero"`
	PDUs      anf.PDUs `json:"pdus"`
}

// A Reply is the gateway's answer to a [Request].
type Reply struct {
	Peer string `json:"peer,omitzero"`
	// Peers stands in place of Peer when the request was split between several.
	Peers []string `json:"peers,omitzero"`
	Call  string   `json:"call,omitzero"`
	// Answers are the events that answered an ask, also one that then failed.
	Answers []Event `json:"answers,omitzero"`
	// Missing are the identities, and the ranges of them, that got no answer.
	Missing []string `json:"missing,omitzero"`
	Error   *Error   `json:"error,omitzero"`
}

// An Answer is a component's reply to a request that the gateway served it. The
// PDUs go back to the asker. An Error with the code [NotSupported] or [Invalid]
// becomes the ReturnError of that meaning, and any other becomes "unspecified".
type Answer struct {
	PDUs anf.PDUs `json:"pdus"`
	// Routeing overrides the ANF-ISISS routeing, which mirrors the request's.
	Routeing *uint8 `json:"routeing,omitzero"`
	Error    *Error `json:"error,omitzero"`
}

// A Drain takes a peer out of service, or puts it back. While a peer is drained,
// its calls go on, and only emergency calls begin. The reply is a [Reply].
type Drain struct {
	Peer   string `json:"peer"`
	Resume bool   `json:"resume,omitzero"`
}

// An Error is a failure that the gateway or a component reports.
type Error struct {
	Code    Code   `json:"code"`
	Message string `json:"message"`
}

// Errorf returns an [Error].
func Errorf(code Code, format string, args ...any) *Error {
	return &Error{Code: code, Message: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return string(e.Code) + ": " + e.Message }

// Unwrap makes errors.Is(err, bus.Congestion) work.
func (e *Error) Unwrap() error { return e.Code }

// A Code is the kind of an [Error].
type Code string

func (c Code) Error() string { return string(c) }

// The codes.
const (
	Invalid      Code = "invalid"       // the request is malformed; the message names the field
	NoRoute      Code = "no-route"      // no peer serves the identity
	LinkIsDown   Code = "link-down"     // the link is down, or went down before the answer
	UnknownCall  Code = "unknown-call"  // the call has ended, or never was
	WrongState   Code = "wrong-state"   // the call cannot carry the PDUs now
	Congestion   Code = "congestion"    // no channel, a limit is reached, or the peer is drained
	NotAllowed   Code = "not-allowed"   // the peer's allow list excludes the PDU
	NotSupported Code = "not-supported" // the peer does not support the service or PDU
	Refused      Code = "refused"       // the peer returned another error, or cleared
	Timeout      Code = "timeout"       // the answer, or a part of it, did not come
)
