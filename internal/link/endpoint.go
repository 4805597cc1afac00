package link

import (
	"errors"
	"fmt"
	"net/netip"
	"sync"
)

// An endpoint is our end of SCTP towards one peer, over any datagram service.
// It sorts the peer's packets: those of the live association go to its guard,
// those of a handshake are answered here, and no other has any effect on either.
type endpoint struct {
	link *Link
	send func(data []byte, to netip.AddrPort)
	up   func(association)

	mu      sync.Mutex
	live    *guard
	attempt *attempt // a dialler's handshake
	cookies cookieJar
}

func newEndpoint(l *Link, send func([]byte, netip.AddrPort), up func(association)) *endpoint {
	return &endpoint{link: l, send: send, up: up, cookies: newCookieJar()}
}

// handle takes one datagram, which it may change and does not keep.
func (e *endpoint) handle(data []byte, from netip.AddrPort) {
	p, err := parsePacket(data)
	if err != nil {
		e.link.notify(CauseMalformed, fmt.Errorf("from %v: %w", from, err))
		return
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.live != nil && e.live.err() != nil {
		e.live = nil
	}

	switch kind := p.first().kind(); {
	case kind == chunkInit:
		err = e.answerInit(p, from)
	case e.live != nil && e.live.owns(p):
		e.live.receive(p, from)
	case kind == chunkCookieEcho:
		err = e.acceptCookie(p, from)
	case e.attempt != nil && e.attempt.owns(p):
		e.advance(p, from)
	default:
		e.link.notify(CauseBadTag, fmt.Errorf("from %v: no association has tag %#08x", from, p.header().tag))
		if e.live == nil {
			e.answerStray(p, from)
		}
	}
	if err != nil {
		e.link.notify(CauseHandshake, fmt.Errorf("from %v: %w", from, err))
	}
}

// answerStray tells a peer at once that its association is gone, as after our
// own restart (RFC 9260, 8.4).
func (e *endpoint) answerStray(p packet, from netip.AddrPort) {
	answer := byte(chunkAbort)
	for c := range p.chunks() {
		switch c.kind() {
		case chunkAbort, chunkShutdownComplete, chunkCookieAck, chunkError:
			return
		case chunkShutdownAck:
			answer = chunkShutdownComplete
		}
	}
	h := p.header()
	e.send(h.reply(h.tag).packet(answer, flagReflected, nil), from)
}

// establish starts the association that p, the last packet of a handshake,
// completes. Data may be bundled behind its first chunk.
func (e *endpoint) establish(p packet, from netip.AddrPort, ours, theirs initiation) error {
	g := newGuard(e, p.header(), from, theirs)
	a, err := newUserAssociation(g, ours, theirs)
	if err != nil {
		g.abort(errors.Join(ErrProtocol, err))
		return err
	}
	e.live = g
	g.receive(p, from)
	e.up(a)
	return nil
}

// lost ends the association, because the datagram service below it has ended.
func (e *endpoint) lost(reason error) {
	e.mu.Lock()
	defer e.mu.Unlock()
	if e.live != nil {
		e.live.lost(reason)
	}
}
