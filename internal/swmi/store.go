package swmi

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/tetra"
)

// radioKeys begins the key of each radio. All other keys are the register's.
const radioKeys = "radio."

// saveRetry is the pause after a radio could not be stored.
const saveRetry = time.Second

// A store is the SwMI's bucket in JetStream KV. A definition is stored before it
// counts. A radio's record counts at once, and is stored behind.
type store struct {
	loop   *loop.Loop
	bucket jetstream.KeyValue
	// unsaved holds the newest value of each record that waits, or nil to delete it.
	unsaved map[tetra.TSI][]byte
	saving  bool
	retry   loop.Timer
}

// open opens or creates the bucket, and returns its entries in the order in which
// they were stored.
func (s *store) open(ctx context.Context, nc *nats.Conn) (entries []jetstream.KeyValueEntry, err error) {
	js, err := jetstream.New(nc)
	if err != nil {
		return nil, err
	}
	cfg := s.loop.Config.Bus
	name := broker.StoreName(cfg.Prefix, "HOME")
	err = broker.Retry(ctx, s.loop.Log, "open bucket "+name, func(ctx context.Context) (err error) {
		if s.bucket, err = js.KeyValue(ctx, name); errors.Is(err, jetstream.ErrBucketNotFound) {
			s.bucket, err = js.CreateKeyValue(ctx, jetstream.KeyValueConfig{
				Bucket: name, Description: "The reference SwMI's definitions and radios", Replicas: broker.Replicas(nc, cfg.Replicas),
			})
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	watcher, err := s.bucket.WatchAll(ctx, jetstream.IgnoreDeletes())
	if err != nil {
		return nil, fmt.Errorf("read bucket %s: %w", name, err)
	}
	defer func() { _ = watcher.Stop() }() // it has been read
	for e := range watcher.Updates() {
		if e == nil {
			slices.SortFunc(entries, func(a, b jetstream.KeyValueEntry) int { return cmp.Compare(a.Revision(), b.Revision()) })
			return entries, nil
		}
		entries = append(entries, e)
	}
	return nil, fmt.Errorf("read bucket %s: %w", name, cmp.Or(ctx.Err(), nats.ErrConnectionClosed))
}

// restore gives each entry back to its owner.
func (s *SwMI) restore(entries []jetstream.KeyValueEntry) error {
	for _, e := range entries {
		var err error
		if identity, ok := strings.CutPrefix(e.Key(), radioKeys); ok {
			var user tetra.TSI
			if user, err = tetra.ParseTSI(identity); err == nil {
				err = s.radios.Restore(user, e.Value())
			}
		} else {
			err = s.register.Restore(e.Key(), e.Value())
		}
		if err != nil {
			return fmt.Errorf("bucket %s, key %s: %w", e.Bucket(), e.Key(), err)
		}
	}
	return nil
}

// put stores a value, or deletes its key if it is nil.
func (s *store) put(key string, value []byte, done func(error)) {
	s.loop.Go(func(ctx context.Context) (err error) {
		ctx, cancel := context.WithTimeout(ctx, broker.RequestTimeout)
		defer cancel()
		if value == nil {
			return s.bucket.Delete(ctx, key)
		}
		_, err = s.bucket.Put(ctx, key, value)
		return err
	}, done)
}

func (s *store) saveRadio(user tetra.TSI, value []byte) {
	if s.unsaved[user] = value; !s.saving {
		s.saveNext()
	}
}

func (s *store) saveNext() {
	s.saving = len(s.unsaved) > 0
	for user, value := range s.unsaved {
		delete(s.unsaved, user)
		s.put(radioKeys+user.String(), value, func(err error) {
			if err == nil {
				s.saveNext()
				return
			}
			s.loop.Log.Warn("a radio cannot be stored", "radio", user, "error", err)
			if _, newer := s.unsaved[user]; !newer {
				s.unsaved[user] = value
			}
			s.loop.After(&s.retry, saveRetry, s.saveNext)
		})
		return
	}
}
