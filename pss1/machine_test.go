package pss1_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/pss1"
)

const second = time.Second

func TestWorkedFlow(t *testing.T) {
	a := newScript(t, pss1.Config{SideA: true, Local: "2000", Remote: "1000"})
	b := newScript(t, pss1.Config{Local: "1000", Remote: "2000"})

	a.do(a.open(isi(1, defineArg)), workedDefine)
	b.receive(workedDefine, "offered #1")
	if c := b.last; c.Kind() != pss1.CallIndependent || c.Outgoing() || c.Calling() != "2000" || c.Called() != "1000" {
		t.Fatalf("offered %+v", c)
	}
	b.do(b.Answer(b.last), "0802800102 1801ac", "0802800107 4c058931303030")
	b.do(b.Facility(b.last, isi(1, ackArg)), workedAck)
	a.receive("0802800102 1801ac", "received CALL PROCEEDING")
	a.receive("0802800107 4c058931303030", "080200010f", "connected")
	a.receive(workedAck, "received FACILITY #1")
	independent := a.last

	initiate := isi(2, initiateArg)
	initiate.Interpretation = pss1.ClearIfUnknown
	a.do(a.call(0, initiate), workedSetup)
	b.receive(workedSetup, "offered #2")
	b.do(b.Proceed(b.last), "0802800202 1803a98381")
	b.do(b.Answer(b.last), "0802800207 4c058931303030")
	a.feed("0802800202 1803a98381", "0802800207 4c058931303030")
	b.receive("080200020f")
	if c := a.last; c.State() != pss1.StateActive || c.Channel() != 1 || c.Connected() != "1000" {
		t.Fatalf("connected %+v", c)
	}
	a.do(a.Facility(a.last, isi(3, connectArg), isi(4, nameReqArg)), workedConnect)
	b.receive(workedConnect, "received FACILITY #3 #4")
	b.do(b.Facility(b.last, isi(2, nameAckArg)), workedName)
	a.do(a.Clear(a.now, a.last, pss1.CauseNormalClearing, isi(5, releaseArg)), workedRelease)
	b.receive(workedRelease, "clearing DISCONNECT 16 peer #5", "080280024d")
	a.receive("080280024d", "080200025a", "released 16 local")
	b.receive("080200025a", "released 16 peer")

	a.do(a.Clear(a.now, independent, pss1.CauseNormalClearing), "080200014d 08028190")
	b.receive("080200014d 08028190", "clearing RELEASE 16 peer", "080280015a", "released 16 peer")
	a.receive("080280015a", "released 16 local")
	a.idle()
	b.idle()
}

// Covers libpri report 17458: data in a later message never arrived.
func TestAPDUsInEveryMessage(t *testing.T) {
	s := inState(t, "call initiated")
	s.receive("0802800102 1803a98381"+facility, "received CALL PROCEEDING #7")
	s.receive("0802800103"+facility+"1e028188", "received PROGRESS #7")
	s.receive("0802800101"+facility, "received ALERTING #7")
	s.receive("0802800107"+facility, "080200010f", "connected #7")
	s.receive("080280016e"+facility, "received NOTIFY #7")
	s.receive("0802800145 08028190"+facility, "clearing DISCONNECT 16 peer #7", "080200014d")
	s.receive("0802800162"+facility, "received FACILITY #7")
	s.receive("080280015a"+facility, "received RELEASE COMPLETE #7", "released 16 peer")

	s.receive(setup(1, 1, facility), "offered #7")
	s.fails(s.Facility(s.last, small), pss1.ErrState)
	s.do(s.Progress(s.last, small), "0802800102 1803a98381", "0802800103"+facility+"1e028181")
	s.do(s.Alert(s.last, small), "0802800101"+facility)
	s.do(s.Facility(s.last, small), "0802800162"+facility)
	s.do(s.Answer(s.last, small), "0802800107"+facility)
	s.fails(s.Answer(s.last), pss1.ErrState)
	s.receive("080200015a 080281a9"+facility, "clearing RELEASE COMPLETE 41 peer #7", "released 41 peer")
	s.fails(s.Clear(s.now, s.last, 16), pss1.ErrState)
	s.idle()
}

