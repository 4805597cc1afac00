package link

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net"
	"net/netip"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// pionPort is the port that pion/sctp believes both ends to have.
	pionPort = 5000
	// pionPacket is the longest packet that pion/sctp reads.
	pionPacket = 8192
	// inboxSize is how many packets may wait for pion/sctp.
	inboxSize = 1024
)

var (
	pionHeader = header{source: pionPort, destination: pionPort}
	packets    = sync.Pool{New: func() any { return new(packet) }}
)

// A guard stands between one association's packets and pion/sctp, which sees it
// as a net.Conn. Only DATA, SACK and the chunks of a shutdown pass through. The
// rest is handled here, because pion/sctp checks no tag, drops a whole packet
// for one chunk that it does not know, and has no working heartbeat.
type guard struct {
	lifetime
	link    *Link
	send    func([]byte, netip.AddrPort)
	in, out header // of the packets in each direction
	remote  atomic.Pointer[netip.AddrPort]
	inbox   chan *packet
	window  window

	answered atomic.Bool // the peer has shown that it hears us, since the last tick
	finished atomic.Bool // SHUTDOWN ACK has crossed, so all data has
	sacked   atomic.Bool
	repeat   sync.Once
}

func newGuard(e *endpoint, in header, from netip.AddrPort, theirs initiation) *guard {
	g := &guard{
		lifetime: lifetime{done: make(chan struct{})},
		link:     e.link,
		send:     e.send,
		in:       in,
		out:      in.reply(theirs.tag()),
		inbox:    make(chan *packet, inboxSize),
	}
	g.remote.Store(&from)
	g.window.init(theirs.tsn(), e.link.config.SACKDelay, g.forward)
	return g
}

// owns checks the ports and the verification tag (RFC 9260, 8.5).
func (g *guard) owns(p packet) bool {
	if p.first().reflected() {
		return p.header() == g.out.reply(g.out.tag)
	}
	return p.header() == g.in
}

// receive takes a packet that g owns. It never blocks.
func (g *guard) receive(p packet, from netip.AddrPort) {
	if first := p.first(); first.reflected() {
		p = p[:headerSize+len(first)] // The peer's own tag vouches for nothing else.
	} else if was := *g.remote.Load(); was != from {
		g.move(was, from)
	}
	var out *packet
	for c := range p.chunks() {
		if c.kind() > chunkShutdownComplete && c.kind()&chunkSkippable == 0 {
			break
		}
		if c = g.screen(c); c == nil {
			continue
		}
		if out != nil && len(*out)+len(c) > pionPacket {
			g.enqueue(out)
			out = nil
		}
		out = extend(out, c)
	}
	if out != nil {
		g.enqueue(out)
	}
}

// move follows the peer to another port or listed address (RFC 6951, 5.4).
func (g *guard) move(was, now netip.AddrPort) {
	g.remote.Store(&now)
	g.link.notify(CausePath, fmt.Errorf("the peer moved from %v to %v", was, now))
}

// screen acts on c, and returns what pion/sctp should see of it, if anything.
func (g *guard) screen(c chunk) chunk {
	switch c.kind() {
	case chunkData:
		admitted, err := g.window.admit(c)
		if err != nil {
			g.abort(err)
		}
		return admitted
	case chunkSack:
		g.answered.Store(true)
		g.sacked.Store(true)
		fallthrough
	case chunkShutdown, chunkShutdownAck, chunkShutdownComplete:
		if len(c) <= pionPacket-headerSize {
			return c
		}
	case chunkHeartbeat:
		if len(c.value()) >= tlvSize { // Echoing an empty one would make Linux abort.
			g.sendChunk(chunkHeartbeatAck, c.value())
		}
	case chunkHeartbeatAck:
		g.answered.Store(true)
	case chunkCookieEcho:
		g.sendChunk(chunkCookieAck, nil)
	case chunkAbort:
		g.lost(c.abortReason())
	}
	return nil
}

// extend adds c to a packet for pion/sctp, which it begins if p is nil.
func extend(p *packet, c chunk) *packet {
	if p == nil {
		p = packets.Get().(*packet)
		*p = pionHeader.start(*p)
	}
	*p = p.add(c)
	return p
}

