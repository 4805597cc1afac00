package pss1

import (
	"errors"
	"fmt"
	"slices"
)

// Errors of requests. One that fails, with these or a [*TooLongError], has changed nothing.
var (
	ErrState     = errors.New("pss1: wrong state")
	ErrNoChannel = errors.New("pss1: no channel is available")
	ErrLimit     = errors.New("pss1: too many connections")
)

// Machine runs the PSS1 procedures for all the connections of one link. T is
// the type of [Conn.User].
//
// Its inputs are [Machine.Receive], [Machine.Tick], [Machine.LinkLost] and the
// requests. Each only adds to a queue, which [Machine.Outputs] drains. Those
// that can start a timer take the time. A Machine is for one goroutine.
type Machine[T any] struct {
	cfg           Config
	local, remote Number
	clock         clock[T]

	conns          map[uint32]*Conn[T]
	oldest, newest *Conn[T]
	counts         [2][2]int // by Kind, then incoming and outgoing
	references     pool
	lastReference  int

	channels pool
	holders  []*Conn[T] // by channel
	inUse    int

	restartTimer   timer[T] // T316
	restarting     bool
	restartChannel int // or 0 for all

	segments     Reassembler
	segmentTimer timer[T] // T314

	in      Message // the one being received
	scratch []byte  // the one being built

	queue []Output[T]
	taken int
	// What the queue's slices point into.
	sent, received []byte
	apdus          []Component
}

// NewMachine returns a machine with no connections, or says what is wrong with cfg.
func NewMachine[T any](cfg Config) (*Machine[T], error) {
	cfg.fillDefaults()
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	m := &Machine[T]{
		cfg:        cfg,
		local:      Number{Plan: planPrivate, Digits: []byte(cfg.Local)},
		remote:     Number{Plan: planPrivate, Digits: []byte(cfg.Remote)},
		conns:      map[uint32]*Conn[T]{},
		references: newPool(maxReference),
		channels:   newPool(cfg.Trunks),
		holders:    make([]*Conn[T], cfg.Trunks+1),
	}
	m.clock.init(&cfg.Timers)
	return m, nil
}

// Config returns the configuration in force, with its defaults filled in.
func (m *Machine[T]) Config() Config { return m.cfg }

// Count returns how many connections of a kind have not been released.
func (m *Machine[T]) Count(k Kind) int { return m.counts[k][0] + m.counts[k][1] }

// Conns returns the connections that have not been released, oldest first.
func (m *Machine[T]) Conns() []*Conn[T] {
	conns := make([]*Conn[T], 0, m.Count(Call)+m.Count(CallIndependent))
	for c := m.oldest; c != nil; c = c.newer {
		conns = append(conns, c)
	}
	return conns
}

// LinkLost releases every connection, oldest first, and drops whatever is still
// queued to be sent. The machine is then as new, and fit for the next link.
func (m *Machine[T]) LinkLost() {
	waiting := slices.DeleteFunc(m.queue[m.taken:], func(o Output[T]) bool { return o.Kind == Send })
	m.queue = m.queue[:m.taken+len(waiting)]
	m.endAll(ByLinkLoss)
	if m.restarting {
		m.endRestart(ByLinkLoss)
	}
	m.segmentTimer.stop()
	m.segments, m.lastReference = Reassembler{}, 0
}

func (m *Machine[T]) endAll(reason Reason) {
	for m.oldest != nil {
		m.end(m.oldest, CauseTemporaryFailure, reason)
	}
}

// admits reports whether there is room for one more connection.
func (m *Machine[T]) admits(kind Kind, outgoing bool) bool {
	limit := m.cfg.MaxCalls
	if kind == CallIndependent {
		limit = m.cfg.MaxIndependent
	} else if outgoing {
		limit = min(limit, maxReference-m.cfg.MaxIndependent) // so that references never run out
	}
	return m.counts[kind][bit(outgoing, 1)] < limit
}

func (m *Machine[T]) newConn(kind Kind, outgoing bool) *Conn[T] {
	c := &Conn[T]{kind: kind, outgoing: outgoing, older: m.newest}
	c.timer.conn = c
	if m.newest == nil {
		m.oldest = c
	} else {
		m.newest.newer = c
	}
	m.newest = c
	m.counts[kind][bit(outgoing, 1)]++
	return c
}

// takeReference gives c the next free reference. Going round, rather than
// reusing the lowest, keeps a late message away from a new connection.
func (m *Machine[T]) takeReference(c *Conn[T]) {
	n := m.references.after(m.lastReference)
	if n == 0 {
		n = m.references.after(0)
	}
	m.references.remove(n)
	m.lastReference, c.reference = n, uint16(n)
	m.conns[key(c.Reference())] = c
}

func (m *Machine[T]) dropReference(c *Conn[T]) {
	if c.state == StateAwaitingChannel {
		return
	}
	delete(m.conns, key(c.Reference()))
	if c.outgoing {
		m.references.add(int(c.reference))
	}
}

// enter changes the state, and ends what belonged to the one before.
func (c *Conn[T]) enter(s State) {
	c.state, c.saved = s, nil
	c.timer.stop()
	if !s.Open() {
		c.stopEnquiry()
	}
}

// blame records why c is being cleared, unless that is known already.
func (c *Conn[T]) blame(cause CauseValue, reason Reason) {
	if c.reason == 0 {
		c.cause, c.reason = cause, reason
	}
}

// end is the one way out for a connection.
func (m *Machine[T]) end(c *Conn[T], cause CauseValue, reason Reason) {
	c.blame(cause, reason)
	m.dropReference(c)
	m.dropChannel(c)
	c.enter(StateNull)
	if c.older == nil {
		m.oldest = c.newer
	} else {
		c.older.newer = c.newer
	}
	if c.newer == nil {
		m.newest = c.older
	} else {
		c.newer.older = c.older
	}
	c.older, c.newer = nil, nil
	m.counts[c.kind][bit(c.outgoing, 1)]--
	m.emit(Output[T]{Kind: Released, Conn: c, Cause: c.cause, Reason: c.reason})
}

func wrongState(request string, s State) error {
	return fmt.Errorf("%w: %s in the state %q", ErrState, request, s)
}
