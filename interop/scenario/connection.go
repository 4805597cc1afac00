package scenario

import (
	"bytes"
	"slices"
	"time"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// A connection is a call reference, and what has happened on it.
type connection struct {
	reference pss1.Reference // as we send it
	kind      pss1.Kind
	channel   uint16
	state     pss1.State
	// clearing says that somebody has begun to clear, and released that the peer's
	// RELEASE has yet to be answered.
	clearing, released bool
	// ended says that it was in use and no longer is, so that nothing more can come.
	ended bool
	used  bool // by a step
	last  *message

	ids        []int32 // of the APDUs sent
	sentRaw    bool    // so that ids is not the whole list
	lastInvoke int32   // of the peer's, which an error or a reject answers
}

var (
	afterSending = map[pss1.MessageType]pss1.State{
		pss1.Setup: pss1.StateCallInitiated, pss1.CallProceeding: pss1.StateIncomingProceeding, pss1.Alerting: pss1.StateCallReceived,
		pss1.Connect: pss1.StateActive, pss1.Disconnect: pss1.StateDisconnectRequest, pss1.Release: pss1.StateReleaseRequest,
	}
	afterReceiving = map[pss1.MessageType]pss1.State{
		pss1.CallProceeding: pss1.StateOutgoingProceeding, pss1.Alerting: pss1.StateCallDelivered, pss1.Connect: pss1.StateActive,
		pss1.Disconnect: pss1.StateDisconnectIndication, pss1.Release: pss1.StateDisconnectIndication,
	}
)

func clears(t pss1.MessageType) bool {
	return t == pss1.Disconnect || t == pss1.Release || t == pss1.ReleaseComplete
}

// follow moves the state on by a message, which may well break the rules.
func (c *connection) follow(t pss1.MessageType, sent bool) {
	next, moves := afterReceiving[t]
	if sent {
		next, moves = afterSending[t]
	}
	switch {
	case t == pss1.ReleaseComplete, !sent && t == pss1.Release && c.state == pss1.StateReleaseRequest:
		c.state, c.ended = pss1.StateNull, c.state != pss1.StateNull
	case !moves, c.state == pss1.StateNull && t != pss1.Setup, c.clearing && !clears(t), c.state == pss1.StateReleaseRequest:
	default:
		c.state = next
	}
	c.clearing = c.clearing || clears(t)
	c.released = c.released || !sent && t == pss1.Release
}

// isRoutine reports whether a message is one that any peer may send at this point,
// and that says nothing new.
func (c *connection) isRoutine(m *message) bool {
	if c.clearing && clears(m.typ) {
		return true
	}
	if len(m.items) > 0 {
		return false
	}
	switch m.typ {
	case pss1.CallProceeding, pss1.ConnectAck, pss1.StatusEnquiry, pss1.Restart:
		return true
	case pss1.Setup, pss1.Connect:
		return c.kind == pss1.CallIndependent
	case pss1.Release: // of a connection that has become idle
		return c.kind == pss1.CallIndependent && m.head.Cause != nil &&
			slices.Contains([]pss1.CauseValue{pss1.CauseNormalClearing, pss1.CauseNormalUnspecified}, pss1.CauseValue(*m.head.Cause))
	}
	return false
}

// open returns a new connection of ours for a draft.
func (g *game) open(d *draft) *connection {
	c := &connection{kind: d.kind()}
	if d.Reference != nil {
		c.reference.Value = *d.Reference
		if known := g.connections[c.reference]; known != nil && (known.state != pss1.StateNull || d.typ != pss1.Setup) {
			return known
		}
	}
	for d.Reference == nil && (c.reference.Value == 0 || g.connections[c.reference] != nil) {
		g.lastReference = g.lastReference%maxReference + 1
		c.reference.Value = g.lastReference
	}
	if d.Channel != nil {
		c.channel = *d.Channel
	} else if c.kind == pss1.Call {
		c.channel = g.freeChannel()
	}
	g.add(c)
	return c
}

func (g *game) add(c *connection) { g.connections[c.reference], g.opened = c, append(g.opened, c) }

// freeChannel hunts from the same end as the gateway would. With none free it
// returns the first, so that a scenario can see what the peer does then.
func (g *game) freeChannel() uint16 {
	trunks := uint16(g.peer.Trunks)
	nth := func(n uint16) uint16 {
		if g.swmi.MNI < g.peer.MNI {
			return n + 1
		}
		return trunks - n
	}
	for n := range trunks {
		if !slices.ContainsFunc(g.opened, func(c *connection) bool { return c.channel == nth(n) && c.state != pss1.StateNull }) {
			return nth(n)
		}
	}
	return nth(0)
}

// transmit sends a draft.
func (g *game) transmit(d *draft, on *connection) error {
	if d.typ == pss1.Restart && on.reference.Global() {
		on.reference.ToOrigin = false
		g.restart(d.Channel)
	}
	messages, err := g.encode(d, on, &g.lastID)
	if err != nil {
		return err
	}
	for _, data := range messages {
		if err := g.association.Send(data); err != nil {
			return lost(err)
		}
		g.record(time.Now(), true, data)
	}
	if d.Hex == nil {
		on.follow(d.typ, true)
	}
	return nil
}

func (g *game) record(at time.Time, sent bool, data []byte) {
	f := capture.Frame{Time: at, Local: g.swmi.MNI.String(), Peer: g.peer.Name, Sent: sent, Data: data}
	if g.frames = append(g.frames, f); g.options.Tap != nil {
		g.options.Tap(f)
	}
}

// arrive records what the peer sent, leaves it for the steps, and answers it as PSS1 asks.
func (g *game) arrive(a arrival) error {
	g.record(a.at, false, a.data)
	whole, err := g.segments.Add(a.data)
	if err != nil {
		g.unreadable(a.data, err)
	}
	var parsed pss1.Message
	if whole = bytes.Clone(whole); whole == nil {
		return nil
	} else if err := parsed.Parse(whole); err != nil {
		g.unreadable(whole, err)
		return nil
	}
	reference := parsed.Reference
	reference.ToOrigin = !reference.ToOrigin
	c := g.connections[reference]
	if reference.Global() { // There is one, whichever side begins.
		c = g.named[globalConnection]
		c.reference = reference
	}
	if parsed.Type == pss1.Setup && c != nil && c.state != pss1.StateNull && !c.clearing {
		return nil // T303 has made the peer repeat it
	}
	leftOver := c == nil && parsed.Type != pss1.Setup && g.earlier[reference] != nil
	if c == nil || parsed.Type == pss1.Setup && !reference.Global() {
		c = g.accept(reference, &parsed)
	}
	m := g.read(whole, &parsed, c.kind)
	m.frame, m.on, m.routine = len(g.frames), c, leftOver || !g.manual && c.isRoutine(m)
	g.unread, c.last = append(g.unread, m), m
	c.follow(m.typ, false)
	if g.manual && !g.tidying {
		return nil
	}
	return g.respond(m)
}

// unreadable leaves for the steps something that belongs to no connection.
func (g *game) unreadable(data []byte, err error) {
	g.unread = append(g.unread, &message{
		head: head{Hex: new(tetra.Hex(data))}, items: []*item{{fault: err.Error()}}, frame: len(g.frames), on: &connection{used: true},
	})
}

// accept returns a connection for a reference that the peer has brought up.
func (g *game) accept(reference pss1.Reference, m *pss1.Message) *connection {
	c := &connection{reference: reference, kind: pss1.CallIndependent}
	if m.Type == pss1.Setup {
		c.kind, c.state, c.channel = m.Bearer.Kind(), pss1.StateCallPresent, uint16(m.Channel.Trunk())
		if c.kind == pss1.Call && c.channel == 0 {
			c.channel = g.freeChannel()
		}
	}
	g.add(c)
	return c
}

func (g *game) respond(m *message) error {
	c := m.on
	reply := func(t pss1.MessageType) error { return g.transmit(&draft{typ: t}, c) }
	switch {
	case m.typ == pss1.Setup && c.kind == pss1.CallIndependent:
		if err := reply(pss1.CallProceeding); err != nil {
			return err
		}
		return reply(pss1.Connect)
	case m.typ == pss1.Setup:
		return reply(pss1.CallProceeding)
	case m.typ == pss1.Connect && c.state == pss1.StateActive:
		return reply(pss1.ConnectAck)
	case m.typ == pss1.StatusEnquiry:
		return reply(pss1.Status)
	case m.typ == pss1.Restart:
		g.restart(m.head.Channel)
		return g.transmit(&draft{typ: pss1.RestartAck, head: head{Restart: m.head.Restart, Channel: m.head.Channel}}, c)
	case clears(m.typ) && c.state == pss1.StateDisconnectIndication:
		return g.clear(c)
	case m.typ == pss1.Release && c.state == pss1.StateNull && !c.ended:
		return reply(pss1.ReleaseComplete)
	}
	return nil
}

// restart ends the call on a channel, or every connection.
func (g *game) restart(channel *uint16) {
	for _, c := range g.opened {
		if c.state != pss1.StateNull && (channel == nil || c.channel == *channel) {
			c.state, c.clearing, c.ended = pss1.StateNull, true, true
		}
	}
}

// clear sends the message that takes a connection a step nearer to its end, if one is due.
func (g *game) clear(c *connection) error {
	d := &draft{typ: pss1.Disconnect}
	switch {
	case c.state == pss1.StateNull, c.state == pss1.StateDisconnectRequest, c.state == pss1.StateReleaseRequest:
		return nil
	case c.released:
		d.typ, d.omit = pss1.ReleaseComplete, pss1.HasCause
	case c.state == pss1.StateCallPresent:
		d.typ = pss1.ReleaseComplete
	case c.state == pss1.StateDisconnectIndication, c.state == pss1.StateCallInitiated, c.kind == pss1.CallIndependent:
		d.typ = pss1.Release // EN 300 392-3-3, 6.5.6, item 11
	}
	return g.transmit(d, c)
}

// take marks a match as dealt with, and makes its connection the current one.
func (g *game) take(found *match) {
	m := found.message
	m.taken, m.on.used, g.current = true, true, m.on
	for _, it := range found.items {
		it.taken = true
	}
	for _, it := range slices.Concat(m.items, found.items) { // what the step named comes last, and wins
		if it.kind == rose.Invoke && it.ID != nil {
			m.on.lastInvoke = *it.ID
		}
	}
	for _, v := range found.saved {
		g.vars[v.name] = v.value
	}
}
