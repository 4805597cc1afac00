package cluster

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"regexp"
	"sync"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/internal/broker"
)

// maxLocations is the most subscribers that can be recorded as away, and the
// most whose change can wait to be written.
const maxLocations = 1_000_000

// errFull means that maxLocations has been reached.
var errFull = errors.New("too many locations")

// validIdentity is what can be a key: "244-5-1001" can.
var validIdentity = regexp.MustCompile(`^[0-9A-Za-z_-]{1,64}$`)

// Location is where a subscriber is. The zero value means at home, or unknown.
type Location struct {
	Peer    string `json:"peer"`    // the name of the peer that leads there
	Network string `json:"network"` // the visited network, such as "240-2"
}

// Locations records where the network's subscribers are. Get, Set and Delete
// work on a copy in memory, never block, and may be called from any goroutine.
type Locations struct {
	nc      *nats.Conn
	bucket  *bucket
	log     *slog.Logger
	limit   int
	wake    chan struct{}
	written chan struct{}
	stop    context.CancelFunc
	running sync.WaitGroup

	mu       sync.RWMutex
	stored   map[string]Location // as the watch has reported it
	revision uint64              // the last that the watch has reported
	changes  map[string]change   // ours, until the watch has reported them
	queue    []string            // identities whose change is not written, oldest first
	err      error
}

// change overrides what the watch reports, so that an older value never comes back.
type change struct {
	location Location
	revision uint64 // 0 while it is queued
}

// OpenLocations loads the locations, and keeps them up to date. It waits for JetStream until ctx ends.
func OpenLocations(ctx context.Context, nc *nats.Conn, cfg Config) (*Locations, error) {
	bucket, err := openBucket(ctx, nc, cfg, "LOCATIONS", "Where the network's subscribers are")
	if err != nil {
		return nil, err
	}
	l := &Locations{
		nc: nc, bucket: bucket, log: broker.Logger(cfg.Log), limit: maxLocations,
		wake:    make(chan struct{}, 1),
		written: make(chan struct{}, 1),
		changes: map[string]change{},
	}
	life, stop := context.WithCancel(context.WithoutCancel(ctx))
	l.stop = stop
	loaded := make(chan struct{}, 1)
	l.running.Go(func() { l.watch(life, loaded) })
	select {
	case <-loaded:
	case <-ctx.Done():
		stop()
		l.running.Wait()
		return nil, fmt.Errorf("load bucket %s: %w", bucket.Bucket(), ctx.Err())
	}
	l.running.Go(func() { l.write(life) })
	return l, nil
}

// Get returns where a subscriber is, and false if that is not recorded.
func (l *Locations) Get(identity string) (Location, bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	location := l.get(identity)
	return location, location != Location{}
}

func (l *Locations) get(identity string) Location {
	if c, ok := l.changes[identity]; ok {
		return c.location
	}
	return l.stored[identity]
}

// Set records where a subscriber is. It takes effect here at once, and is
// written as soon as NATS allows. A change that still waits is replaced.
func (l *Locations) Set(identity string, location Location) error {
	if !validIdentity.MatchString(identity) {
		return fmt.Errorf("%q is not an identity", identity)
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	old := l.get(identity)
	if old == location {
		return nil
	}
	c, changed := l.changes[identity]
	if old == (Location{}) && len(l.stored)+len(l.changes) >= l.limit || !changed && len(l.changes) >= l.limit {
		return fmt.Errorf("cannot record %s: %w (the limit is %d)", identity, errFull, l.limit)
	}
	if !changed || c.revision != 0 {
		l.queue = append(l.queue, identity)
		broker.Signal(l.wake)
	}
	l.changes[identity] = change{location: location}
	return nil
}

// Delete forgets where a subscriber is, in the way of Set.
func (l *Locations) Delete(identity string) error { return l.Set(identity, Location{}) }

// LocationStats describes the state of [Locations].
type LocationStats struct {
	Stored  int   // locations in the bucket
	Pending int   // changes that are not written
	Err     error // why writing is failing, or nil
}

// Stats returns the present state.
func (l *Locations) Stats() LocationStats {
	l.mu.RLock()
	defer l.mu.RUnlock()
	return LocationStats{Stored: len(l.stored), Pending: len(l.queue), Err: l.err}
}

// Close waits until every change is written, or ctx ends.
func (l *Locations) Close(ctx context.Context) error {
	for l.Stats().Pending > 0 && ctx.Err() == nil {
		select {
		case <-l.written:
		case <-ctx.Done():
		}
	}
	l.stop()
	l.running.Wait()
	if s := l.Stats(); s.Pending > 0 {
		return fmt.Errorf("%d changes of location were not written: %w", s.Pending, errors.Join(ctx.Err(), s.Err))
	}
	return nil
}
