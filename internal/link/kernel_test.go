//go:build interop && linux && !386

package link

import (
	"fmt"
	"net/netip"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/isigw/isigw/internal/link/linktest"
)

func TestKernelSuite(t *testing.T) {
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { test(newRig(t, Kernel)) })
	}
}

func TestKernelIPv6(t *testing.T) {
	for _, transport := range []Transport{Kernel, UDP, DTLS} {
		r := newRig(t, transport)
		for listen, host := range map[string]string{"[::1]:0": "::1", "[::]:0": "127.0.0.1"} {
			ip := netip.MustParseAddr(host)
			p := &pair{listener: r.open(new(Network), r.config(true, listen, netip.AddrPortFrom(ip, 0).String()))}
			p.dialler = r.dial(netip.AddrPortFrom(ip, p.listener.Addr().Port()), func(c *Config) { c.Local = nil })
			p.connect().exchange()
		}
	}
}

func TestKernelRefusal(t *testing.T) {
	r := newRig(t, Kernel)
	gone := r.listen()
	gone.Close()
	dialler := r.dial(gone.Addr())
	dialler.keepDialling()
	if note := dialler.awaitNotes(CauseDial, 3); !strings.Contains(note, "refused") {
		t.Errorf("dialling a closed port: %v", note)
	}
	r.listen(local(gone.Addr().String())).next()
}

// A host is a network namespace of the test's own, held by one thread.
type host struct {
	*rig
	thread int
	calls  chan func()
}

func (r *rig) host() *host {
	h := &host{rig: r, calls: make(chan func())}
	started := make(chan error)
	go func() {
		runtime.LockOSThread() // For good, so that no other goroutine runs in the namespace.
		h.thread = unix.Gettid()
		started <- unix.Unshare(unix.CLONE_NEWNET)
		for call := range h.calls {
			call()
		}
	}()
	r.Cleanup(func() { close(h.calls) })
	if err := <-started; err != nil {
		r.Fatalf("this test needs a network namespace; run it under tools/with-kernel-sctp: %v", err)
	}
	h.ip("link set lo up")
	return h
}

// do runs call on the host, where the sockets and processes that it makes will stay.
func (h *host) do(call func()) {
	done := make(chan struct{})
	h.calls <- func() {
		defer close(done)
		call()
	}
	if <-done; h.Failed() {
		h.FailNow()
	}
}

func (h *host) ip(format string, args ...any) {
	h.do(func() {
		command := fmt.Sprintf(format, args...)
		if output, err := exec.Command("ip", strings.Fields(command)...).CombinedOutput(); err != nil {
			h.Errorf("ip %s: %v: %s", command, err, output)
		}
	})
}

// A border is two hosts joined by two cables. On cable n, west is 10.0.n.1 and east is 10.0.n.2.
type border struct {
	pair
	west, east *host
}

func (r *rig) border(changes ...func(*Config)) *border {
	b := &border{west: r.host(), east: r.host()}
	for n := 1; n <= 2; n++ {
		b.west.ip("link add type veth")
		b.west.ip("link set veth0 name cable%d", n)
		b.west.ip("link set veth1 netns %d", b.east.thread)
		b.east.ip("link set veth1 name cable%d", n)
		for i, h := range []*host{b.west, b.east} {
			h.ip("addr add 10.0.%d.%d/24 dev cable%d", n, i+1, n)
			h.ip("link set cable%d up", n)
		}
	}
	b.east.do(func() {
		b.listener = r.listen(append(changes, func(c *Config) {
			c.Local, c.Remote = addrs("10.0.1.2:5000", "10.0.2.2:5000"), addrs("10.0.1.1:0", "10.0.2.1:0")
		})...)
	})
	b.openWest(changes...)
	b.connect()
	return b
}

func (b *border) openWest(changes ...func(*Config)) {
	b.west.do(func() {
		b.dialler = b.west.dial(b.listener.Addr(), append(changes, func(c *Config) {
			c.Local, c.Remote = addrs("10.0.1.1:5000", "10.0.2.1:5000"), addrs("10.0.1.2:5000", "10.0.2.2:5000")
		})...)
	})
}

func (b *border) connect() {
	b.west.do(func() { b.pair.connect() })
}

func (b *border) cables(state string, numbers ...int) {
	for _, n := range numbers {
		b.east.ip("link set cable%d %s", n, state)
	}
}

func activePaths(a Association) (n int) {
	for _, path := range a.Info().Paths {
		if path.Active {
			n++
		}
	}
	return n
}

func TestKernelLosesOnePath(t *testing.T) {
	r := newRig(t, Kernel)
	b := r.border(heartbeat(time.Second))
	paths := func(want int) {
		r.eventually(fmt.Sprint(want, " active paths"), func() bool { return activePaths(b.out) == want && activePaths(b.in) == want })
	}
	for cable := 1; cable <= 2; cable++ {
		paths(2)
		b.cables("down", cable)
		began := time.Now()
		b.exchange()
		t.Logf("a round trip just after losing cable %d took %v", cable, time.Since(began))
		for n := range 200 {
			r.send(b.out, numbered(n, 80))
		}
		for n := range 200 {
			r.expect(b.in, numbered(n, 80))
		}
		paths(1)
		r.eventually("a notice of the failed path", func() bool {
			b.exchange()
			return strings.Contains(fmt.Sprint(b.dialler.noted(CausePath)), fmt.Sprintf("10.0.%d.2:5000 is down", cable))
		})
		b.cables("up", cable)
	}
}

