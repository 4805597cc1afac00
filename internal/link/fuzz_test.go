package link

import (
	"errors"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
)

// FuzzGuard gives a live association one packet. With vouched, the packet gets
// the right header and checksum, as from the peer itself; without, it cannot
// know the tag, and must change nothing.
func FuzzGuard(f *testing.F) {
	for _, c := range []chunk{
		text(0, "hello"),
		dataChunk(1, 7, 0, flagUnordered|flagEnd, []byte{1}),
		newChunk(chunkInit, 0, testkit.Hex(peerInit)),
		newChunk(chunkSack, 0, testkit.Hex("00000001 00020000 0001 0001 0002 0003 00000001")),
		newChunk(chunkHeartbeat, 0, testkit.Hex("0001 0005 01")),
		newChunk(chunkAbort, 0, testkit.Hex("000d 0004")),
		newChunk(chunkShutdown, 0, testkit.Hex("00000000")),
		newChunk(chunkCookieEcho, 0, make([]byte, cookieBody+32)),
		testkit.Hex("16 fefd 0000 000000000000 0030 01 000024 0000 000000 000024 fefd"),
	} {
		f.Add([]byte(bundle(header{40000, 5000, 0}, c)[headerSize:]), true)
		f.Add([]byte(bundle(header{40000, 5000, 0}, c)), false)
	}

	f.Fuzz(func(t *testing.T, data []byte, vouched bool) {
		clientHello(data)
		encrypted(data)

		e, a := inMemory(t, func(sent []byte) {
			if _, err := parsePacket(sent); err != nil {
				t.Errorf("sent %x: %v", sent, err)
			}
		})
		if err := a.Send([]byte("in flight")); err != nil {
			t.Fatal(err)
		}

		p := append(packet(nil), data[:min(len(data), maxDatagram/2)]...)
		if vouched {
			p = append(fromPeer.start(nil), p...)
		}
		if len(p) >= headerSize {
			vouched = p.header().tag == fromPeer.tag || p.header().tag == peerTag
			p.seal()
		}
		e.handle(p, peerAddr)
		e.lost(ErrSilent)
		msg, err := a.Receive()
		if !vouched && !errors.Is(err, ErrSilent) {
			t.Fatalf("a packet without the tag gave %x, %v", msg, err)
		}
		for ; err == nil; msg, err = a.Receive() {
			if len(msg) == 0 || len(msg) > MaxMessage {
				t.Fatalf("received %d bytes", len(msg))
			}
		}
	})
}
