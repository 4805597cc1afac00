package link

import (
	"bytes"
	"fmt"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/isigw/isigw/internal/link/linktest"
	"github.com/isigw/isigw/internal/testkit"
)

func TestPins(t *testing.T) {
	t.Parallel()
	r := newRig(t, DTLS)
	other, fingerprint := linktest.Certificate(t)
	showsOther := func(c *Config) { c.Certificate = other }
	check := func(note string) {
		if !strings.Contains(note, fmt.Sprintf("not pinned; its SHA-256 fingerprint is %x", fingerprint)) {
			t.Errorf("the refusal does not give the fingerprint: %v", note)
		}
	}

	// An impostor at the peer's address is refused, and the live link goes on.
	p := r.pair()
	r.dial(p.listener.Addr(), showsOther).keepDialling()
	check(p.listener.awaitNotes(CauseHandshake, 1))
	p.exchange()

	dialler := r.dial(r.listen(showsOther).Addr())
	dialler.keepDialling()
	check(dialler.awaitNotes(CauseDial, 1))

	// A second pin lets a peer change its certificate.
	p = &pair{listener: r.listen(func(c *Config) { c.Pins = append(c.Pins, fingerprint) })}
	p.dialler = r.dial(p.listener.Addr(), showsOther)
	p.connect().exchange()
}

func TestPinnedCertificateNeedsItsKey(t *testing.T) {
	t.Parallel()
	r := newRig(t, DTLS)
	copied, _ := linktest.Certificate(t)
	copied.Certificate = r.certificate.Certificate
	listener := r.listen()
	r.dial(listener.Addr(), func(c *Config) { c.Certificate = copied }).keepDialling()
	listener.awaitNotes(CauseHandshake, 2)
	if len(listener.ready) > 0 {
		t.Error("a copied certificate got an association")
	}
}

func TestDTLSHidesMessagesAndIgnoresForgeries(t *testing.T) {
	t.Parallel()
	r := newRig(t, DTLS)
	var hello []byte
	var readable atomic.Bool
	p := r.relayed(linktest.Faults{Filter: func(data []byte, _ bool) bool {
		if hello == nil {
			hello = bytes.Clone(data)
		}
		readable.CompareAndSwap(false, bytes.Contains(data, []byte("in the clear")))
		return true
	}})
	r.send(p.out, []byte("in the clear"))
	r.expect(p.in, []byte("in the clear"))
	p.relay.Set(linktest.Faults{})
	if readable.Load() {
		t.Error("a message could be read on the path")
	}

	forgeries := [][]byte{
		testkit.Hex("15 fefd 0000 00000000ffff 0002 0228"), // a fatal alert in the clear
		testkit.Hex("15 fefd 0001 00000000ffff 0002 0228"), // and one that claims to be encrypted
		testkit.Hex("14 fefd 0001 00000000ffff 0001 07"),   // a broken ChangeCipherSpec, which is never encrypted
		testkit.Hex("17 fefd 0001 00000000ffff 00ff 00"),   // cut short
		header{5000, 5000, 1}.packet(chunkAbort, 0, nil),
		{},
	}
	for n := range 3 * maxHandshakes {
		hello[recordHeader+handshakeHeader+10] = byte(n) // within the random
		forgeries = append(forgeries, bytes.Clone(hello))
	}
	for _, data := range forgeries {
		p.relay.Inject(data, true)
		p.relay.Inject(data, false)
		p.exchange()
	}
}
