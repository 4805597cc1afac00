package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"

	"github.com/isigw/isigw/pss1"
)

// callPeers share the standing calls.
const callPeers = 4

// manyCalls measures the heap of established calls, and whether they slow the rest.
func (b *bench) manyCalls(ctx context.Context) (err error) {
	before := heap()
	many, err := startStanding(ctx, b.calls)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, many.close()) }()
	// Each call is held at both of its ends, and both are in this process.
	b.BytesPerCall = (heap() - before) / float64(2*b.calls)
	fmt.Fprintf(b.out, "\nHeap with %d calls over %d peers\n  %-18s %9.0f bytes\n", b.calls, callPeers, "for each call", b.BytesPerCall)
	if !b.extras {
		return nil
	}

	few, err := startStanding(ctx, b.calls/10)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, few.close()) }()
	compare := func(title string, scripts ...*script) error {
		_, err := b.compare(title,
			b.throughput(ctx, fmt.Sprint(b.calls, " calls"), many.driver, scripts, callPeers),
			b.throughput(ctx, fmt.Sprint(b.calls/10, " calls"), few.driver, scripts, callPeers))
		return err
	}
	if err := compare("Throughput of set-ups that each pre-empt a call", preEmptingCall); err != nil {
		return err
	}
	if err := errors.Join(many.addTrunks(ctx, parallel), few.addTrunks(ctx, parallel)); err != nil {
		return err
	}
	return compare("Throughput of the mix beside standing calls", mix...)
}

// startStanding returns gateways whose every channel holds an established call.
func startStanding(ctx context.Context, calls int) (*gateways, error) {
	g, err := startGateways(ctx, callPeers, calls/callPeers, nil)
	if err != nil {
		return nil, err
	}
	if _, err := g.run(ctx, load{scripts: []*script{standingCall}, peers: callPeers, count: calls, parallel: parallel}); err != nil {
		return nil, errors.Join(err, g.close())
	}
	return g, nil
}

func (g *gateways) addTrunks(ctx context.Context, n int) error {
	for at, node := range g.nodes {
		cfg := *g.configs[at]
		cfg.Peers = slices.Clone(cfg.Peers)
		for i := range cfg.Peers {
			cfg.Peers[i].Trunks += n
		}
		if err := node.Daemon.Reload(ctx, &cfg); err != nil {
			return err
		}
	}
	return nil
}

// heap returns the bytes that are live in the whole process.
func heap() float64 {
	runtime.GC()
	runtime.GC() // the second empties the pools
	var m runtime.MemStats
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc)
}

// manyPeers spreads the same traffic over 10 peers and over 100.
func (b *bench) manyPeers(ctx context.Context) (err error) {
	var results [2]*series
	for i, peers := range []int{100, 10} {
		g, startErr := startGateways(ctx, peers, pss1.MaxTrunks/peers, nil)
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, g.close()) }()
		results[i] = b.throughput(ctx, fmt.Sprint(peers, " peers"), g.driver, mix, peers)
	}
	_, err = b.compare("Throughput over many peers", results[0], results[1])
	return err
}
