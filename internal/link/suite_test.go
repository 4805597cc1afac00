package link

import (
	"context"
	"errors"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"
)

// suite is what every transport must do. TestKernelSuite runs it on the third.
var suite = map[string]func(*rig){
	"whole messages in order":      testWholeMessages,
	"timers in force":              testInfo,
	"shutdown delivers the queue":  testShutdown,
	"shutdown gives up":            testShutdownGivesUp,
	"redial after every end":       testRedial,
	"redial until there is a peer": testLateListener,
	"unread messages push back":    testPushBack,
	"strangers":                    testStranger,
	"a second handshake":           testTakeover,
	"peers share a listener":       testSharedListener,
	"diallers share an address":    testSharedDialler,
	"close wakes and frees":        testClose,
	"bad local addresses":          testBadLocal,
}

func TestSuite(t *testing.T) {
	t.Parallel()
	for name, test := range suite {
		t.Run(name, func(t *testing.T) { overUDP(t, test) })
	}
}

func testWholeMessages(r *rig) {
	p := r.pair()
	sizes := []int{1, 2, 3, 4, 5, 80, 260, 1163, 1164, 1165, 1500, 4000, MaxMessage - 1, MaxMessage, 1}
	for _, ends := range [][2]Association{{p.out, p.in}, {p.in, p.out}} {
		for _, size := range []int{0, MaxMessage + 1} {
			if err := ends[0].Send(make([]byte, size)); !errors.Is(err, ErrSize) {
				r.Errorf("Send of %d bytes: %v", size, err)
			}
		}
		for n, size := range sizes {
			msg := numbered(n, size)
			r.send(ends[0], msg)
			clear(msg)
		}
		var kept [][]byte
		for range sizes {
			msg, _ := receive(ends[1])
			kept = append(kept, msg)
		}
		for n, size := range sizes {
			if !slices.Equal(kept[n], numbered(n, size)) {
				r.Errorf("message %d of %d bytes arrived as %d bytes %.8x", n, size, len(kept[n]), kept[n])
			}
		}
		r.eventually("an empty queue", func() bool { return ends[0].Queued() == 0 })
	}
}

// The peer under test is the second on its address, and must not get the timers of the first.
func testInfo(r *rig) {
	const ms = time.Millisecond
	timers := func(c *Config) {
		c.Heartbeat, c.RTOMin, c.RTOInitial, c.RTOMax, c.SACKDelay = 2000*ms, 400*ms, 600*ms, 1600*ms, 40*ms
	}
	var n Network
	addr := r.open(&n, r.config(true, "127.0.0.1:0", "127.0.0.3:0")).Addr()
	p := &pair{listener: r.open(&n, r.config(true, addr.String(), "127.0.0.2:0"), timers)}
	p.dialler = r.dial(addr, local("127.0.0.2:0"), timers)
	p.connect().exchange()

	for a, ends := range map[Association][2]netip.AddrPort{p.out: {p.dialler.Addr(), addr}, p.in: {addr, p.dialler.Addr()}} {
		info := a.Info()
		got := []time.Duration{info.Heartbeat, info.RTOMin, info.RTOInitial, info.RTOMax, info.SACKDelay}
		if !slices.Equal(got, []time.Duration{2000 * ms, 400 * ms, 600 * ms, 1600 * ms, 40 * ms}) ||
			!info.NoDelay || info.Transport != r.transport || !slices.Equal(info.Local, ends[:1]) ||
			len(info.Paths) != 1 || info.Paths[0].Remote != ends[1] {
			r.Errorf("from %v to %v: %+v", ends[0], ends[1], info)
		}
		r.eventually("an active path", func() bool { return a.Info().Paths[0].Active })
	}
}

func testShutdown(r *rig) {
	p := r.pair()
	count := r.fill(p.out, 4000)
	result := make(chan error)
	go func() { result <- p.out.Shutdown(r.context()) }()
	for n := range count {
		r.expect(p.in, numbered(n, 4000))
	}
	r.expectEnd(p.in, ErrShutdown)
	if err := <-result; err != nil {
		r.Errorf("Shutdown: %v", err)
	}
	r.expectEnd(p.out, ErrShutdown)
	if err := p.out.Send([]byte("late")); !errors.Is(err, ErrShutdown) {
		r.Errorf("Send after Shutdown: %v", err)
	}
}

func testShutdownGivesUp(r *rig) {
	p := r.pair()
	r.fill(p.out, 4000)
	ctx, cancel := context.WithTimeout(r.Context(), 50*time.Millisecond)
	defer cancel()
	if err := p.out.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
		r.Errorf("Shutdown towards a peer that does not read: %v", err)
	}
	for n := 0; ; n++ {
		msg, err := receive(p.in)
		if errors.Is(err, ErrAborted) {
			return
		} else if err != nil || !slices.Equal(msg, numbered(n, 4000)) {
			r.Fatalf("message %d: %.8x, %v", n, msg, err)
		}
	}
}

func testRedial(r *rig) {
	p := r.pair()
	shutdown := func(a Association) {
		if err := a.Shutdown(r.context()); err != nil {
			r.Errorf("Shutdown: %v", err)
		}
	}
	for _, c := range []struct {
		end     func()
		in, out error
	}{
		{func() { p.in.Abort() }, ErrClosed, ErrAborted},
		{func() { p.out.Abort() }, ErrAborted, ErrClosed},
		{func() { shutdown(p.in) }, ErrShutdown, ErrShutdown},
		{func() { shutdown(p.out) }, ErrShutdown, ErrShutdown},
	} {
		c.end()
		r.expectEnd(p.in, c.in)
		r.expectEnd(p.out, c.out)
		old := p.in
		p.connect()
		if old.Send([]byte("an old answer")) == nil {
			r.Error("an association that has ended took a message")
		}
		p.exchange()
	}
}

