package pss1

import "iter"

// OutputKind says what an [Output] asks for or reports.
type OutputKind uint8

// The kinds of output. Each message from the peer gives at most one of Offered,
// Connected, Received and Clearing, and that one has all of its APDUs.
const (
	// Send asks for Bytes to go to the peer as one message.
	Send OutputKind = iota + 1
	// Offered is the peer's SETUP. Follow it with Proceed, Answer or Clear. If a
	// call's Channel is 0, none could be had: give it one with Assign, now or
	// after Proceed, or clear it with CauseNoChannel or CauseChannelUnavailable.
	Offered
	// Connected is the peer's CONNECT.
	Connected
	// Received is CALL PROCEEDING, ALERTING, PROGRESS, STATUS, or any other message that has APDUs.
	Received
	// Clearing says that the peer has begun to clear, or the machine itself for
	// the given Reason. The peer's DISCONNECT or RELEASE is answered once this
	// output has been handled. Until then Facility and Clear put APDUs into that
	// answer. Nothing can answer a RELEASE COMPLETE.
	Clearing
	// Released is the last output of every connection, and comes exactly once.
	// Cause and Reason are those with which clearing began.
	Released
	// ChannelLost says that an outgoing call has lost a collision, and no channel
	// is free. Assign sends its SETUP again, and Clear gives up. So does T310.
	ChannelLost
	// Restarted ends a Restart: ByPeer if it was acknowledged, else ByTimer or ByLinkLoss.
	Restarted
	// Noticed reports an Anomaly, which the machine has already dealt with.
	Noticed

	// replyDue never leaves the queue. It marks where a DISCONNECT or RELEASE is answered.
	replyDue
)

// String returns the kind's name in kebab case.
func (k OutputKind) String() string {
	return nameOf([]string{
		Send: "send", Offered: "offered", Connected: "connected", Received: "received", Clearing: "clearing",
		Released: "released", ChannelLost: "channel-lost", Restarted: "restarted", Noticed: "noticed",
	}, k)
}

// Reason says what began the clearing of a connection.
type Reason uint8

// The reasons.
const (
	ByUser Reason = iota + 1
	ByPeer
	ByTimer
	ByLinkLoss
	ByRestart
	ByProtocolError
)

// String returns "local", "peer", "timeout", "link-lost", "restart" or "protocol-error".
func (r Reason) String() string {
	return nameOf([]string{
		ByUser: "local", ByPeer: "peer", ByTimer: "timeout", ByLinkLoss: "link-lost", ByRestart: "restart",
		ByProtocolError: "protocol-error",
	}, r)
}

// Anomaly is something irregular that is worth counting. One message gives each at most once.
type Anomaly uint8

// The anomalies.
const (
	MalformedMessage  Anomaly = iota + 1 // the header cannot be read
	StrayOctet                           // one octet follows the last element
	UnknownElement                       // and was skipped
	InvalidElement                       // or one cut short
	MissingElement                       // a mandatory one
	UnknownMessage                       // a type that PSS1 does not have
	UnexpectedMessage                    // in this state
	UnknownReference                     // or the dummy one
	SegmentLost                          // a reassembly failed
	ChannelCollision                     // both sides asked for one channel
	LimitReached                         // a SETUP was refused for MaxCalls or MaxIndependent
	PeerComplaint                        // a STATUS that was not asked for, or whose state does not fit ours
	TimerExpired                         // any but T314
)

// String returns the anomaly's name in kebab case, fit for a metric's label.
func (a Anomaly) String() string {
	return nameOf([]string{
		MalformedMessage: "malformed-message", StrayOctet: "stray-octet", UnknownElement: "unknown-element",
		InvalidElement: "invalid-element", MissingElement: "missing-element", UnknownMessage: "unknown-message",
		UnexpectedMessage: "unexpected-message", UnknownReference: "unknown-reference", SegmentLost: "segment-lost",
		ChannelCollision: "channel-collision", LimitReached: "limit-reached", PeerComplaint: "peer-complaint",
		TimerExpired: "timer-expired",
	}, a)
}

// Output is something to send, or an indication.
//
// Bytes are valid until the loop over [Machine.Outputs] ends, and APDUs until
// the next Receive after that. Copy what has to live longer.
type Output[T any] struct {
	Kind OutputKind
	// Message is the type of the message sent or received, if there is one.
	Message MessageType
	// Cause is that of the message, or of the clearing. It is 0 if there is none.
	Cause   CauseValue
	Reason  Reason
	Anomaly Anomaly
	// Conn is nil if the output concerns no connection.
	Conn  *Conn[T]
	Bytes []byte
	APDUs []Component
	// Err gives the details of an Anomaly, where there are any.
	Err error
}

// keptOutputs is the most room that an empty queue holds on to after a burst.
const keptOutputs = 1024

// Outputs takes the outputs from the queue in order, until none is left. Range
// over it after every input. The loop's body may make requests, and their
// outputs come later in the same loop.
func (m *Machine[T]) Outputs() iter.Seq[Output[T]] {
	return func(yield func(Output[T]) bool) {
		for o := m.next(); o != nil; o = m.next() {
			if !yield(*o) {
				return
			}
		}
	}
}

func (m *Machine[T]) next() *Output[T] {
	for m.taken < len(m.queue) {
		o := &m.queue[m.taken]
		m.taken++
		if o.Kind != replyDue {
			return o
		}
		if c := o.Conn; c.state == StateDisconnectIndication {
			m.sendClearing(c, append(m.clearing(c, c.reply, c.replyCause), c.saved...))
		}
	}
	clear(m.queue)
	m.queue, m.taken, m.sent = m.queue[:0], 0, m.sent[:0]
	if cap(m.queue) > keptOutputs {
		m.queue, m.sent = nil, nil
	}
	return nil
}

func (m *Machine[T]) emit(o Output[T]) { m.queue = append(m.queue, o) }

func (m *Machine[T]) notice(a Anomaly, c *Conn[T], t MessageType, err error) {
	m.emit(Output[T]{Kind: Noticed, Anomaly: a, Conn: c, Message: t, Err: err})
}

// indicate passes the message that is being received to the user.
func (m *Machine[T]) indicate(kind OutputKind, c *Conn[T]) {
	o := Output[T]{Kind: kind, Conn: c, Message: m.in.Type, Cause: m.in.Cause.Value}
	if kind == Clearing {
		o.Cause, o.Reason = c.cause, c.reason
	}
	if len(m.in.Components) > 0 {
		start := len(m.apdus)
		m.apdus = append(m.apdus, m.in.Components...)
		o.APDUs = m.apdus[start:len(m.apdus):len(m.apdus)]
	}
	m.emit(o)
}

// passAPDUs indicates a message that matters to the user only for its APDUs.
func (m *Machine[T]) passAPDUs(c *Conn[T]) {
	if len(m.in.Components) > 0 {
		m.indicate(Received, c)
	}
}