// forward gives pion/sctp a chunk of our own making.
func (g *guard) forward(c chunk) { g.enqueue(extend(nil, c)) }

var errOverrun = errors.New("dropped a packet, because too many are waiting")

func (g *guard) enqueue(p *packet) {
	if g.err() != nil {
		return
	}
	select {
	case g.inbox <- p:
	default:
		g.link.notify(CauseOverrun, errOverrun)
	}
}

func (g *guard) sendChunk(kind byte, value []byte) {
	g.transmit(g.out.packet(kind, 0, value))
}

func (g *guard) transmit(p packet) { g.send(p, *g.remote.Load()) }

// supervise sends heartbeats until the association ends, or the peer's silence ends it.
func (g *guard) supervise() {
	info := newTLV(paramHeartbeatInfo, be.AppendUint32(nil, g.in.tag))
	probe := func() { g.sendChunk(chunkHeartbeat, info) }
	answered := func() bool { return g.answered.Swap(false) }
	if err := watch(g.done, g.link.config.Heartbeat, probe, answered); err != nil {
		g.abort(err)
	}
	g.window.timer.Stop()
}

func (g *guard) abort(reason error) {
	g.end(g.unlessFinished(reason), func() { g.sendChunk(chunkAbort, newTLV(causeUserAbort, nil)) })
}

// lost ends the association without a word to the peer.
func (g *guard) lost(reason error) { g.end(g.unlessFinished(reason), nil) }

// unlessFinished overlooks whatever follows a lost SHUTDOWN COMPLETE.
func (g *guard) unlessFinished(reason error) error {
	if g.finished.Load() {
		return ErrShutdown
	}
	return reason
}

// Read gives pion/sctp its next packet, and those that came before the end.
func (g *guard) Read(buffer []byte) (int, error) {
	var p *packet
	select {
	case p = <-g.inbox:
	default:
		select {
		case p = <-g.inbox:
		case <-g.done:
			if len(g.inbox) == 0 {
				return 0, io.EOF
			}
			p = <-g.inbox
		}
	}
	defer packets.Put(p)
	return copy(buffer, p.seal()), nil
}

// Write sends a packet of pion/sctp's. It changes data, which pion/sctp has finished with.
func (g *guard) Write(data []byte) (int, error) {
	p := packet(data)
	if len(p) < headerSize+tlvSize || g.err() != nil {
		return len(data), nil
	}
	if p.header() != g.out {
		g.out.start(p)
		p.seal()
	}
	switch c := p.first(); c.kind() {
	case chunkHeartbeat:
		return len(data), nil
	case chunkData:
		g.repeat.Do(func() { g.repeatFirst(bytes.Clone(p)) })
	case chunkSack:
		g.window.acknowledged(c)
	case chunkShutdownAck, chunkShutdownComplete:
		g.finished.Store(true)
	case chunkAbort:
		defer g.lost(ErrProtocol)
	}
	g.transmit(p)
	return len(data), nil
}

// repeatFirst puts RTOInitial in force: until it has measured a round trip,
// pion/sctp waits a whole second.
func (g *guard) repeatFirst(p packet) {
	time.AfterFunc(g.link.config.RTOInitial, func() {
		if !g.sacked.Load() && g.err() == nil {
			g.transmit(p)
		}
	})
}

// Close is how pion/sctp says that a shutdown is complete.
func (g *guard) Close() error {
	g.lost(ErrShutdown)
	return nil
}

func (g *guard) LocalAddr() net.Addr  { return net.UDPAddrFromAddrPort(g.link.addr) }
func (g *guard) RemoteAddr() net.Addr { return net.UDPAddrFromAddrPort(*g.remote.Load()) }

// pion/sctp sets deadlines only to abort, which the guard does for it.

func (*guard) SetDeadline(time.Time) error      { return errors.ErrUnsupported }
func (*guard) SetReadDeadline(time.Time) error  { return errors.ErrUnsupported }
func (*guard) SetWriteDeadline(time.Time) error { return errors.ErrUnsupported }
