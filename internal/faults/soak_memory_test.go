//go:build soak

package faults

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// A sample is a gateway's size under load, as its /metrics give it.
type sample struct{ heap, goroutines float64 }

func (p *process) sample() sample {
	p.t.Helper()
	_, metrics := get(p.t, http.DefaultClient, "http://"+p.config.Admin.Listen+"/metrics", "")
	value := func(name string) float64 {
		_, rest, _ := strings.Cut(metrics, "\n"+name+" ")
		text, _, _ := strings.Cut(rest, "\n")
		v, err := strconv.ParseFloat(text, 64)
		check(p.t, err)
		return v
	}
	// The collector's next goal is twice what was live after its last run. Unlike the
	// heap in use, that does not depend on when it is read.
	return sample{heap: value("go_memstats_next_gc_bytes") / 2 / (1 << 20), goroutines: value("go_goroutines")}
}

// wantFlat compares the medians of the second and the last fifth of a run. The first
// is left for buffers and tables to reach their working size.
func wantFlat(t *testing.T, samples []sample) {
	t.Helper()
	fifths := func(of func(sample) float64) (medians [5]float64) {
		for i := range medians {
			var values []float64
			for _, s := range samples[len(samples)*i/5 : len(samples)*(i+1)/5] {
				values = append(values, of(s))
			}
			slices.Sort(values)
			medians[i] = values[(len(values)-1)/2]
		}
		return medians
	}
	heap, goroutines := fifths(func(s sample) float64 { return s.heap }), fifths(func(s sample) float64 { return s.goroutines })
	t.Logf("figure: north's live heap in each fifth: %.1f MiB", heap)
	t.Logf("figure: north's goroutines in each fifth: %.0f", goroutines)
	if heap[4] > heap[1]+2 {
		t.Errorf("the live heap grew from %.1f to %.1f MiB", heap[1], heap[4])
	}
	if goroutines[4] > goroutines[1]+10 {
		t.Errorf("the goroutines grew from %.0f to %.0f", goroutines[1], goroutines[4])
	}
}
