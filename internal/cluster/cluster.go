// Package cluster holds what the gateways of one network share in JetStream
// KV: [Leases], which say who serves each peer, and [Locations], which say
// where the network's subscribers are. A lone gateway uses both in the same way.
//
// docs/storage.md gives the formats, and the reasons why a peer never has two holders.
package cluster

import (
	"context"
	"errors"
	"log/slog"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

// Config describes one gateway of a network.
type Config struct {
	Prefix   string // of subjects, such as "isi"
	Replicas int    // 0 means 3 on a cluster, and 1 otherwise
	// StateDir is where a gateway notes its identity. After a crash, the next
	// process there gets its leases at once. Gateways may share the directory.
	StateDir string
	Log      *slog.Logger
}

// bucket is a KV bucket that can be created again if it has vanished.
type bucket struct {
	jetstream.KeyValue
	js     jetstream.JetStream
	config jetstream.KeyValueConfig
}

func openBucket(ctx context.Context, nc *nats.Conn, cfg Config, kind, description string) (*bucket, error) {
	js, err := jetstream.New(nc)
	if err != nil {
		return nil, err
	}
	name := broker.StoreName(cfg.Prefix, kind)
	b := &bucket{js: js, config: jetstream.KeyValueConfig{Bucket: name, Description: description}}
	err = broker.Retry(ctx, broker.Logger(cfg.Log), "open bucket "+name, func(ctx context.Context) (err error) {
		b.config.Replicas = broker.Replicas(nc, cfg.Replicas)
		if b.KeyValue, err = b.ensure(ctx); err != nil {
			return err
		}
		status, err := b.Status(ctx)
		if err == nil && status.Config().Replicas != b.config.Replicas {
			_, err = js.UpdateKeyValue(ctx, b.config)
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	return b, nil
}

func (b *bucket) ensure(ctx context.Context) (jetstream.KeyValue, error) {
	kv, err := b.js.KeyValue(ctx, b.config.Bucket)
	if errors.Is(err, jetstream.ErrBucketNotFound) {
		return b.js.CreateKeyValue(ctx, b.config)
	}
	return kv, err
}

// restore creates the bucket again if err may mean that it is gone.
func (b *bucket) restore(ctx context.Context, err error) {
	if errors.Is(err, nats.ErrNoResponders) || errors.Is(err, jetstream.ErrNoStreamResponse) ||
		errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, nats.ErrStreamNotFound) {
		ctx, cancel := context.WithTimeout(ctx, broker.RequestTimeout/4)
		defer cancel()
		_, _ = b.ensure(ctx) // the caller reports its own error, and tries again
	}
}
