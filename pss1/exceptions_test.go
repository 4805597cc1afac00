package pss1_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/pss1"
)

// In each row the machine has the active outgoing call 1, on channel 1.
func TestExceptions(t *testing.T) {
	for _, c := range []struct {
		name, in string
		want     []string
	}{
		{"no header", "0802", []string{"malformed-message"}},
		{"empty", "", []string{"malformed-message"}},
		{"too long", "0802800162" + strings.Repeat("a1", pss1.MaxMessage), []string{"malformed-message"}},
		{"one-octet reference", "08018162" + facility, []string{"received FACILITY #7"}},
		{"libpri 14378, a stray last octet", "0802800162" + facility + "00", []string{"stray-octet", "received FACILITY #7"}},
		{"libpri PRI-151, octet 3a", "0802800145 0803018091", []string{"clearing DISCONNECT 17 peer", "080200014d"}},
		{"Asterisk, codeset 5", "0802800162" + facility + "95 1a02c400 0100", []string{"unknown-element", "received FACILITY #7"}},
		{"transit counter", "0802800162" + facility + "9c310181", []string{"received FACILITY #7"}},
		{"comprehension required", "0802800162 0100" + facility, []string{"unknown-element", "080200017d 080281e0 14010a"}},
		{"no Facility", "0802800162", []string{"missing-element", "080200017d 080281e0 14010a"}},
		{"Facility cut short", "0802800162 1c209f", []string{"invalid-element", "080200017d 080281e4 14010a"}},
		{"no Progress indicator", "0802800103", []string{"missing-element", "080200017d 080281e0 14010a"}},
		{"DISCONNECT without a cause", "0802800145", []string{"missing-element", "clearing DISCONNECT 31 peer", "080200014d 080281e0"}},
		{"RELEASE with a bad cause", "080280014d 080181", []string{
			"invalid-element", "clearing RELEASE 31 peer", "080200015a 080281e4", "released 31 peer",
		}},
		{"unknown type", "080280012d" + facility, []string{"unknown-message", "080200017d 080281e1 14010a"}},
		{"wrong state", "0802800107" + facility, []string{"unexpected-message", "080200017d 080281e5 14010a"}},
		{"STATUS ENQUIRY", "0802800175", []string{"080200017d 0802819e 14010a"}},
		{"STATUS that fits", "080280017d 0802819e 14010a", []string{"received STATUS 30"}},
		{"STATUS that complains", "080280017d 080281e3 14010a", []string{"peer-complaint", "received STATUS 99"}},
		{"STATUS that does not fit", "080280017d 0802819e 140106", []string{
			"peer-complaint", "received STATUS 30", "clearing 101 protocol-error", "0802000145 080281e5",
		}},
		{"STATUS null", "080280017d 0802819e 140100", []string{"peer-complaint", "received STATUS 30", "released 101 protocol-error"}},
		{"STATUS without a state", "080280017d 0802819e", []string{"missing-element"}},

		{"unknown reference", "0802007762" + facility, []string{"unknown-reference", "080280775a 080281d1"}},
		{"unknown reference, RELEASE COMPLETE", "080200775a" + facility, nil},
		{"unknown reference, STATUS", "0802007b7d 0802819e 14010a", []string{"unknown-reference", "0802807b5a 080281e5"}},
		{"unknown reference, STATUS null", "0802007b7d 0802819e 140100", []string{"unknown-reference"}},
		{"SETUP with the flag set", setup(0x8002, 2), []string{"unknown-reference"}},
		{"SETUP without a bearer", "0802000205 1803a98382", []string{"missing-element", "080280025a 080281e0"}},
		{"SETUP without a channel", "0802000205 04028890", []string{"missing-element", "080280025a 080281e0"}},
		{"SETUP with a bad channel", "0802000205 04028890 1801a9", []string{"invalid-element", "080280025a 080281e4"}},
		{"SETUP with a bad number", setup(2, 2, "6c00"), []string{"invalid-element", "offered"}},
		{"dummy reference", "080062" + facility, []string{"unknown-reference"}},
		{"global reference", "0802000062" + facility, []string{"unexpected-message", "080280007d 080281d1 140100"}},
		{"global reference, STATUS", "080200007d 080281d1 140100", []string{"peer-complaint"}},

		{"RESTART of another channel", "0802000046 1803a98385 790180", []string{"080280004e 1803a98385 790180"}},
		{"RESTART of a list", "0802000046 1804a9830581 790180", []string{"released 41 restart", "080280004e 1804a9830581 790180"}},
		{"RESTART of another interface", "0802000046 1802e881 790186", []string{"080280004e 1802e881 790186"}},
		{"RESTART of the interface", "0802000046 790186", []string{"released 41 restart", "080280004e 790186"}},
		{"RESTART of all", "0802000046 790187", []string{"released 41 restart", "080280004e 790187"}},
		{"RESTART of channel 31", "0802000046 1803a9839f 790180", []string{"unexpected-message", "080280007d 080281d2 140100"}},
		{"RESTART without a channel", "0802000046 790180", []string{"missing-element", "080280007d 080281e0 140100"}},
		{"RESTART ACKNOWLEDGE unasked", "080280004e 790187", []string{"unexpected-message"}},
	} {
		t.Run(c.name, func(t *testing.T) { inState(t, "outgoing active").receive(c.in, c.want...) })
	}
}

