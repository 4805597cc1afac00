package link

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"
)

func TestOpenRefuses(t *testing.T) {
	for want, change := range map[string]func(*Config){
		"unknown transport":         func(c *Config) { c.Transport = "tcp" },
		"needs a certificate":       func(c *Config) { c.Transport = DTLS },
		"needs a remote address":    func(c *Config) { c.Remote = nil },
		"needs a local address":     func(c *Config) { c.Listen, c.Local = true, nil },
		"only sctp is multi-homed":  func(c *Config) { c.Local = addrs("127.0.0.1:0", "127.0.0.2:0") },
		"127.0.0.2:2 must be valid": func(c *Config) { c.Transport, c.Local = Kernel, addrs("127.0.0.1:1", "127.0.0.2:2") },
		"127.0.0.2:2 must have":     func(c *Config) { c.Transport, c.Remote = Kernel, addrs("127.0.0.1:1", "127.0.0.2:2") },
		"needs a port to dial":      func(c *Config) { c.Remote = addrs("127.0.0.1:0") },
		"names no host":             func(c *Config) { c.Remote = addrs("0.0.0.0:1") },
		"of its IP version":         func(c *Config) { c.Remote = addrs("[::1]:1") },
		"at least 1ms":              func(c *Config) { c.Heartbeat = -time.Second },
		"out of order":              func(c *Config) { c.RTOMin, c.RTOMax = 2*time.Second, time.Second },
		"above the 500ms":           func(c *Config) { c.SACKDelay = time.Second },
	} {
		config := Config{Transport: UDP, Local: addrs("127.0.0.1:0"), Remote: addrs("127.0.0.1:1")}
		change(&config)
		if _, err := new(Network).Open(config); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestDefaultsGiveWay(t *testing.T) {
	type rto struct{ min, initial, max time.Duration }
	const ms = time.Millisecond
	for given, want := range map[rto]rto{
		{}:                   {300 * ms, 300 * ms, 1000 * ms},
		{min: 2000 * ms}:     {2000 * ms, 2000 * ms, 2000 * ms},
		{min: 50 * ms}:       {50 * ms, 300 * ms, 1000 * ms},
		{max: 100 * ms}:      {100 * ms, 100 * ms, 100 * ms},
		{initial: 100 * ms}:  {100 * ms, 100 * ms, 1000 * ms},
		{initial: 3000 * ms}: {300 * ms, 3000 * ms, 3000 * ms},
	} {
		c := Config{Transport: UDP, Remote: addrs("127.0.0.1:1"), RTOMin: given.min, RTOInitial: given.initial, RTOMax: given.max}
		c, err := c.checked()
		if got := (rto{c.RTOMin, c.RTOInitial, c.RTOMax}); err != nil || got != want {
			t.Errorf("%v became %v, %v; want %v", given, got, err, want)
		}
	}
}

func TestMissingKernelSCTPNamesTheWayOut(t *testing.T) {
	l, err := new(Network).Open(newRig(t, Kernel).config(true, "127.0.0.1:0", "127.0.0.1:0"))
	if err == nil {
		l.Close()
		t.Skip("this kernel has SCTP")
	}
	if !strings.Contains(err.Error(), "transport sctp-udp") {
		t.Errorf("the error does not name sctp-udp: %v", err)
	}
}

// A refuser is a carrier that notes when it is dialled.
type refuser struct{ times []time.Time }

func (*refuser) close() {}

func (c *refuser) dial(context.Context, int) error {
	c.times = append(c.times, time.Now())
	return errors.New("refused")
}

func TestBackOffIsCappedAndNeverEnds(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		c := &refuser{}
		l := &Link{carrier: c, ctx: t.Context(), turn: make(chan struct{}, 1)}
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		if _, err := l.Next(ctx); !errors.Is(err, context.DeadlineExceeded) {
			t.Fatalf("Next: %v", err)
		}
		var gaps []int64
		for i, at := range c.times[1:] {
			gaps = append(gaps, at.Sub(c.times[i]).Milliseconds())
		}
		if len(gaps) < 1800 || !slices.Equal(slices.Compact(gaps), []int64{100, 200, 400, 800, 1600, 2000}) {
			t.Errorf("%d attempts, with gaps of %v ms", len(c.times), slices.Compact(gaps))
		}
	})
}

func TestDiallerTriesEachAddress(t *testing.T) {
	t.Parallel()
	r := newRig(t, UDP)
	refusing := r.listen(func(c *Config) { c.SCTPPort = 1 })
	p := &pair{listener: r.listen()}
	p.dialler = r.dial(refusing.Addr(), func(c *Config) { c.Remote = append(c.Remote, p.listener.Addr()) })
	p.connect().exchange()
}
