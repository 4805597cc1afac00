// Package bus is the gateway's inward face: the subjects, events and requests
// that it speaks on NATS, and a [Client] for the components of a SwMI.
//
// Encodings, call references and invoke ids stay inside the gateway. A component
// watches [Event]s, answers the requests of peers with [Client.Serve], and sends
// PDUs with [Client.Send] and [Client.Ask].
package bus

import "strings"

// A Prefix is the first token of all of one network's subjects.
type Prefix string

// DefaultPrefix is the prefix unless bus.prefix is configured.
const DefaultPrefix Prefix = "isi"

// Event returns the subject of a peer's events of one type. The peer may be "*"
// and the type a pattern, such as "ppc.*" or ">".
func (p Prefix) Event(peer, eventType string) string {
	return string(p) + ".event." + peer + "." + eventType
}

// Serve returns the subject on which the gateway asks for an answer to a peer's
// request of that type.
func (p Prefix) Serve(pduType string) string { return string(p) + ".serve." + pduType }

// Send returns the subject of a [Request] that is answered once it is on its way.
func (p Prefix) Send() string { return string(p) + ".send" }

// Ask returns the subject of a [Request] that is answered when the peer has.
func (p Prefix) Ask() string { return string(p) + ".ask" }

// Status returns the subject on which the gateway tells its [Status].
func (p Prefix) Status() string { return string(p) + ".status" }

// Drain returns the subject of a [Drain].
func (p Prefix) Drain() string { return string(p) + ".drain" }

// Stream returns the name of the JetStream stream that stores the events.
func (p Prefix) Stream() string {
	return strings.ToUpper(strings.ReplaceAll(string(p), ".", "_")) + "_EVENTS"
}
