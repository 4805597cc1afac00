// Bench measures the gateway against the least that any gateway could do: a bare
// relay on the same SCTP link and the same NATS. docs/performance.md gives the
// method and the figures.
package main

import (
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io"
	"math"
	"os"
	"os/signal"
	"runtime"
	"slices"
	"strings"
	"time"
)

// A plan says how long to measure.
type plan struct {
	rounds int
	round  time.Duration
	calls  int
	extras bool // also what has no target: scaling and the tap
}

var (
	full  = plan{rounds: 7, round: 2 * time.Second, calls: 100_000, extras: true}
	quick = plan{rounds: 3, round: 400 * time.Millisecond, calls: 100_000}
)

// figures are those that have a target.
type figures struct {
	Throughput   float64 `json:"throughput_ratio"`
	Latency      float64 `json:"latency_p99_ratio"`
	Decode       float64 `json:"decode_speedup"`
	Emergency    float64 `json:"emergency_p99_ratio"`
	BytesPerCall float64 `json:"bytes_per_call"`
}

// A bench is one run.
type bench struct {
	plan
	figures
	out      io.Writer
	only     []string // or every measurement, if empty
	profiles string   // a folder for CPU profiles, or empty
}

func main() {
	asJSON := flag.Bool("json", false, "print one JSON object, and the details on standard error")
	brief := flag.Bool("quick", false, "finish within 30 s, with fewer and shorter rounds")
	only := flag.String("only", "", "measure only these, with commas between: decode, throughput, latency, emergency, tap, calls, peers")
	profiles := flag.String("profile", "", "write a CPU profile of each system's throughput to this `folder`")
	flag.Parse()

	b := &bench{plan: full, out: os.Stdout, only: strings.FieldsFunc(*only, func(r rune) bool { return r == ',' }), profiles: *profiles}
	if *brief {
		b.plan = quick
	}
	if *asJSON {
		b.out = os.Stderr
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := b.run(ctx)
	stop()
	if err == nil && *asJSON {
		err = json.NewEncoder(os.Stdout).Encode(b.figures)
	}
	if err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func (b *bench) run(ctx context.Context) error {
	fmt.Fprintf(b.out, "%s, %d cores. Each figure is the median of %d rounds, with the least and the most.\n",
		runtime.Version(), runtime.GOMAXPROCS(0), b.rounds)
	if err := b.sideBySide(ctx); err != nil {
		return err
	}
	if b.wants("calls") {
		if err := b.manyCalls(ctx); err != nil {
			return err
		}
	}
	if b.wants("peers") && b.extras {
		return b.manyPeers(ctx)
	}
	return nil
}

func (b *bench) wants(name string) bool { return len(b.only) == 0 || slices.Contains(b.only, name) }

// A series is one quantity, measured once in each round.
type series struct {
	name, unit string
	measure    func() (float64, error)
	values     []float64
}

// compare measures two series in turns, so that a change in the machine falls on
// both. It prints them, and returns the median of the rounds' ratios of a to base.
func (b *bench) compare(title string, a, base *series) (float64, error) {
	ratios := series{name: "ratio"}
	for round := range b.rounds {
		turns := []*series{a, base}
		if round%2 == 1 {
			slices.Reverse(turns)
		}
		for _, s := range turns {
			runtime.GC()
			value, err := s.measure()
			if err != nil {
				return 0, fmt.Errorf("%s, %s: %w", title, s.name, err)
			}
			s.values = append(s.values, value)
		}
		ratios.values = append(ratios.values, a.values[round]/base.values[round])
	}
	fmt.Fprintf(b.out, "\n%s\n%s\n%s\n%s\n", title, a, base, &ratios)
	return quantile(ratios.values, 0.5), nil
}

func (s *series) String() string {
	median := quantile(s.values, 0.5)
	digits := 2
	if median >= 100 {
		digits = 0
	}
	return fmt.Sprintf("  %-18s %9.*f %-11s (%.*f to %.*f)", s.name, digits, median, s.unit,
		digits, slices.Min(s.values), digits, slices.Max(s.values))
}

// quantile returns the least value that the fraction q of the values do not exceed.
func quantile(values []float64, q float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return sorted[max(0, int(math.Ceil(q*float64(len(sorted))))-1)]
}