func testLateListener(r *rig) {
	// Another link holds the port, and reports our dialler as a stranger meanwhile.
	var n Network
	other := r.open(&n, r.config(true, "127.0.0.1:0", "127.0.0.3:0"))
	dialler := r.dial(other.Addr())
	dialler.keepDialling()
	other.awaitNotes(CauseStranger, 3)
	r.open(&n, r.config(true, other.Addr().String(), "127.0.0.1:0")).next()
}

func testPushBack(r *rig) {
	const size, beat = 2000, 500 * time.Millisecond
	p := r.pair(heartbeat(beat))
	count := 0
	for end := time.Now().Add(5 * beat); ; {
		err := p.out.Send(numbered(count, size))
		if err == nil {
			count++
		} else if !errors.Is(err, ErrFull) {
			r.Fatalf("Send: %v", err)
		} else if time.Sleep(time.Millisecond); time.Now().After(end) {
			break
		}
	}
	if queued := p.out.Queued(); queued > SendLimit || count*size > 3*SendLimit {
		r.Errorf("%d bytes were accepted, and %d are queued", count*size, queued)
	}
	for n := range count {
		r.expect(p.in, numbered(n, size))
	}
	p.exchange()
}

func testStranger(r *rig) {
	p := r.pair()
	r.dial(p.listener.Addr(), local("127.0.0.9:0")).keepDialling()
	if note := p.listener.awaitNotes(CauseStranger, 2); !strings.Contains(note, "127.0.0.9:") {
		r.Errorf("the notice does not name the stranger: %v", note)
	}
	p.exchange()
}

func testTakeover(r *rig) {
	first := r.pair()
	second := (&pair{listener: first.listener, dialler: r.dial(first.listener.Addr())}).connect()
	r.expectEnd(first.in, ErrRestarted)
	r.expectEnd(first.out, ErrAborted)
	second.exchange()
}

func testSharedListener(r *rig) {
	var n Network
	first := r.open(&n, r.config(true, "127.0.0.1:0", "127.0.0.2:0"))
	addr := first.Addr()
	pairs := []*pair{{listener: first, dialler: r.dial(addr, local("127.0.0.2:0"))}}
	for range 2 { // The same host as the first, told apart by port.
		dialler := r.dial(addr, local("127.0.0.2:0"))
		pairs = append(pairs, &pair{dialler: dialler, listener: r.open(&n, r.config(true, addr.String(), dialler.Addr().String()))})
	}
	if _, err := n.Open(r.config(true, addr.String(), "127.0.0.2:0")); err == nil {
		r.Error("two links have the same remote address")
	}
	for _, p := range pairs {
		p.connect()
	}
	for i, closed := range pairs {
		for _, p := range pairs[i:] {
			p.exchange()
		}
		closed.listener.Close()
		r.expectEnd(closed.out, ErrAborted)
	}
}

func testSharedDialler(r *rig) {
	var n Network
	listener := r.open(&n, r.config(true, "127.0.0.2:0", "127.0.0.3:0"))
	addr := listener.Addr().String()
	pairs := []*pair{{listener: listener, dialler: r.dial(listener.Addr(), local("127.0.0.3:0"))}}
	for range 2 {
		far := r.open(new(Network), r.config(true, "127.0.0.1:0", addr))
		pairs = append(pairs, &pair{listener: far, dialler: r.open(&n, r.config(false, addr, far.Addr().String()))})
	}
	for _, p := range pairs {
		p.connect()
	}
	for _, p := range pairs {
		p.exchange()
	}
}

func testClose(r *rig) {
	// No other test binds this address, so none can take the port that is freed.
	host := netip.AddrFrom4([4]byte{127, 0, 1, byte(len(r.transport))}).String()
	p := &pair{listener: r.listen(local(host + ":0"))}
	p.dialler = r.dial(p.listener.Addr())
	p.connect()
	r.fill(p.in, 4000)

	ctx, cancel := context.WithCancel(r.Context())
	cancel()
	if _, err := p.listener.Next(ctx); !errors.Is(err, context.Canceled) {
		r.Errorf("Next with a cancelled context: %v", err)
	}
	results := make(chan error)
	for _, blocked := range []func() error{
		func() error { _, err := p.in.Receive(); return err },
		func() error { _, err := p.listener.Next(r.Context()); return err },
		func() error { _, err := p.dialler.Next(r.Context()); return err },
	} {
		go func() { results <- blocked() }()
	}
	p.listener.Close()
	p.dialler.Close()
	for range 3 {
		if err := <-results; !errors.Is(err, ErrClosed) {
			r.Errorf("a call that Close woke returned %v", err)
		}
	}
	again := r.listen(local(p.listener.Addr().String()))
	(&pair{listener: again, dialler: r.dial(again.Addr())}).connect().exchange()
}

func testBadLocal(r *rig) {
	taken := r.listen().Addr().String()
	for _, config := range []Config{
		r.config(true, taken, "127.0.0.2:0"),
		r.config(true, "192.0.2.1:0", "127.0.0.1:0"),
		r.config(false, "192.0.2.1:0", taken),
	} {
		l, err := new(Network).Open(config)
		if err == nil {
			l.Close()
			r.Errorf("bound %v", config.Local)
		} else if !strings.Contains(err.Error(), config.Local[0].Addr().String()) {
			r.Errorf("the error does not name %v: %v", config.Local, err)
		}
	}
}
