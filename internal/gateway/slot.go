package gateway

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker"
)

// A slot is a configured peer. It has a running peer while this gateway holds it,
// which in a cluster is while it has the lease.
type slot struct {
	g       *Gateway
	name    string
	config  atomic.Pointer[config.Peer]
	drained atomic.Bool // by a request, rather than by the configuration
	peer    atomic.Pointer[peer]
	failure atomic.Pointer[error] // why the link could not be opened

	cancel context.CancelFunc
	done   chan struct{}
}

func newSlot(g *Gateway, cfg config.Peer) *slot {
	s := &slot{g: g, name: cfg.Name, done: make(chan struct{})}
	s.config.Store(&cfg)
	return s
}

// held returns the running peer, or nil. The slot may be nil too.
func (s *slot) held() *peer {
	if s == nil {
		return nil
	}
	return s.peer.Load()
}

// reopenWait is the pause before a link that could not be opened is tried again.
// Meanwhile the lease is free for a gateway that can open it.
const reopenWait = time.Second

func (s *slot) start() {
	ctx, cancel := context.WithCancel(context.Background())
	s.cancel = cancel
	go func() {
		defer close(s.done)
		for {
			if err := s.hold(ctx); err != nil && ctx.Err() == nil {
				if last := s.failure.Swap(&err); last == nil || (*last).Error() != err.Error() {
					s.g.Log.Error("the link cannot be opened", "peer", s.name, "error", err)
				}
			}
			if !broker.Sleep(ctx, reopenWait) {
				return
			}
		}
	}()
}

func (s *slot) hold(ctx context.Context) error {
	if s.g.leases == nil {
		return s.serve(ctx)
	}
	return s.g.leases.Hold(ctx, s.name, s.serve)
}

// serve runs the peer until ctx ends.
func (s *slot) serve(ctx context.Context) error {
	p, err := openPeer(ctx, s)
	if err != nil {
		return err
	}
	s.failure.Store(nil)
	s.peer.Store(p)
	defer s.peer.Store(nil)
	p.configure(s.config.Load()) // in case of a reload while it was being opened
	p.run(ctx)
	return nil
}

// opened waits until the link is open, here or at another gateway, and returns
// the reason if it cannot be. If ctx ends first, the slot goes on trying.
func (s *slot) opened(ctx context.Context) error {
	for s.held() == nil && s.holder() == "" {
		if err := s.failure.Load(); err != nil {
			return *err
		}
		if !broker.Sleep(ctx, 2*time.Millisecond) {
			break
		}
	}
	return nil
}

// holder returns the other gateway that holds the peer, if one does.
func (s *slot) holder() string {
	if s.g.leases == nil {
		return ""
	}
	if holder := s.g.leases.Holders()[s.name]; holder != s.g.id {
		return holder
	}
	return ""
}

func (s *slot) configure(cfg config.Peer) {
	s.config.Store(&cfg)
	if p := s.held(); p != nil {
		p.do(func() { p.configure(&cfg) })
	}
}

// stopSlots stops them side by side, so that many take no longer than one.
func stopSlots(slots map[string]*slot) {
	for _, s := range slots {
		s.cancel()
	}
	for _, s := range slots {
		<-s.done
	}
}
