//go:build interop

package link

import (
	"bytes"
	"testing"
	"time"

	"github.com/isigw/isigw/interop/usrsctp"
)

// A PPID that reads differently with its bytes swapped, and a port that is not pion/sctp's.
const (
	oddPPID = 0x0102030d
	oddPort = 2905
)

func odd(c *Config) { c.PPID, c.SCTPPort = oddPPID, oddPort }

func withUsrsctp(t *testing.T, test func(*rig, *side, Association, *usrsctp.Peer), changes ...func(*Config)) {
	t.Parallel()
	options := usrsctp.Options{PPID: 7, SCTPPort: oddPort}
	changes = append(changes, odd)
	t.Run("it dials", func(t *testing.T) {
		t.Parallel()
		r := newRig(t, UDP)
		s := r.listen(changes...)
		peer := usrsctp.Dial(t, s.Addr(), options)
		test(r, s, s.next(), peer)
	})
	t.Run("it listens", func(t *testing.T) {
		t.Parallel()
		r := newRig(t, UDP)
		peer := usrsctp.Listen(t, options)
		s := r.dial(peer.Addr(), changes...)
		test(r, s, s.next(), peer)
	})
}

func TestUsrsctpMessages(t *testing.T) {
	withUsrsctp(t, func(r *rig, _ *side, a Association, peer *usrsctp.Peer) {
		for n, size := range []int{1, 5, 260, 1500, MaxMessage} {
			msg := numbered(n, size)
			peer.Send(msg)
			r.expect(a, msg)
			r.send(a, msg)
			if got := peer.Receive(); got.PPID != oddPPID || got.Stream != 0 || !bytes.Equal(got.Data, msg) {
				r.Errorf("usrsctp got %d of %d bytes with PPID %#x on stream %d", len(got.Data), size, got.PPID, got.Stream)
			}
		}
		if err := a.Shutdown(r.context()); err != nil || !peer.Down() {
			r.Errorf("the shutdown was not graceful: %v", err)
		}
	})
}

func TestUsrsctpStreamsAndOversize(t *testing.T) {
	withUsrsctp(t, func(r *rig, s *side, a Association, peer *usrsctp.Peer) {
		for stream := range uint16(16) {
			peer.SendOn(stream, make([]byte, MaxMessage+1+4000*int(stream)))
			peer.SendOn(stream, numbered(int(stream), 80))
			r.expect(a, numbered(int(stream), 80))
		}
		s.awaitNotes(CauseOversize, 16)
		peer.Shutdown()
		r.expectEnd(a, ErrShutdown)
	})
}

func TestUsrsctpHeartbeats(t *testing.T) {
	const beat = 500 * time.Millisecond
	withUsrsctp(t, func(r *rig, _ *side, a Association, peer *usrsctp.Peer) {
		time.Sleep(6 * beat) // An idle spell longer than silence may last.
		peer.Send([]byte("still here"))
		r.expect(a, []byte("still here"))
		peer.Kill()
		r.expectEnd(a, ErrSilent)
	}, heartbeat(beat))
}

func TestUsrsctpAborts(t *testing.T) {
	withUsrsctp(t, func(r *rig, _ *side, a Association, peer *usrsctp.Peer) {
		peer.Abort()
		r.expectEnd(a, ErrAborted)
	})
}

func TestUsrsctpIsAborted(t *testing.T) {
	withUsrsctp(t, func(r *rig, _ *side, a Association, peer *usrsctp.Peer) {
		r.send(a, []byte("up"))
		peer.Receive()
		a.Abort()
		if peer.Down() {
			r.Error("usrsctp saw a shutdown")
		}
	})
}
