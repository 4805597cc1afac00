package pss1

// State is the state of a connection, numbered as in the Call state element.
type State uint8

// The states that a connection of the [Machine] can be in.
const (
	StateNull                 State = 0 // ended
	StateCallInitiated        State = 1
	StateOutgoingProceeding   State = 3
	StateCallDelivered        State = 4
	StateCallPresent          State = 6
	StateCallReceived         State = 7
	StateIncomingProceeding   State = 9
	StateActive               State = 10
	StateDisconnectRequest    State = 11
	StateDisconnectIndication State = 12 // the peer's DISCONNECT or RELEASE is about to be answered
	StateReleaseRequest       State = 19
	// StateAwaitingChannel follows [ChannelLost]. The peer does not know the call, so it is never on the wire.
	StateAwaitingChannel State = 64
)

// States that only a peer, or the global call reference, is in.
const (
	stateOverlapSending   State = 2
	stateConnectRequest   State = 8
	stateOverlapReceiving State = 25
	stateRestartRequest   State = 61
	stateRestart          State = 62
)

var stateNames = []string{
	StateNull: "null", StateCallInitiated: "call initiated", stateOverlapSending: "overlap sending",
	StateOutgoingProceeding: "outgoing call proceeding", StateCallDelivered: "call delivered",
	StateCallPresent: "call present", StateCallReceived: "call received", stateConnectRequest: "connect request",
	StateIncomingProceeding: "incoming call proceeding", StateActive: "active",
	StateDisconnectRequest: "disconnect request", StateDisconnectIndication: "disconnect indication",
	StateReleaseRequest: "release request", stateOverlapReceiving: "overlap receiving",
	stateRestartRequest: "restart request", stateRestart: "restart", StateAwaitingChannel: "awaiting channel",
}

// String returns the state's name in lower case.
func (s State) String() string { return nameOf(stateNames, s) }

// Clearing reports whether either side has begun to clear, and the connection has not ended yet.
func (s State) Clearing() bool {
	return s == StateDisconnectRequest || s == StateDisconnectIndication || s == StateReleaseRequest
}

// Open reports whether the SETUP has had its first response and nobody has begun to clear.
func (s State) Open() bool {
	switch s {
	case StateOutgoingProceeding, StateCallDelivered, StateIncomingProceeding, StateCallReceived, StateActive:
		return true
	}
	return false
}

func (s *State) read(b []byte) string {
	if len(b) == 0 {
		return tooShort
	}
	*s = State(b[0] & 0x3f)
	return ""
}

// Kind tells calls from connections that only carry signalling.
type Kind uint8

// The kinds of connection.
const (
	Call Kind = iota
	CallIndependent
)

// String returns "call" or "call-independent".
func (k Kind) String() string { return nameOf([]string{"call", "call-independent"}, k) }