func TestRepeatedSetupIsOfferedOnce(t *testing.T) {
	inState(t, "call present").receive(setup(1, 1))
}

func TestStatusEndsTheEnquiry(t *testing.T) {
	s := inState(t, "enquiring")
	s.receive("080280017d 0802819e 14010a", "received STATUS 30")
	if _, runs := s.Deadline(); runs {
		t.Error("T322 still runs")
	}
}

func TestRestart(t *testing.T) {
	s := inState(t, "outgoing active")
	s.do(s.Restart(s.now, 1), "released 41 restart", "0802000046 1803a98381 790180")
	s.fails(s.Restart(s.now, 2), pss1.ErrState)
	s.fails(s.call(1), pss1.ErrNoChannel)
	s.receive(setup(1, 1), "080280015a 080281a9")
	s.do(s.call(0), setup(2, 2))
	s.receive("080280004e 1803a98381 790180", "restarted peer")
	s.do(s.call(0), setup(3, 1))

	s.do(s.Restart(s.now, 0), "released 41 restart", "released 41 restart", "0802000046 790187")
	s.fails(s.open(), pss1.ErrState)
	s.receive("080280004e 790187", "restarted peer")
	s.idle()
}

// runOut lets every timer expire.
func runOut(m *machine, drain func()) {
	for at, ok := m.Deadline(); ok; at, ok = m.Deadline() {
		m.Tick(at)
		drain()
	}
}

// Covers libpri report 17968: an unknown message type freed a call twice.
func TestAllMessageTypes(t *testing.T) {
	for state := range states {
		for typ := range 256 {
			s := inState(t, state)
			released := map[*conn]int{s.last: 0}
			s.handle = func(o output) {
				switch o.Kind {
				case pss1.Offered:
					released[o.Conn] = 0
				case pss1.Released:
					released[o.Conn]++
				}
			}
			for _, reference := range []string{"020001", "028001", "020002", "028002", "020000", "00"} {
				head := fmt.Sprintf("08%s%02x", reference, typ)
				s.feed(head, head+"04028890 08028190 14010a 1803a98382"+facility+"1e028188 790187")
			}
			s.now = s.now.Add(time.Second)
			for _, c := range s.Conns() {
				_ = s.Clear(s.now, c, 16) // It may be clearing already.
			}
			s.drain()
			runOut(s.machine, func() { s.drain() })
			for _, n := range released {
				if n != 1 {
					t.Fatalf("%s, type %#02x: released %d times", state, typ, n)
				}
			}
			s.idle()
		}
	}
}
