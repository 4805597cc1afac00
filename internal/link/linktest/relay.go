// Package linktest has what tests of links need: a faulty network path, and certificates.
package linktest

import (
	"bytes"
	"errors"
	"math/rand/v2"
	"net"
	"net/netip"
	"sync"
	"testing"
	"time"
)

// holdLimit is the longest that a reordered datagram waits to be overtaken.
const holdLimit = 10 * time.Millisecond

// Faults says how a relay treats datagrams. The numbers are probabilities, drawn
// for each datagram in each direction. The zero value is a perfect path.
type Faults struct {
	Loss, Reorder, Duplicate float64
	Blackhole                bool
	// Filter, if set, sees each datagram first, one at a time, and drops it by
	// returning false. It must not keep data, nor call the relay.
	Filter func(data []byte, toTarget bool) bool
}

// Counts says what a relay has done.
type Counts struct{ Seen, Lost, Reordered, Duplicated int }

// A Relay forwards UDP on loopback, between a target and whoever else last sent
// to it. A dialler dials [Relay.Addr], and the target sees that same address.
type Relay struct {
	conn *net.UDPConn

	mu                 sync.Mutex
	faults             Faults
	counts             Counts
	toTarget, toClient direction
}

// A direction has its own random numbers, so that a seed fixes the fate of its
// nth datagram whatever goes the other way.
type direction struct {
	to     netip.AddrPort
	random *rand.Rand
	held   []byte
	timer  *time.Timer
}

// NewRelay starts a relay on 127.0.0.1, which stops when the test ends.
func NewRelay(t testing.TB, target netip.AddrPort, seed uint64) *Relay {
	t.Helper()
	conn, err := net.ListenUDP("udp4", &net.UDPAddr{IP: net.IPv4(127, 0, 0, 1)})
	if err != nil {
		t.Fatalf("relay: %v", err)
	}
	_ = conn.SetReadBuffer(4 << 20) // A smaller one only adds loss.
	r := &Relay{conn: conn}
	r.toTarget.to = target
	for i, d := range []*direction{&r.toTarget, &r.toClient} {
		d.random = rand.New(rand.NewPCG(seed, uint64(i)))
		d.timer = time.AfterFunc(holdLimit, func() {
			r.mu.Lock()
			defer r.mu.Unlock()
			r.release(d)
		})
	}
	var server sync.WaitGroup
	server.Go(r.serve)
	t.Cleanup(func() {
		conn.Close()
		server.Wait()
	})
	return r
}

// Addr returns the relay's address.
func (r *Relay) Addr() netip.AddrPort { return r.conn.LocalAddr().(*net.UDPAddr).AddrPort() }

// Set changes the faults from the next datagram on.
func (r *Relay) Set(faults Faults) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.faults = faults
}

// SetTarget points the relay at another target.
func (r *Relay) SetTarget(target netip.AddrPort) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.toTarget.to = target
}

// Inject sends a datagram to one side, as if from the other.
func (r *Relay) Inject(data []byte, toTarget bool) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.send(r.direction(toTarget), data)
}

// Counts returns the totals so far.
func (r *Relay) Counts() Counts {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.counts
}

func (r *Relay) direction(toTarget bool) *direction {
	if toTarget {
		return &r.toTarget
	}
	return &r.toClient
}

func (r *Relay) serve() {
	buffer := make([]byte, 1<<16)
	for {
		n, from, err := r.conn.ReadFromUDPAddrPort(buffer)
		if errors.Is(err, net.ErrClosed) {
			return
		} else if err == nil {
			r.forward(buffer[:n], from)
		}
	}
}

func (r *Relay) forward(data []byte, from netip.AddrPort) {
	r.mu.Lock()
	defer r.mu.Unlock()
	toTarget := from != r.toTarget.to
	if toTarget {
		r.toClient.to = from
	}
	d, f := r.direction(toTarget), r.faults
	lose, reorder, duplicate := d.random.Float64() < f.Loss, d.random.Float64() < f.Reorder, d.random.Float64() < f.Duplicate
	r.counts.Seen++
	if f.Filter != nil && !f.Filter(data, toTarget) || f.Blackhole || lose {
		r.counts.Lost++
		return
	}
	if duplicate {
		r.counts.Duplicated++
		r.send(d, data)
	}
	if reorder && d.held == nil {
		r.counts.Reordered++
		d.held = bytes.Clone(data)
		d.timer.Reset(holdLimit)
		return
	}
	r.send(d, data)
	r.release(d)
}

func (r *Relay) release(d *direction) {
	if d.held != nil {
		r.send(d, d.held)
		d.held = nil
	}
}

func (r *Relay) send(d *direction, data []byte) {
	_, _ = r.conn.WriteToUDPAddrPort(data, d.to) // A failure is one more loss.
}
