package pss1

// Conn is a call or a call-independent connection. Its methods only report:
// requests go to the [Machine] that made it. They stay valid after it has ended.
type Conn[T any] struct {
	// User is for the caller's own state. The machine never touches it.
	User T

	older, newer *Conn[T]
	timer        timer[T]  // whichever the state calls for
	enquiry      *timer[T] // T322, which runs beside it
	// saved is the SETUP or RELEASE that may have to be repeated, or in
	// StateDisconnectIndication the Facility elements for the answer.
	saved                      []byte
	calling, called, connected string

	requested int32
	reference uint16
	channel   uint16
	kind      Kind
	state     State
	outgoing  bool

	agreed   bool  // a response to the SETUP has settled the channel
	collided bool  // another call has taken the channel that our SETUP named
	moves    uint8 // SETUPs sent again after a collision

	cause      CauseValue // why clearing began
	reason     Reason
	reply      MessageType // what StateDisconnectIndication owes the peer
	replyCause CauseValue
}

// Kind says whether c is a call.
func (c *Conn[T]) Kind() Kind { return c.kind }

// Outgoing reports whether this side set c up.
func (c *Conn[T]) Outgoing() bool { return c.outgoing }

// State returns the present state, which may be later than the [Output] in hand.
func (c *Conn[T]) State() State { return c.state }

// Reference returns the call reference in the messages that this side sends.
// That of an outgoing call changes if it loses a channel collision.
func (c *Conn[T]) Reference() Reference { return Reference{Value: c.reference, ToOrigin: !c.outgoing} }

// Channel returns the channel that the call holds, or held when it ended, from
// 1 to Trunks. It is 0 if the call has none yet, or if another has taken it
// over. Until CONNECT it can change.
func (c *Conn[T]) Channel() int { return int(c.channel) }

// Requested returns the channel that the SETUP named, which may be beyond Trunks, or 0.
func (c *Conn[T]) Requested() int { return int(c.requested) }

// Calling returns the digits of the SETUP's calling party number.
func (c *Conn[T]) Calling() string { return c.calling }

// Called returns the digits of the SETUP's called party number.
func (c *Conn[T]) Called() string { return c.called }

// Connected returns the digits of the CONNECT's connected number.
func (c *Conn[T]) Connected() string { return c.connected }

// tentative reports whether c holds its channel only by having asked for it.
func (c *Conn[T]) tentative() bool { return c.outgoing && !c.agreed && !c.state.Clearing() }

// key finds a connection by the reference in the messages that this side sends.
func key(r Reference) uint32 { return uint32(r.Value) | uint32(bit(r.ToOrigin, 1))<<16 }
