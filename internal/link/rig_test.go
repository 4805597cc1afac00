package link

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net/netip"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/isigw/isigw/internal/link/linktest"
	"github.com/isigw/isigw/internal/testkit"
)

// patience is how long a test waits for what should take milliseconds.
const patience = 60 * time.Second

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// A rig opens links of one transport, each on a network of its own unless told otherwise.
type rig struct {
	testing.TB
	transport   Transport
	certificate *tls.Certificate
	pin         [32]byte
}

func newRig(t testing.TB, transport Transport) *rig {
	r := &rig{TB: t, transport: transport}
	r.certificate, r.pin = linktest.Certificate(t)
	return r
}

// overUDP runs a test on each transport that a relay can carry.
func overUDP(t *testing.T, test func(*rig)) {
	t.Parallel()
	for _, transport := range []Transport{UDP, DTLS} {
		t.Run(string(transport), func(t *testing.T) {
			t.Parallel()
			test(newRig(t, transport))
		})
	}
}

func addrs(list ...string) []netip.AddrPort {
	parsed := make([]netip.AddrPort, len(list))
	for i, s := range list {
		parsed[i] = netip.MustParseAddrPort(s)
	}
	return parsed
}

func (r *rig) config(listen bool, local, remote string) Config {
	return Config{
		Transport: r.transport, Listen: listen, Local: addrs(local), Remote: addrs(remote),
		PPID: 13, Certificate: r.certificate, Pins: [][32]byte{r.pin},
	}
}

// A side is a link, and what it has notified.
type side struct {
	*Link
	rig   *rig
	mu    sync.Mutex
	notes map[string][]error
}

func (r *rig) open(n *Network, config Config, changes ...func(*Config)) *side {
	r.Helper()
	s := &side{rig: r, notes: map[string][]error{}}
	config.Notify = func(cause string, err error) {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.notes[cause] = append(s.notes[cause], err)
	}
	for _, change := range changes {
		change(&config)
	}
	var err error
	if s.Link, err = n.Open(config); err != nil {
		r.Fatal(err)
	}
	r.Cleanup(func() { s.Close() })
	return s
}

func (r *rig) listen(changes ...func(*Config)) *side {
	r.Helper()
	return r.open(new(Network), r.config(true, "127.0.0.1:0", "127.0.0.1:0"), changes...)
}

func (r *rig) dial(to netip.AddrPort, changes ...func(*Config)) *side {
	r.Helper()
	return r.open(new(Network), r.config(false, "127.0.0.1:0", to.String()), changes...)
}

func local(addr string) func(*Config) { return func(c *Config) { c.Local = addrs(addr) } }

func heartbeat(d time.Duration) func(*Config) { return func(c *Config) { c.Heartbeat = d } }

// A pair is both ends of an association. Its relay is nil on a direct path.
type pair struct {
	dialler, listener *side
	out, in           Association // the dialler's and the listener's
	relay             *linktest.Relay
}

func (r *rig) pair(changes ...func(*Config)) *pair {
	r.Helper()
	p := &pair{listener: r.listen(changes...)}
	p.dialler = r.dial(p.listener.Addr(), changes...)
	return p.connect()
}

func (r *rig) relayed(faults linktest.Faults, changes ...func(*Config)) *pair {
	r.Helper()
	p := &pair{listener: r.listen(changes...)}
	p.relay = linktest.NewRelay(r, p.listener.Addr(), 1)
	p.relay.Set(faults)
	p.dialler = r.dial(p.relay.Addr(), changes...)
	return p.connect()
}

func (p *pair) connect() *pair {
	p.dialler.rig.Helper()
	p.out, p.in = p.dialler.next(), p.listener.next()
	return p
}

// exchange proves that the association works both ways.
func (p *pair) exchange() {
	r := p.dialler.rig
	r.Helper()
	r.send(p.out, []byte("ping"))
	r.expect(p.in, []byte("ping"))
	r.send(p.in, []byte("pong"))
	r.expect(p.out, []byte("pong"))
}

func (r *rig) context() context.Context {
	ctx, cancel := context.WithTimeout(r.Context(), patience)
	r.Cleanup(cancel)
	return ctx
}

func (s *side) next() Association {
	s.rig.Helper()
	a, err := s.Next(s.rig.context())
	if err != nil {
		s.rig.Fatalf("Next: %v; failed dials: %v", err, s.noted(CauseDial))
	}
	return a
}

// keepDialling calls Next until the link is closed, and holds on to no association.
func (s *side) keepDialling() {
	go func() {
		for {
			a, err := s.Next(context.Background())
			if err != nil {
				return
			}
			for err == nil {
				_, err = a.Receive()
			}
		}
	}()
}

func (s *side) noted(cause string) []error {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.notes[cause]
}

// awaitNotes waits for a cause to have been notified n times, and returns the nth.
func (s *side) awaitNotes(cause string, n int) string {
	s.rig.Helper()
	s.rig.eventually(fmt.Sprintf("%d notices of %s", n, cause), func() bool { return len(s.noted(cause)) >= n })
	return s.noted(cause)[n-1].Error()
}

func (r *rig) eventually(what string, holds func() bool) {
	r.Helper()
	testkit.Eventually(r, what, holds)
}

func (r *rig) send(a Association, msg []byte) {
	r.Helper()
	if err := a.Send(msg); err != nil {
		r.Fatalf("Send: %v", err)
	}
}

func receive(a Association) ([]byte, error) {
	defer time.AfterFunc(patience, a.Abort).Stop()
	return a.Receive()
}

func (r *rig) expect(a Association, want []byte) {
	r.Helper()
	if got, err := receive(a); err != nil || !bytes.Equal(got, want) {
		r.Fatalf("received %d bytes %.16x, %v; want %d bytes %.16x", len(got), got, err, len(want), want)
	}
}

func (r *rig) expectEnd(a Association, want error) {
	r.Helper()
	if got, err := receive(a); !errors.Is(err, want) {
		r.Fatalf("received %.16x, %v; want the end: %v", got, err, want)
	}
}

// numbered returns a message that differs from its neighbours in every byte.
func numbered(n, size int) []byte {
	msg := bytes.Repeat([]byte{byte(n)}, size)
	copy(msg, be.AppendUint32(nil, uint32(n))[max(0, 4-size):])
	return msg
}

// fill sends numbered messages until the queue is full, and returns how many.
func (r *rig) fill(a Association, size int) int {
	r.Helper()
	for n := 0; ; n++ {
		if err := a.Send(numbered(n, size)); errors.Is(err, ErrFull) {
			return n
		} else if err != nil {
			r.Fatalf("Send: %v", err)
		}
	}
}
