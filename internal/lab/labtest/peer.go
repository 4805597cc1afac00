package labtest

import (
	"bytes"
	"context"
	"net/netip"
	"testing"
	"time"

	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/pss1"
)

// A Peer is the far end of a link, with no PSS1 procedures of its own.
type Peer struct {
	// Association is the present one. Leave its Receive to the Peer.
	Association link.Association

	t        testing.TB
	link     *link.Link
	messages chan []byte // closed when the association has ended
	reason   *error
}

// Dial returns a peer that has dialled an address over sctp-udp.
func Dial(t testing.TB, to netip.AddrPort) *Peer {
	t.Helper()
	p := Open(t, link.Config{Transport: link.UDP, Remote: []netip.AddrPort{to}, PPID: 13})
	p.Associate()
	return p
}

// Open returns a peer with no association yet. It is closed when the test ends.
func Open(t testing.TB, config link.Config) *Peer {
	t.Helper()
	l, err := new(link.Network).Open(config)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { l.Close() })
	return &Peer{t: t, link: l}
}

// Associate waits for the next association. A dialler dials once the last has ended.
func (p *Peer) Associate() {
	p.t.Helper()
	ctx, cancel := context.WithTimeout(p.t.Context(), Patience)
	defer cancel()
	a, err := p.link.Next(ctx)
	if err != nil {
		p.t.Fatalf("no association: %v", err)
	}
	messages, reason := make(chan []byte, 1024), new(error)
	p.Association, p.messages, p.reason = a, messages, reason
	go func() {
		defer close(messages)
		for {
			var b []byte
			if b, *reason = a.Receive(); *reason != nil {
				return
			}
			select {
			case messages <- b:
			case <-p.t.Context().Done():
				return
			}
		}
	}()
}

// Send sends each message as it is.
func (p *Peer) Send(messages ...[]byte) {
	p.t.Helper()
	for _, b := range messages {
		if err := p.Association.Send(b); err != nil {
			p.t.Fatalf("sending %x: %v", b, err)
		}
	}
}

// Receive waits for the next message.
func (p *Peer) Receive() Message {
	p.t.Helper()
	b, ok := p.next()
	if !ok {
		p.t.Fatalf("the association has ended: %v", *p.reason)
	}
	return Parse(p.t, b)
}

// Ended waits for the association to end, past any unread messages, and says why it did.
func (p *Peer) Ended() error {
	p.t.Helper()
	for {
		if _, ok := p.next(); !ok {
			return *p.reason
		}
	}
}

func (p *Peer) next() (b []byte, ok bool) {
	p.t.Helper()
	select {
	case b, ok = <-p.messages:
	case <-time.After(Patience):
		p.t.Fatal("the gateway sent nothing")
	}
	return b, ok
}

// Expect takes the next messages, which must have these types, and returns the last.
func (p *Peer) Expect(types ...pss1.MessageType) (m Message) {
	p.t.Helper()
	for _, want := range types {
		if m = p.Receive(); m.Type != want {
			p.t.Fatalf("got %s (%x), want %s", m.Type, m.Bytes, want)
		}
	}
	return m
}

// ExpectBytes takes the next message, which must be the one that [Hex] reads from want.
func (p *Peer) ExpectBytes(want string) {
	p.t.Helper()
	if got := p.Receive(); !bytes.Equal(got.Bytes, Hex(want)) {
		p.t.Fatalf("got  %x (%s)\nwant %x", got.Bytes, got.Type, Hex(want))
	}
}

// Sync returns once the gateway has dealt with all that was sent, with the
// messages that it sent meanwhile. It uses the call reference 0x7ffe.
func (p *Peer) Sync() (meanwhile []Message) {
	p.t.Helper()
	probe := pss1.Reference{Value: 0x7ffe}
	p.Send(Build(pss1.StatusEnquiry, probe))
	for {
		m := p.Receive()
		if m.Back() == probe {
			return meanwhile
		}
		meanwhile = append(meanwhile, m)
	}
}

// Quiet fails if the gateway has anything more to say to what was sent.
func (p *Peer) Quiet() {
	p.t.Helper()
	for _, m := range p.Sync() {
		p.t.Fatalf("got %s (%x), want nothing", m.Type, m.Bytes)
	}
}
