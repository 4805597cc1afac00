package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"runtime/pprof"
	"sync"
	"time"

	"github.com/isigw/isigw/internal/daemon"
	"github.com/isigw/isigw/interop/tap"
	"github.com/isigw/isigw/pss1"
)

const (
	// parallel is how many conversations are kept under way to find a system's capacity.
	parallel = 512
	// moderateRate is the steady load, in messages a second.
	moderateRate = 5000
	// emergencyRate is how many emergency calls a second are timed.
	emergencyRate = 300
)

var (
	saturating    = load{scripts: mix, parallel: parallel}
	moderateTitle = fmt.Sprintf("p99 of a round trip, at %d messages a second", moderateRate)
)

// sideBySide measures all that needs just one link.
func (b *bench) sideBySide(ctx context.Context) (err error) {
	if err := record(ctx); err != nil {
		return err
	}
	if b.wants("decode") {
		if err := b.decode(); err != nil {
			return err
		}
	}
	daemon.TuneCollector() // as "isigw run" does; the relay gets it too
	g, err := startGateways(ctx, 1, pss1.MaxTrunks, nil)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, g.close()) }()
	r, err := startRelays(ctx)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, r.close()) }()

	if b.profiles != "" {
		return errors.Join(b.profile(ctx, "gateway", g.driver), b.profile(ctx, "relay", r.driver))
	}
	capacity := b.throughput(ctx, "gateway", g.driver, saturating)
	if b.wants("throughput") || b.wants("emergency") {
		if b.Throughput, err = b.compare("Throughput", capacity, b.throughput(ctx, "bare relay", r.driver, saturating)); err != nil {
			return err
		}
	}
	if b.wants("latency") {
		steady := load{scripts: mix, duration: b.round, rate: conversationRate(moderateRate)}
		if b.Latency, err = b.compare(moderateTitle, p99(ctx, "gateway", g.driver, steady), p99(ctx, "bare relay", r.driver, steady)); err != nil {
			return err
		}
	}
	if b.wants("emergency") {
		if err := b.emergency(ctx, g, quantile(capacity.values, 0.5)); err != nil {
			return err
		}
	}
	if b.wants("tap") && b.extras {
		return b.tapCost(ctx, g)
	}
	return nil
}

// conversationRate returns how many of the mix's conversations make a rate of messages.
func conversationRate(messages float64) float64 {
	return messages * float64(len(mix)) / float64(messagesIn(mix))
}

func (b *bench) throughput(ctx context.Context, name string, d *driver, l load) *series {
	l.duration = b.round
	return &series{name: name, unit: "messages/s", measure: func() (float64, error) {
		r, err := d.run(ctx, l)
		return r.perSecond(), err
	}}
}

func p99(ctx context.Context, name string, d *driver, l load) *series {
	return &series{name: name, unit: "µs", measure: func() (float64, error) {
		r, err := d.run(ctx, l)
		if err != nil {
			return 0, err
		}
		return quantile(r.roundTrips, 0.99), nil
	}}
}

// emergency times emergency calls, made by components of their own. One that is
// refused is an error.
func (b *bench) emergency(ctx context.Context, g *gateways, capacity float64) error {
	// West's controller hears only of set-ups that north originates, and north's only
	// of their answers. The mix sends neither in those directions.
	d, err := g.newDriver("emergency", [2][]string{
		north: {"isi.event.*.isigc.setup-initiate"},
		west:  {"isi.event.*.isigc.originating-setup", "isi.event.*.isigc.disconnect"},
	})
	if err != nil {
		return err
	}
	defer d.close()
	d.last = numbers / 2 // far from the numbers of the load

	calls := load{scripts: []*script{emergencyCall}, duration: b.round, rate: emergencyRate}
	idle, loaded := p99(ctx, "idle", d, calls), p99(ctx, "overloaded", d, calls)
	timeCalls, buildUp := loaded.measure, b.round/4
	var carried series
	loaded.measure = func() (value float64, err error) {
		var wg sync.WaitGroup
		wg.Go(func() {
			time.Sleep(buildUp)
			value, err = timeCalls()
		})
		flood, floodErr := g.run(ctx, load{scripts: mix, duration: buildUp + b.round, rate: conversationRate(2 * capacity), overload: true})
		wg.Wait()
		carried.values = append(carried.values, flood.perSecond())
		return value, errors.Join(err, floodErr)
	}
	title := fmt.Sprintf("p99 of an emergency set-up and its answer, with %.0f messages a second offered", 2*capacity)
	if b.Emergency, err = b.compare(title, loaded, idle); err != nil {
		return err
	}
	carried.name, carried.unit = "carried meanwhile", "messages/s"
	fmt.Fprintln(b.out, &carried)
	return nil
}

// tapCost compares the throughput with and without a tap on one gateway.
func (b *bench) tapCost(ctx context.Context, g *gateways) error {
	tapped := b.throughput(ctx, "tapped", g.driver, saturating)
	measure := tapped.measure
	tapped.measure = func() (float64, error) {
		request, err := http.NewRequestWithContext(ctx, http.MethodGet, g.nodes[north].AdminURL+tap.Path, nil)
		if err != nil {
			return 0, err
		}
		response, err := http.DefaultClient.Do(request)
		if err != nil {
			return 0, err
		}
		defer response.Body.Close()
		if response.StatusCode != http.StatusOK {
			return 0, errors.New(response.Status)
		}
		go io.Copy(io.Discard, response.Body) //nolint:errcheck // it ends when the body is closed
		return measure()
	}
	_, err := b.compare("Throughput with a tap attached", tapped, b.throughput(ctx, "untapped", g.driver, saturating))
	return err
}

func (b *bench) profile(ctx context.Context, name string, d *driver) error {
	f, err := os.Create(filepath.Join(b.profiles, name+".prof"))
	if err != nil {
		return err
	}
	if err := pprof.StartCPUProfile(f); err != nil {
		return errors.Join(err, f.Close())
	}
	r, err := d.run(ctx, load{scripts: mix, duration: time.Duration(b.rounds) * b.round, parallel: parallel})
	pprof.StopCPUProfile()
	fmt.Fprintf(b.out, "%s: %d messages in %s\n", f.Name(), r.messages, r.elapsed.Round(time.Millisecond))
	return errors.Join(err, f.Close())
}
