package main

import (
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/pss1"
)

// The figures mean something only if every message is counted where it arrives.
func TestBothSystemsCarryTheWholeMix(t *testing.T) {
	if err := record(t.Context()); err != nil {
		t.Fatal(err)
	}
	g, err := startGateways(t.Context(), 2, 30, nil)
	if err != nil {
		t.Fatal(err)
	}
	defer g.close()
	r, err := startRelays(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	defer r.close()

	for name, d := range map[string]*driver{"gateway": g.driver, "relay": r.driver} {
		got, err := d.run(t.Context(), load{scripts: mix, peers: 2, count: 10 * len(mix), rate: 1000})
		if err != nil || got.messages != 200 || len(got.roundTrips) != 30 {
			t.Errorf("%s: %d messages and %d round trips, want 200 and 30; error %v", name, got.messages, len(got.roundTrips), err)
		}
	}
}

func TestARefusalSpoilsTheRun(t *testing.T) {
	g, err := startStanding(t.Context(), callPeers)
	if err != nil {
		t.Fatal(err)
	}
	defer g.close()
	if _, err := g.run(t.Context(), load{scripts: []*script{preEmptingCall}, peers: callPeers, count: 8, parallel: 1}); err != nil {
		t.Errorf("pre-empting calls: %v", err)
	}
	_, err = g.run(t.Context(), load{scripts: []*script{standingCall}, count: 1, parallel: 1})
	if err == nil || !strings.Contains(err.Error(), "congestion") {
		t.Errorf("a call on full trunks gave %v, want congestion", err)
	}
}

func TestOpenLoadKeepsItsTimetable(t *testing.T) {
	start := time.Unix(0, 0)
	l := load{rate: 100, duration: time.Second}
	if due, more := l.next(start, start.Add(time.Hour), 99); !more || due.Sub(start) != 990*time.Millisecond {
		t.Errorf("the last conversation is due after %v (%t), however late it is by now; want 990ms", due.Sub(start), more)
	}
	if _, more := l.next(start, start, 100); more {
		t.Error("a 101st conversation begins within a second at 100 a second")
	}
}

func TestQuantile(t *testing.T) {
	values := make([]float64, 200)
	for i := range values {
		values[i] = float64(200 - i)
	}
	if median, p99 := quantile(values, 0.5), quantile(values, 0.99); median != 100 || p99 != 198 {
		t.Errorf("of 1 to 200, the median is %v and p99 is %v; want 100 and 198", median, p99)
	}
}

func BenchmarkDecodeMix(b *testing.B) {
	if err := record(b.Context()); err != nil {
		b.Fatal(err)
	}
	var message pss1.Message
	var content anf.Message
	for b.Loop() {
		if err := decodeMix(&message, &content); err != nil {
			b.Fatal(err)
		}
	}
}
