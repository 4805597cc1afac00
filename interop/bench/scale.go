package main

import (
	"context"
	"errors"
	"fmt"
	"runtime"
	"slices"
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
		l := load{scripts: scripts, peers: callPeers, parallel: parallel}
		_, err := b.compare(title,
			b.throughput(ctx, fmt.Sprint(b.calls, " calls"), many.driver, l),
			b.throughput(ctx, fmt.Sprint(b.calls/10, " calls"), few.driver, l))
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

// manyPeers spreads the same traffic over 100 peers and over 10.
func (b *bench) manyPeers(ctx context.Context) (err error) {
	const many, few = 100, 10
	drivers := map[int]*driver{}
	for _, peers := range []int{many, few} {
		g, startErr := startGateways(ctx, peers, parallel, nil)
		if startErr != nil {
			return startErr
		}
		defer func() { err = errors.Join(err, g.close()) }()
		drivers[peers] = g.driver
	}
	steady := func(peers int) *series {
		return p99(ctx, fmt.Sprint(peers, " peers"), drivers[peers], load{scripts: mix, peers: peers, duration: b.round, rate: conversationRate(moderateRate)})
	}
	if _, err := b.compare(moderateTitle, steady(many), steady(few)); err != nil {
		return err
	}
	saturated := func(peers int) *series {
		return b.throughput(ctx, fmt.Sprint(peers, " peers"), drivers[peers], load{scripts: mix, peers: peers, parallel: parallel})
	}
	_, err = b.compare("Throughput over many peers", saturated(many), saturated(few))
	return err
}