func TestKernelSilence(t *testing.T) {
	r := newRig(t, Kernel)
	b := r.border(heartbeat(500 * time.Millisecond))
	b.cables("down", 1, 2)
	began := time.Now()
	r.expectEnd(b.out, ErrSilent)
	r.expectEnd(b.in, ErrSilent)
	t.Logf("both ends were down after %v", time.Since(began))
	b.cables("up", 2) // Not the first address that is dialled.
	b.connect()
	b.exchange()
}

func TestKernelRestart(t *testing.T) {
	r := newRig(t, Kernel)
	b := r.border(heartbeat(time.Minute))
	r.eventually("both paths", func() bool { return activePaths(b.in) == 2 })
	old := b.in
	b.cables("down", 1, 2) // The ABORT is lost.
	b.dialler.Close()
	b.east.ip("neigh flush dev cable1")
	b.west.ip("link set cable1 down") // And so is any copy that waits for ARP.
	b.west.ip("link set cable1 up")
	b.cables("up", 1, 2)

	b.openWest()
	b.west.do(func() { b.out = b.dialler.next() })
	r.send(b.out, []byte("first"))
	r.expectEnd(old, ErrRestarted)
	if old.Send([]byte("an old answer")) == nil {
		t.Error("the old association took a message")
	}
	b.in = b.listener.next()
	r.expect(b.in, []byte("first"))
	b.exchange()
}

// encapsulate has the host's kernel take SCTP in UDP (RFC 6951), and dial that way to peerPort.
func (h *host) encapsulate(peerPort uint16) netip.AddrPort {
	own := netip.MustParseAddrPort("127.0.0.1:9899")
	h.do(func() {
		for name, port := range map[string]uint16{"udp_port": own.Port(), "encap_port": peerPort} {
			if err := os.WriteFile("/proc/sys/net/sctp/"+name, fmt.Append(nil, port), 0); err != nil {
				h.Error(err)
			}
		}
	})
	return own
}

// againstLinux returns an association of sctp-udp, and its other end in the kernel.
// The relay shows filter every packet.
func againstLinux(t *testing.T, linuxDials bool, mtu int, filter func([]byte, bool) bool) (user, kernel *side, ours, theirs Association) {
	u, k := newRig(t, UDP), newRig(t, Kernel)
	h := k.host()
	h.ip("link set lo mtu %d", mtu)
	beat, inner := heartbeat(500*time.Millisecond), netip.AddrPortFrom(netip.MustParseAddr("127.0.0.1"), oddPort)
	var relay *linktest.Relay
	h.do(func() {
		relay = linktest.NewRelay(t, netip.AddrPort{}, 1)
		relay.Set(linktest.Faults{Filter: filter})
	})
	linux := h.encapsulate(relay.Addr().Port())
	h.do(func() {
		if linuxDials {
			user, kernel = u.listen(odd, beat), k.dial(inner, odd, beat)
			relay.SetTarget(user.Addr())
			theirs, ours = kernel.next(), user.next()
		} else {
			user, kernel = u.dial(relay.Addr(), odd, beat), k.listen(odd, beat, local(inner.String()))
			relay.SetTarget(linux)
			ours, theirs = user.next(), kernel.next()
		}
	})
	return user, kernel, ours, theirs
}

func TestKernelAgainstUDP(t *testing.T) {
	for name, linuxDials := range map[string]bool{"Linux dials": true, "Linux listens": false} {
		t.Run(name, func(t *testing.T) {
			var ppids sync.Map
			user, _, ours, theirs := againstLinux(t, linuxDials, 1500, func(data []byte, toTarget bool) bool {
				for c := range packet(data).chunks() {
					if c.kind() == chunkData {
						ppids.Store(fmt.Sprintf("%t %x", toTarget, c[12:16]), true)
					}
				}
				return true
			})
			r := user.rig
			for n, size := range []int{1, 260, 1500, MaxMessage} {
				r.send(ours, numbered(n, size))
				r.expect(theirs, numbered(n, size))
				r.send(theirs, numbered(n, size))
				r.expect(ours, numbered(n, size))
			}
			for _, want := range []string{"true 0102030d", "false 0102030d"} {
				if _, ok := ppids.Load(want); !ok {
					t.Errorf("no DATA had the direction and PPID %q", want)
				}
			}
			time.Sleep(3 * time.Second) // An idle spell longer than silence may last.
			r.send(ours, []byte("still here"))
			r.expect(theirs, []byte("still here"))
			if err := ours.Shutdown(r.context()); err != nil {
				t.Errorf("Shutdown: %v", err)
			}
			r.expectEnd(theirs, ErrShutdown)
		})
	}
}

// On loopback Linux sends datagrams longer than pion/sctp can read.
func TestKernelJumboPackets(t *testing.T) {
	user, _, ours, theirs := againstLinux(t, true, 65536, nil)
	r := user.rig
	for n := range r.fill(theirs, 3000) {
		r.expect(ours, numbered(n, 3000))
	}
	theirs.Abort()
	r.expectEnd(ours, ErrAborted)
}

func TestKernelDropsOversizeWhole(t *testing.T) {
	r := newRig(t, Kernel)
	p := r.pair()
	for n, size := range []int{MaxMessage + 1, MaxMessage + 2, 2*MaxMessage + 2, 60000} {
		if err := p.out.(*kernelAssociation).conn.control(sender(make([]byte, size))); err != nil {
			t.Fatal(err)
		}
		p.exchange()
		if note := p.listener.awaitNotes(CauseOversize, n+1); !strings.Contains(note, fmt.Sprint(size)) {
			t.Errorf("after %d bytes: %v", size, note)
		}
	}
}
