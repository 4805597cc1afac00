package pss1

import (
	"fmt"
	"strconv"
)

const (
	discriminator = 0x08
	// headerSize is that of a message with a two-octet call reference, which is what we send.
	headerSize = 5
	// MaxMessage is the longest message, in octets, that is read, written or reassembled.
	MaxMessage = 16384
)

// MessageType is the last octet of a message's header.
type MessageType uint8

// The message types of PSS1.
const (
	Alerting        MessageType = 0x01
	CallProceeding  MessageType = 0x02
	Progress        MessageType = 0x03
	Setup           MessageType = 0x05
	Connect         MessageType = 0x07
	SetupAck        MessageType = 0x0d
	ConnectAck      MessageType = 0x0f
	Disconnect      MessageType = 0x45
	Restart         MessageType = 0x46
	Release         MessageType = 0x4d
	RestartAck      MessageType = 0x4e
	ReleaseComplete MessageType = 0x5a
	Segment         MessageType = 0x60
	Facility        MessageType = 0x62
	Notify          MessageType = 0x6e
	StatusEnquiry   MessageType = 0x75
	Information     MessageType = 0x7b
	Status          MessageType = 0x7d
)

var messageNames = [256]string{
	Alerting: "ALERTING", CallProceeding: "CALL PROCEEDING", Progress: "PROGRESS", Setup: "SETUP",
	Connect: "CONNECT", SetupAck: "SETUP ACKNOWLEDGE", ConnectAck: "CONNECT ACKNOWLEDGE",
	Disconnect: "DISCONNECT", Restart: "RESTART", Release: "RELEASE", RestartAck: "RESTART ACKNOWLEDGE",
	ReleaseComplete: "RELEASE COMPLETE", Segment: "SEGMENT", Facility: "FACILITY", Notify: "NOTIFY",
	StatusEnquiry: "STATUS ENQUIRY", Information: "INFORMATION", Status: "STATUS",
}

// Known reports whether PSS1 has this message type.
func (t MessageType) Known() bool { return messageNames[t] != "" }

// String returns the standard's name, such as "CALL PROCEEDING", or "type 0x2d".
func (t MessageType) String() string {
	if !t.Known() {
		return fmt.Sprintf("type 0x%02x", uint8(t))
	}
	return messageNames[t]
}

// Reference is a call reference. The zero value is the global one, which stands for the whole link.
type Reference struct {
	// Value has 15 bits. Each side numbers the connections that it sets up.
	Value uint16
	// ToOrigin is the flag: set in messages to the side that chose Value.
	ToOrigin bool
	// Dummy marks the reference of length 0, which belongs to no connection.
	Dummy bool
}

// Global reports whether r is the global call reference.
func (r Reference) Global() bool { return r.Value == 0 && !r.Dummy }

// reverse returns the reference that an answer carries.
func (r Reference) reverse() Reference {
	r.ToOrigin = !r.ToOrigin
	return r
}

// String returns a text such as "2, from its origin".
func (r Reference) String() string {
	value := strconv.Itoa(int(r.Value))
	switch {
	case r.Dummy:
		return "dummy"
	case r.Global():
		value = "global"
	}
	if r.ToOrigin {
		return value + ", to its origin"
	}
	return value + ", from its origin"
}

// Elements is a set of the information elements that a [Message] has fields for.
type Elements uint16

// The members of Elements.
const (
	HasSegmented Elements = 1 << iota
	HasBearer
	HasCause
	HasCallState
	HasChannel
	HasFacility
	HasProgress
	HasConnected
	HasCalling
	HasCalled
	HasRestart
	HasSendingComplete
)

// Message is one PSS1 message. After [Message.Parse] its byte slices are parts
// of the input, and the next Parse reuses its other slices.
type Message struct {
	Type      MessageType
	Reference Reference
	// Has says which of the element fields count. Append writes Components whatever it says.
	Has Elements

	Segmented Segmented
	Bearer    Bearer
	Cause     Cause
	CallState State
	Channel   Channel
	// Components are the APDUs of every Facility element, in order.
	Components                 []Component
	Progress                   ProgressIndicator
	Connected, Calling, Called Number
	Restart                    RestartClass
	// Other holds the elements that have no field, and repeats of those that do.
	Other []Element

	// Invalid are the elements that Parse met but could not read.
	Invalid Elements
	// Trailing is what follows the last whole element: a stray octet, or an element cut short.
	Trailing []byte
	// Faults says what is wrong with each Invalid element, and with Trailing.
	// A malformed APDU is reported in its own Component instead.
	Faults []*ParseError
}

// Element is an information element that is kept as octets.
type Element struct {
	Codeset uint8
	// ID is the first octet. From 0x80 up it is the whole element.
	ID      uint8
	Content []byte
}

// ParseError says where and why a message, or a part of it, cannot be read.
type ParseError struct {
	// Offset counts octets from the start of the message.
	Offset int
	Reason string
}

func (e *ParseError) Error() string { return fmt.Sprintf("pss1: octet %d: %s", e.Offset, e.Reason) }

func errorAt(offset int, format string, args ...any) *ParseError {
	return &ParseError{Offset: offset, Reason: fmt.Sprintf(format, args...)}
}

// TooLongError says that APDUs cannot be sent because of their size.
type TooLongError struct {
	// Index is that of an APDU too long for a Facility element, or -1 if the message as a whole is too long.
	Index int
	// Size and Limit are in octets.
	Size, Limit int
}

func (e *TooLongError) Error() string {
	if e.Index < 0 {
		return fmt.Sprintf("pss1: the message has %d octets, the limit is %d", e.Size, e.Limit)
	}
	return fmt.Sprintf("pss1: APDU %d has %d octets, a Facility element holds %d", e.Index, e.Size, e.Limit)
}

// nameOf returns the name of v, or its number if it has none.
func nameOf[V ~uint8](names []string, v V) string {
	if int(v) < len(names) && names[v] != "" {
		return names[v]
	}
	return strconv.Itoa(int(v))
}
