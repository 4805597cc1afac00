package tap

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/interop/dissect"
)

func serve(t *testing.T, handler http.Handler) Target {
	t.Helper()
	server := httptest.NewServer(handler)
	t.Cleanup(server.Close)
	return Target{Address: server.Listener.Addr().String()}
}

func attach(t *testing.T, target Target, peers ...string) *Stream {
	t.Helper()
	s, err := Attach(t.Context(), target, peers...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { s.Close() })
	return s
}

func TestStream(t *testing.T) {
	h := NewHub("north")
	s := attach(t, serve(t, h), "west")
	release := testkit.Hex("0802000245080281901c219faa06800100820100a11602010506050400830800300a8001048101048202b024")
	h.Publish("east", true, noon, release)
	h.Publish("west", true, noon, numbered(1))
	h.Publish("west", true, noon, release)
	h.Publish("west", false, noon, []byte{0xff})
	h.Publish("west", true, noon, release)

	filter, err := NewFilter("isigc", "Malformed")
	if err != nil {
		t.Fatal(err)
	}
	var lines, objects strings.Builder
	if totals, err := s.Copy(new(dissect.Dissector), filter, 2, Lines(&lines), JSON(&objects)); err != nil || totals != (Totals{Messages: 2}) {
		t.Fatalf("got %+v, error %v", totals, err)
	}
	const want = `12:00:00.000 north → west  DISCONNECT ref=2 cause=16 | isigc.release disconnect_type=full cause=pre-emption
12:00:00.000 north ← west  not PSS1 | malformed: octet 0: the protocol discriminator is 0xff, not 0x08
`
	const start = `{"time":"2026-03-01T12:00:00Z","peer":"west","direction":"sent","type":"DISCONNECT",`
	if lines.String() != want || !strings.HasPrefix(objects.String(), start) || strings.Count(objects.String(), "\n") != 2 {
		t.Errorf("got\n%s%s", &lines, &objects)
	}
	h.Close()
	if totals, err := s.Copy(new(dissect.Dissector), nil, 0); !errors.Is(err, ErrEnded) || totals.Messages != 1 {
		t.Errorf("at the end: %+v, error %v", totals, err)
	}
}

func TestAFilterKeepsSegmentsTogether(t *testing.T) {
	h := NewHub("")
	s := attach(t, serve(t, h))
	for _, text := range []string{
		"08020001 60 00028145 0802", "08020001 60 00020045 8190",
		"08020002 60 0002817d 0802", "08020002 60 0002007d 819e",
	} {
		segment := testkit.Hex(text)
		h.Publish("west", true, noon, segment)
	}
	h.Close()
	var lines strings.Builder
	totals, _ := s.Copy(new(dissect.Dissector), Filter{"pss1.status"}, 0, Lines(&lines))
	if totals.Messages != 2 || !strings.Contains(lines.String(), "SEGMENT ref=2\n") || !strings.Contains(lines.String(), "STATUS ref=2 cause=30\n") {
		t.Errorf("got %+v:\n%s", totals, &lines)
	}
}

func TestAStalledClientMissesMessagesAndStopsNothing(t *testing.T) {
	h := NewHub("")
	s := attach(t, serve(t, h))
	published, message := uint64(0), make([]byte, 8192)
	for ; h.Stats().Missed == 0; published++ {
		h.Publish("west", true, noon, message)
	}
	h.Close()
	totals, _ := s.Copy(new(dissect.Dissector), nil, 0)
	if totals.Missed != h.Stats().Missed || totals.Messages+totals.Missed != published {
		t.Errorf("of %d, got %+v", published, totals)
	}
}

func TestAClientThatLeavesFreesItsPlace(t *testing.T) {
	h := NewHub("")
	target := serve(t, h)
	var s *Stream
	for range maxListeners {
		s = attach(t, target)
	}
	if _, err := Attach(t.Context(), target); err == nil || !strings.Contains(err.Error(), errBusy.Error()) {
		t.Errorf("one too many: %v", err)
	}
	s.Close()
	testkit.Eventually(t, "a free place", func() bool { return h.Stats().Listeners == maxListeners-1 })
}

func TestSomethingElseAtTheAddress(t *testing.T) {
	target := serve(t, http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write([]byte("hello\x1b")) }))
	if _, err := Attach(t.Context(), target); err == nil || !strings.Contains(err.Error(), `gives no tap: 200 OK: hello\x1b`) {
		t.Errorf("got %v", err)
	}
}

func TestFilter(t *testing.T) {
	m := &dissect.Message{Type: "CALL PROCEEDING"}
	for pattern, want := range map[string]bool{"pss1": true, "pss1.call-*": true, "*": true, "ppc.define": false, "rose.reject": false, "*.unknown": false} {
		if f, err := NewFilter(pattern); err != nil || f.selects(m) != want || !f.selects(&dissect.Message{Missed: 1}) {
			t.Errorf("%q: error %v, want %t", pattern, err, want)
		}
	}
	for _, pattern := range []string{"ppc.defin", "[", ""} {
		if _, err := NewFilter(pattern); err == nil {
			t.Errorf("%q is accepted", pattern)
		}
	}
}