func TestClearing(t *testing.T) {
	for state, want := range map[string][]string{
		"call present":        {"080280015a 0802819f" + facility, "released 31 local"},
		"call initiated":      {"080200014d 0802819f" + facility},
		"call-independent":    {"080200014d 0802819f" + facility},
		"outgoing proceeding": {"0802000145 0802819f" + facility},
		"incoming active":     {"0802800145 0802819f" + facility},
	} {
		s := inState(t, state)
		s.do(s.Clear(s.now, s.last, pss1.CauseNormalUnspecified, small), want...)
	}
	t.Run("both disconnect, both release", func(t *testing.T) {
		s := inState(t, "disconnect request")
		s.receive("0802800145 0802819f"+facility, "received DISCONNECT 31 #7", "080200014d")
		s.receive("080280014d", "released 16 local")
		s.idle()
	})
	t.Run("CONNECT crosses RELEASE", func(t *testing.T) {
		s := inState(t, "call initiated")
		s.do(s.Clear(s.now, s.last, 16), "080200014d 08028190")
		s.receive("0802800107"+facility, "received CONNECT #7")
		s.receive("080280015a", "released 16 local")
	})
	t.Run("APDUs in the answer", func(t *testing.T) {
		s := inState(t, "outgoing active")
		s.handle = func(o output) {
			for range 2 {
				if o.Kind == pss1.Clearing && s.Facility(o.Conn, small) != nil {
					t.Error("Facility fails")
				}
			}
		}
		s.receive("0802800145 08028190", "clearing DISCONNECT 16 peer", "080200014d"+facility+facility)

		s = inState(t, "outgoing active")
		s.handle = func(o output) {
			if o.Kind == pss1.Clearing && s.Clear(s.now, o.Conn, pss1.CauseFacilityRejected, small) != nil {
				t.Error("Clear fails")
			}
		}
		s.receive("080280014d 08028190", "clearing RELEASE 16 peer", "080200015a 0802819d"+facility, "released 16 peer")
	})
}

func TestTimers(t *testing.T) {
	t.Run("T303 repeats the Facility too", func(t *testing.T) { // which libpri loses
		s := newScript(t, pss1.Config{SideA: true})
		s.do(s.call(0, small), setup(1, 1, facility))
		s.wait(4*second, "timer-expired", setup(1, 1, facility))
		s.wait(4*second, "timer-expired", "080200015a 080281e6", "released 102 timeout")
		s.idle()
	})
	t.Run("T310, T305 and T308", func(t *testing.T) {
		s := inState(t, "outgoing proceeding")
		s.wait(30*second, "timer-expired", "clearing 102 timeout", "0802000145 080281e6")
		s.wait(30*second, "timer-expired", "080200014d 080281e6")
		s.wait(4*second, "timer-expired", "080200014d 080281e6")
		s.wait(4*second, "timer-expired", "released 102 timeout")
		s.idle()
	})
	t.Run("T301", func(t *testing.T) {
		if _, runs := inState(t, "call delivered").Deadline(); runs {
			t.Error("it is on by default")
		}
		s := newScript(t, pss1.Config{SideA: true, Timers: pss1.Timers{T301: time.Minute}})
		states["call delivered"](s)
		s.wait(time.Minute, "timer-expired", "clearing 102 timeout", "0802000145 080281e6")
	})
	t.Run("T314", func(t *testing.T) {
		s := newScript(t, pss1.Config{})
		s.receive("0802000160 00028105 0402")
		s.wait(4*second, "segment-lost")
		s.receive("0802000160 00020005 a880", "segment-lost")
		s.idle()
	})
	t.Run("T316", func(t *testing.T) {
		s := newScript(t, pss1.Config{})
		s.do(s.Restart(s.now, 5), "0802000046 1803a98385 790180")
		s.wait(120*second, "timer-expired", "0802000046 1803a98385 790180")
		s.wait(120*second, "timer-expired", "restarted timeout")
		s.idle()
	})
	t.Run("T322", func(t *testing.T) {
		s := inState(t, "enquiring")
		s.do(s.Enquire(s.now, s.last))
		s.wait(4*second, "timer-expired", "0802000175")
		s.wait(4*second, "timer-expired", "clearing 41 timeout", "0802000145 080281a9")
	})
}

func TestSegmentation(t *testing.T) {
	s := newScript(t, pss1.Config{SideA: true, SegmentSize: 32})
	outgoingActive(s)
	s.do(s.Facility(s.last, isi(5, releaseArg)),
		"0802000160 00028162 1c21"+nfe+"a116020105"+op, "0802000160 00020062"+releaseArg)
	s.receive("0802800160 00028162 1c21" + nfe + "a116020105" + op)
	s.receive("0802800160 00020062"+releaseArg, "received FACILITY #5")
	if _, runs := s.Deadline(); runs {
		t.Error("T314 still runs")
	}
}

func TestTooLongChangesNothing(t *testing.T) {
	s := inState(t, "call present")
	var many []pss1.Component
	for i := range 8 {
		many = append(many, sized(int32(i), 240))
	}
	for index, apdus := range map[int][]pss1.Component{1: {small, sized(2, 247)}, -1: append(many, small)} {
		for _, err := range []error{s.Check(apdus...), s.call(0, apdus...), s.Answer(s.last, apdus...), s.Clear(s.now, s.last, 16, apdus...)} {
			if tooLong, ok := errors.AsType[*pss1.TooLongError](err); !ok || tooLong.Index != index {
				t.Errorf("error %v, want index %d", err, index)
			}
		}
	}
	s.expect()
	if s.last.State() != pss1.StateCallPresent || s.ChannelsInUse() != 1 {
		t.Errorf("state %v, %d channels", s.last.State(), s.ChannelsInUse())
	}
	s.do(s.Proceed(s.last), "0802800102 1803a98381")
	if err := s.Facility(s.last, many...); err != nil {
		t.Fatal(err)
	}
	if got := s.drain(); len(got) != 8 || len(got[7]) != 2*260 {
		t.Errorf("the longest message takes %d segments", len(got))
	}
}

