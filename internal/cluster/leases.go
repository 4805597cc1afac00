package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/internal/broker"
)

// ErrLeaseLost is the cause with which [Leases.Hold] cancels its function when
// the lease can no longer be relied on.
var ErrLeaseLost = errors.New("lease lost")

// Leases decides which gateway serves each peer.
type Leases struct {
	nc      *nats.Conn
	bucket  *bucket
	me      *identity
	log     *slog.Logger
	subject string // of beacons
	inbox   string // of promises
	subs    []*nats.Subscription
	started time.Time
	wake    chan struct{}
	stop    context.CancelFunc
	running sync.WaitGroup

	mu     sync.Mutex
	tenure tenure
	table  table // as last read or written
	claims map[string]*claim
	err    error
}

// claim is one turn of a call to Hold.
type claim struct {
	granted chan struct{}
	cancel  context.CancelCauseFunc
	running bool
	lost    bool
}

// OpenLeases joins the gateways of a network. It waits for JetStream until ctx ends.
func OpenLeases(ctx context.Context, nc *nats.Conn, cfg Config) (*Leases, error) {
	return openLeases(ctx, nc, cfg, standardTiming)
}

func openLeases(ctx context.Context, nc *nats.Conn, cfg Config, timing timing) (*Leases, error) {
	log := broker.Logger(cfg.Log)
	bucket, err := openBucket(ctx, nc, cfg, "LEASES", "Which ISI gateway serves each peer")
	if err != nil {
		return nil, err
	}
	me, err := newIdentity(cfg.StateDir, log)
	if err != nil {
		return nil, err
	}
	l := &Leases{
		nc: nc, bucket: bucket, me: me, log: log,
		subject: cfg.Prefix + ".lease.beacon",
		inbox:   nc.NewInbox(),
		started: time.Now(),
		wake:    make(chan struct{}, 1),
		claims:  map[string]*claim{},
		tenure:  newTenure(timing, me, time.Now()),
	}
	if err = l.subscribe(); err == nil {
		err = broker.Retry(ctx, log, "join the gateways in "+bucket.Bucket(), l.round)
	}
	if err != nil {
		l.unsubscribe()
		me.close()
		return nil, err
	}
	if broker.Clustered(nc) {
		l.tenure.gathering = time.Now().Add(timing.share)
	}
	ctx, l.stop = context.WithCancel(context.WithoutCancel(ctx))
	l.running.Go(func() { l.renew(ctx) })
	l.running.Go(func() { every(ctx, timing.tick, l.beacon) })
	l.running.Go(func() { every(ctx, timing.tick/5, l.expire) })
	return l, nil
}

// ID names this gateway in [Leases.Holders]: its host, its process and a random part.
func (l *Leases) ID() string { return l.me.id }

// Holders returns the gateway of each leased peer, as last seen. It does no I/O.
func (l *Leases) Holders() map[string]string {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.table.holders()
}

// Err returns the reason why the leases cannot be renewed at present, or nil.
func (l *Leases) Err() error {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.err
}

// Hold runs serve whenever this gateway holds the peer's lease.
//
// If the lease is lost, serve's context ends with a cause that wraps
// [ErrLeaseLost]. serve then has 0.9 s to close the link and stop writing, before
// another gateway may start. Hold waits for it, and competes again.
//
// Otherwise the lease is kept until serve returns, also after ctx has ended. Hold
// then frees it and returns serve's error. It returns nil if ctx ends while it waits.
func (l *Leases) Hold(ctx context.Context, peer string, serve func(context.Context) error) error {
	for ctx.Err() == nil {
		if again, err := l.holdOnce(ctx, peer, serve); !again {
			return err
		}
	}
	return nil
}

func (l *Leases) holdOnce(ctx context.Context, peer string, serve func(context.Context) error) (again bool, err error) {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	c := &claim{granted: make(chan struct{}), cancel: cancel}
	if !l.addClaim(peer, c) {
		return false, fmt.Errorf("this gateway already competes for peer %s", peer)
	}
	defer l.removeClaim(peer)
	select {
	case <-c.granted:
	case <-ctx.Done():
	}
	if ctx.Err() == nil {
		l.log.Info("holding the lease", "peer", peer, "gateway", l.me.id)
		err = serve(ctx)
	}
	cause := context.Cause(ctx)
	if again = errors.Is(cause, ErrLeaseLost); again {
		l.log.Warn("let go of the peer", "peer", peer, "reason", cause)
	}
	return again, err
}

func (l *Leases) addClaim(peer string, c *claim) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.claims[peer] != nil {
		return false
	}
	l.claims[peer] = c
	broker.Signal(l.wake)
	return true
}

func (l *Leases) removeClaim(peer string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	delete(l.claims, peer)
	broker.Signal(l.wake)
}

// expire lets go of every peer if the leases have run out.
func (l *Leases) expire() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expireLocked()
}

// expireLocked must come before anything that extends the leases: once they
// have run out, only a write to the table may grant them again.
func (l *Leases) expireLocked() {
	if now := time.Now(); !l.tenure.valid(now) {
		for _, c := range l.claims {
			c.lose("not renewed for %v", now.Sub(l.tenure.renewed).Round(100*time.Millisecond))
		}
	}
}

func (c *claim) lose(format string, detail any) {
	if c.running && !c.lost {
		c.lost = true
		c.cancel(fmt.Errorf("%w: %s", ErrLeaseLost, fmt.Sprintf(format, detail)))
	}
}

// Close leaves the network's gateways, so that others take over at once. Every
// Hold must have returned. If NATS cannot be told within 4.5 s or before ctx
// ends, the leases run out as they do after a crash.
func (l *Leases) Close(ctx context.Context) error {
	l.stop()
	l.running.Wait()
	l.unsubscribe()
	defer l.me.close()
	ctx, cancel := context.WithTimeout(ctx, l.tenure.take)
	defer cancel()
	return broker.Retry(ctx, l.log, "free the leases", func(ctx context.Context) error {
		tab, revision, err := readTable(ctx, l.bucket)
		if err != nil {
			return err
		}
		delete(tab.Gateways, l.me.id)
		return writeTable(ctx, l.bucket, tab, revision)
	})
}

func every(ctx context.Context, interval time.Duration, do func()) {
	for do(); broker.Sleep(ctx, interval); {
		do()
	}
}
