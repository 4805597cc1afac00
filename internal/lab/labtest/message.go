package labtest

import (
	"fmt"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// The builders of this file take only what a test's author wrote, so they panic.
func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// Hex returns the bytes of hex in any spacing.
func Hex(text string) []byte { return testkit.Hex(text) }

// PDU returns the PDU with a body in JSON, which is formatted with any args.
func PDU(pduType, body string, args ...any) tetra.PDU {
	var typed anf.Typed
	err := typed.UnmarshalJSON(fmt.Appendf(nil, `{"type":%q,"body":%s}`, pduType, fmt.Sprintf(body, args...)))
	return must(typed.PDU, err)
}

// User returns an identity such as "244-5-1001".
func User(text string) (a tetra.Address) {
	err := a.UnmarshalText([]byte(text))
	return must(a, err)
}

// Invoke returns the Invoke that carries an envelope. Only an SS PDU has one on the wire.
func Invoke(id int32, e isiss.Envelope) rose.APDU {
	m := anf.Message{Entity: anf.EntityOf(e.PDUs[0]), Envelope: e}
	return must(m.Encode(tetra.Quirks{})).Invoke(id)
}

// InCall returns the Invoke that carries a PDU in a call.
func InCall(id int32, pdu tetra.PDU) rose.APDU {
	return Invoke(id, isiss.Envelope{CallRelated: true, PDUs: []tetra.PDU{pdu}})
}

// Unrelated returns the Invoke that carries PDUs from SwMI to SwMI, outside calls.
func Unrelated(id int32, pdus ...tetra.PDU) rose.APDU { return Invoke(id, isiss.Envelope{PDUs: pdus}) }

// Build returns a message with the APDUs. A clearing message gets cause 16.
func Build(t pss1.MessageType, ref pss1.Reference, apdus ...rose.APDU) []byte {
	m := pss1.Message{Type: t, Reference: ref}
	if t == pss1.Disconnect || t == pss1.Release || t == pss1.ReleaseComplete {
		m.Has, m.Cause = pss1.HasCause, pss1.Cause{Location: pss1.LocalPrivateNetwork, Value: pss1.CauseNormalClearing}
	}
	return build(m, apdus)
}

// Setup returns the SETUP of a call on a channel, or for channel 0 that of a
// call-independent connection.
func Setup(ref uint16, channel int, apdus ...rose.APDU) []byte {
	m := pss1.Message{
		Type: pss1.Setup, Reference: pss1.Reference{Value: ref}, Has: pss1.HasBearer | pss1.HasChannel | pss1.HasSendingComplete,
		Bearer: pss1.CallIndependent.Bearer(), Channel: pss1.Channel{Exclusive: true, Signalling: true},
	}
	if channel != 0 {
		m.Bearer, m.Channel = pss1.Call.Bearer(), pss1.Trunk(channel)
	}
	return build(m, apdus)
}

func build(m pss1.Message, apdus []rose.APDU) []byte {
	for _, a := range apdus {
		m.Components = append(m.Components, pss1.Component{APDU: a})
	}
	return must(m.Append(nil))
}

// A Message is one that the gateway sent.
type Message struct {
	pss1.Message
	Bytes []byte
}

// Parse reads a message, which must have no fault.
func Parse(t testing.TB, b []byte) Message {
	t.Helper()
	m := Message{Bytes: b}
	if err := m.Parse(b); err != nil || len(m.Faults) > 0 {
		t.Fatalf("%x is malformed: %v %v", b, err, m.Faults)
	}
	return m
}

// Back returns the call reference with which to answer m.
func (m Message) Back() pss1.Reference {
	return pss1.Reference{Value: m.Reference.Value, ToOrigin: !m.Reference.ToOrigin}
}

// Envelopes returns what each tetraIsiMessage in m says, as far as it can be read.
func (m Message) Envelopes() (list []isiss.Envelope) {
	for _, c := range m.Components {
		if a, err := anf.ParseArgument(c.Value); err == nil && c.Kind == rose.Invoke {
			var read anf.Message
			_ = read.Decode(a, a.CallRelated(tetra.Quirks{}), tetra.Quirks{}) // what is unread stands as unknown
			list = append(list, read.Envelope)
		}
	}
	return list
}

// PDUs returns the PDUs of all of m's envelopes.
func (m Message) PDUs() (pdus anf.PDUs) {
	for _, e := range m.Envelopes() {
		pdus = append(pdus, e.PDUs...)
	}
	return pdus
}
