package cluster

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"time"
	"unique"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

const (
	locationVersion = 1
	// stallTimeout ends a load that makes no progress, so that it can start again.
	stallTimeout = 5 * time.Second
)

// locationRecord is a value of the bucket, whose key is the identity.
type locationRecord struct {
	Version int `json:"version"`
	Location
}

// write stores the queued changes in order, each until it succeeds.
func (l *Locations) write(ctx context.Context) {
	for ctx.Err() == nil {
		identity, location, ok := l.nextChange()
		if !ok {
			broker.Signal(l.written)
			select {
			case <-l.wake:
			case <-ctx.Done():
			}
			continue
		}
		revision, err := l.put(ctx, identity, location)
		if err == nil {
			l.markWritten(identity, location, revision)
		} else if ctx.Err() == nil {
			l.markFailing(broker.Explain(err))
			l.bucket.restore(ctx, err)
			broker.Sleep(ctx, broker.RetryWait)
		}
	}
}

func (l *Locations) nextChange() (string, Location, bool) {
	l.mu.RLock()
	defer l.mu.RUnlock()
	if len(l.queue) == 0 {
		return "", Location{}, false
	}
	return l.queue[0], l.changes[l.queue[0]].location, true
}

func (l *Locations) put(ctx context.Context, identity string, location Location) (uint64, error) {
	ctx, cancel := context.WithTimeout(ctx, broker.RequestTimeout)
	defer cancel()
	if location != (Location{}) {
		data, err := json.Marshal(locationRecord{locationVersion, location})
		if err != nil {
			return 0, err
		}
		return l.bucket.Put(ctx, identity, data)
	}
	// This is KeyValue.Delete, which does not return the revision.
	ack, err := l.bucket.js.PublishMsg(ctx, &nats.Msg{
		Subject: "$KV." + l.bucket.Bucket() + "." + identity,
		Header:  nats.Header{"KV-Operation": {"DEL"}},
	})
	if err != nil {
		return 0, err
	}
	return ack.Sequence, nil
}

func (l *Locations) markWritten(identity string, location Location, revision uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err != nil {
		l.err = nil
		l.log.Info("writing locations again")
	}
	l.queue = l.queue[1:]
	switch {
	case l.changes[identity].location != location: // it changed again meanwhile
		l.queue = append(l.queue, identity)
	case revision <= l.revision:
		delete(l.changes, identity)
	default:
		l.changes[identity] = change{location, revision}
	}
}

func (l *Locations) markFailing(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.err == nil {
		l.log.Warn("cannot write locations; they wait in memory", "error", err)
	}
	l.err = err
}

// watch keeps the copy in memory up to date. It loads everything again after
// each reconnect, since the server may have lost the watch, or its last second.
func (l *Locations) watch(ctx context.Context, loaded chan<- struct{}) {
	status := l.nc.StatusChanged(nats.CONNECTED)
	defer l.nc.RemoveStatusListener(status)
	for {
		err := l.follow(ctx, status, loaded)
		if err != nil {
			l.log.Debug("cannot watch locations; still trying", "error", err)
			l.bucket.restore(ctx, err)
		}
		if !broker.Sleep(ctx, broker.RetryWait) {
			return
		}
	}
}

// follow loads the bucket and follows its changes, until the watch must start again.
func (l *Locations) follow(ctx context.Context, reconnected <-chan nats.Status, loaded chan<- struct{}) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stalled := time.AfterFunc(stallTimeout, cancel)
	defer stalled.Stop()
	watcher, err := l.bucket.WatchAll(ctx)
	if err != nil {
		return err
	}
	defer func() {
		cancel() // this closes Updates, and the library waits for each entry to be taken
		for range watcher.Updates() {
		}
	}()
	loading, revision := map[string]Location{}, uint64(0)
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-reconnected:
			return nil
		case entry, open := <-watcher.Updates():
			switch {
			case !open:
				return nats.ErrBadSubscription
			case entry == nil: // the end of what was there
				stalled.Stop()
				l.replace(loading, revision)
				loading = nil
				broker.Signal(loaded)
			case loading != nil:
				stalled.Reset(stallTimeout)
				put(loading, entry.Key(), l.decode(entry))
				revision = entry.Revision()
			default:
				l.update(entry.Key(), l.decode(entry), entry.Revision())
			}
		}
	}
}

func put(locations map[string]Location, identity string, location Location) {
	if location == (Location{}) {
		delete(locations, identity)
	} else {
		locations[identity] = location
	}
}

// decode returns an entry's location, or the zero value if it is deleted or unreadable.
func (l *Locations) decode(entry jetstream.KeyValueEntry) Location {
	if entry.Operation() != jetstream.KeyValuePut {
		return Location{}
	}
	var r locationRecord
	err := json.Unmarshal(entry.Value(), &r)
	if err == nil && r.Version != locationVersion {
		err = fmt.Errorf("it has version %d, and this gateway reads version %d", r.Version, locationVersion)
	}
	if err != nil {
		l.log.Warn("ignoring a location", "bucket", entry.Bucket(), "identity", entry.Key(), "error", err)
		return Location{}
	}
	return Location{Peer: unique.Make(r.Peer).Value(), Network: unique.Make(r.Network).Value()}
}

func (l *Locations) replace(stored map[string]Location, revision uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.stored, l.revision = stored, revision
	maps.DeleteFunc(l.changes, func(_ string, c change) bool { return c.revision != 0 && c.revision <= revision })
}

func (l *Locations) update(identity string, location Location, revision uint64) {
	l.mu.Lock()
	defer l.mu.Unlock()
	put(l.stored, identity, location)
	l.revision = revision
	if c := l.changes[identity]; c.revision != 0 && c.revision <= revision {
		delete(l.changes, identity)
	}
}
