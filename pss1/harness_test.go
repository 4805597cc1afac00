package pss1_test

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

type (
	machine = pss1.Machine[int]
	conn    = pss1.Conn[int]
	output  = pss1.Output[int]
)

var epoch = time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)

// small is an Invoke for tests that do not care which, and facility the element that carries it.
var small = pss1.Component{APDU: rose.APDU{Kind: rose.Invoke, ID: 7, Code: rose.Local(1)}}

const facility = "1c11" + nfe + "a106020107020101"

func newMachine(t testing.TB, cfg pss1.Config) *machine {
	t.Helper()
	m, err := pss1.NewMachine[int](cfg)
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// script plays the peer of one machine, in octets.
type script struct {
	*machine
	t      *testing.T
	now    time.Time
	last   *conn        // the one most recently set up or offered
	handle func(output) // runs inside the loop over the outputs
}

func newScript(t *testing.T, cfg pss1.Config) *script {
	t.Helper()
	return &script{machine: newMachine(t, cfg), t: t, now: epoch}
}

// describe gives a message as its octets, and an indication as words.
func describe(o output) string {
	switch o.Kind {
	case pss1.Send:
		return fmt.Sprintf("%x", o.Bytes)
	case pss1.Noticed:
		return o.Anomaly.String()
	}
	text := o.Kind.String()
	if o.Kind == pss1.Received || o.Kind == pss1.Clearing && o.Message != 0 {
		text += " " + o.Message.String()
	}
	if o.Cause != 0 {
		text += fmt.Sprintf(" %d", uint8(o.Cause))
	}
	if o.Reason != 0 {
		text += " " + o.Reason.String()
	}
	for _, c := range o.APDUs {
		text += fmt.Sprintf(" #%d", c.ID)
	}
	return text
}

func (s *script) drain() (got []string) {
	for o := range s.Outputs() {
		got = append(got, describe(o))
		if o.Kind == pss1.Offered {
			s.last = o.Conn
		}
		if s.handle != nil {
			s.handle(o)
		}
	}
	return got
}

// expect drains the queue, which must hold exactly want.
func (s *script) expect(want ...string) {
	s.t.Helper()
	same := func(got, want string) bool { return got == want || got == strings.ReplaceAll(want, " ", "") }
	if got := s.drain(); !slices.EqualFunc(got, want, same) {
		s.t.Fatalf("\ngot  %q\nwant %q", got, want)
	}
}

func (s *script) feed(messages ...string) {
	for _, text := range messages {
		s.Receive(s.now, testkit.Hex(text))
		s.drain()
	}
}

func (s *script) receive(text string, want ...string) {
	s.t.Helper()
	b := testkit.Hex(text)
	s.Receive(s.now, b)
	clear(b) // The machine must not depend on it.
	s.expect(want...)
}

func (s *script) do(err error, want ...string) {
	s.t.Helper()
	if err != nil {
		s.t.Fatal(err)
	}
	s.expect(want...)
}

func (s *script) fails(err, want error) {
	s.t.Helper()
	if !errors.Is(err, want) {
		s.t.Fatalf("error %v, want %v", err, want)
	}
	s.expect()
}

func (s *script) call(channel int, apdus ...pss1.Component) error {
	c, err := s.Call(s.now, channel, apdus...)
	if err == nil {
		s.last = c
	}
	return err
}

func (s *script) open(apdus ...pss1.Component) (err error) {
	s.last, err = s.Open(s.now, apdus...)
	return err
}

// wait checks that the next timer expires after exactly d.
func (s *script) wait(d time.Duration, want ...string) {
	s.t.Helper()
	s.now = s.now.Add(d)
	if at, ok := s.Deadline(); !ok || !at.Equal(s.now) {
		s.t.Fatalf("Deadline = %v, %v; want %v", at, ok, s.now)
	}
	s.Tick(s.now.Add(-1))
	s.expect()
	s.Tick(s.now)
	s.expect(want...)
}

// idle checks that nothing is left behind.
func (s *script) idle() {
	s.t.Helper()
	if fault := leftOver(s.machine); fault != "" {
		s.t.Fatal(fault)
	}
}

func leftOver(m *machine) string {
	_, timer := m.Deadline()
	if conns := len(m.Conns()) + m.Count(pss1.Call) + m.Count(pss1.CallIndependent); timer || conns > 0 || m.ChannelsInUse() > 0 {
		return fmt.Sprintf("left over: timer %v, %d connections, %d channels", timer, conns, m.ChannelsInUse())
	}
	for n := 1; n <= m.Config().Trunks; n++ {
		if !m.ChannelFree(n) {
			return fmt.Sprintf("channel %d is not free", n)
		}
	}
	return ""
}

// setup is the SETUP of a call between machines that have no numbers.
func setup(reference, channel int, elements ...string) string {
	return fmt.Sprintf("0802%04x05 04028890 1803a983%02x %s a1", reference, 0x80|channel, strings.Join(elements, ""))
}

// states lists ways to bring connection 1 of side A into every state.
var states = map[string]func(s *script){
	"call initiated":      func(s *script) { s.do(s.call(0), setup(1, 1)) },
	"outgoing proceeding": func(s *script) { _ = s.call(0); s.feed("0802800102") },
	"call delivered":      func(s *script) { _ = s.call(0); s.feed("0802800101") },
	"outgoing active":     outgoingActive,
	"call present":        func(s *script) { s.feed(setup(1, 1)) },
	"incoming proceeding": func(s *script) { s.feed(setup(1, 1)); _ = s.Proceed(s.last) },
	"call received":       func(s *script) { s.feed(setup(1, 1)); _ = s.Alert(s.last) },
	"incoming active":     func(s *script) { s.feed(setup(1, 1)); _ = s.Answer(s.last) },
	"enquiring":           func(s *script) { outgoingActive(s); _ = s.Enquire(s.now, s.last) },
	"disconnect request":  func(s *script) { outgoingActive(s); _ = s.Clear(s.now, s.last, 16) },
	"release request":     func(s *script) { outgoingActive(s); s.feed("0802800145 08028190") },
	"call-independent":    func(s *script) { _ = s.open(); s.feed("0802800107") },
}

func outgoingActive(s *script) {
	s.do(s.call(0), setup(1, 1))
	s.receive("0802800107", "080200010f", "connected")
}

func inState(t *testing.T, state string) *script {
	t.Helper()
	s := newScript(t, pss1.Config{SideA: true})
	states[state](s)
	s.drain()
	return s
}