func TestReferencesWrapAround(t *testing.T) {
	s := inState(t, "outgoing active")
	for want := 2; want <= 0x7fff+1; want++ {
		c, err := s.Open(s.now)
		if want > 0x7fff && (err != nil || c.Reference().Value != 2) || want <= 0x7fff && (err != nil || int(c.Reference().Value) != want) {
			t.Fatalf("reference %v, %v at step %d", c.Reference(), err, want)
		}
		s.feed(fmt.Sprintf("0802%04x5a 08028190", 0x8000|c.Reference().Value))
	}
	s.receive(setup(1, 2), "offered") // The peer's reference 1 is not ours.
}

func TestLimits(t *testing.T) {
	s := newScript(t, pss1.Config{SideA: true, MaxCalls: 1, MaxIndependent: 1})
	s.receive("0802000105 0402a880 1801ac", "offered")
	s.receive("0802000205 0402a880 1801ac", "limit-reached", "080280025a 080281af")
	s.do(s.open(), "0802000105 0402a880 1801ac a1")
	s.fails(s.open(), pss1.ErrLimit)
	s.receive(setup(3, 30), "offered")
	s.receive(setup(4, 29), "limit-reached", "080280045a 080281af")
	s.do(s.call(0), setup(2, 1))
	s.fails(s.call(0), pss1.ErrLimit)
}

func TestConfigErrors(t *testing.T) {
	for want, cfg := range map[string]pss1.Config{
		"Trunks is 30001":  {Trunks: 30001},
		"SegmentSize is 9": {SegmentSize: 9},
		`"1x0"`:            {Remote: "1x0"},
		"T308 is negative": {Timers: pss1.Timers{T308: -1}},
	} {
		if _, err := pss1.NewMachine[int](cfg); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("error %v, want %s", err, want)
		}
	}
}

// Covers libpri report 17865: calls outlived their link.
func TestLinkLost(t *testing.T) {
	for state := range states {
		t.Run(state, func(t *testing.T) {
			s := inState(t, state)
			first := s.last
			s.feed("0802000960 00028105 0402")
			_ = s.open() // Its SETUP must not reach the next link.
			var released []*conn
			s.handle = func(o output) { released = append(released, o.Conn) }
			s.LinkLost()
			if got := s.drain(); len(got) != 2 || !strings.HasPrefix(got[0], "released") || got[1] != "released 41 link-lost" ||
				released[0] != first || released[1] != s.last {
				t.Fatalf("got %q", got)
			}
			s.idle()
			s.receive(setup(1, 2), "offered")
			s.do(s.call(0), setup(1, 1))
		})
	}
}

// fill connects n calls between two machines, and returns those of a.
func fill(t testing.TB, n int) (a, b *machine, calls []*conn) {
	t.Helper()
	a = newMachine(t, pss1.Config{SideA: true, Trunks: n, Local: "2000", Remote: "1000"})
	b = newMachine(t, pss1.Config{Trunks: n, Local: "1000", Remote: "2000"})
	calls = make([]*conn, n)
	apdu := isi(2, initiateArg)
	for i := range calls {
		var err error
		if calls[i], err = a.Call(epoch, 0, apdu); err != nil {
			t.Fatal(err)
		}
		settle(a, b)
	}
	return a, b, calls
}

// settle carries messages both ways, and answers every SETUP, until both are quiet.
func settle(from, to *machine) {
	for busy := true; busy; from, to = to, from {
		busy = false
		for o := range from.Outputs() {
			switch o.Kind {
			case pss1.Offered:
				_ = from.Answer(o.Conn) // A failure shows in the state of the call.
			case pss1.Send:
				to.Receive(epoch, o.Bytes)
				busy = true
			}
		}
	}
}

func TestFullestLink(t *testing.T) {
	a, b, calls := fill(t, pss1.MaxTrunks)
	for i, c := range calls {
		if c.State() != pss1.StateActive || c.Channel() != i+1 || b.Holder(i+1).Reference().Value != c.Reference().Value {
			t.Fatalf("call %d is %v on channel %d", i, c.State(), c.Channel())
		}
	}
	if _, err := b.Call(epoch, 0); !errors.Is(err, pss1.ErrNoChannel) {
		t.Errorf("one call more gives %v", err)
	}
	apdu := isi(3, connectArg)
	if allocs := testing.AllocsPerRun(10, func() { _ = a.Facility(calls[7], apdu); settle(a, b) }); allocs != 0 {
		t.Errorf("a FACILITY allocates %v times", allocs)
	}
}
