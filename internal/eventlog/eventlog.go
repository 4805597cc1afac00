// Package eventlog stores each peer's events in JetStream and then announces
// them to live subscribers, once and in order. It also keeps a journal of open
// calls, so that whoever serves the peer after a crash can release them.
//
// docs/storage.md gives the formats, and what each fault can lose.
package eventlog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/isigw/isigw/internal/broker"
)

// The values that a zero in [Config] stands for.
const (
	defaultMaxAge   = 7 * 24 * time.Hour
	defaultMaxBytes = 1 << 30
	defaultBuffer   = 1 << 16
)

// margin is how many events a Writer takes beyond its buffer: enough for the
// call.released of 30,000 calls that end while the buffer is full.
const margin = 1 << 15

const (
	// duplicateWindow need only outlast a write in flight, since a writer asks
	// the stream what it holds before it resends. The server keeps it in memory.
	duplicateWindow = 5 * time.Second

	formatKey = "isigw.format" // in a stream's metadata
	format    = "1"
)

// Config describes the log of one network.
type Config struct {
	Prefix   string        // of subjects, such as "isi"
	MaxAge   time.Duration // older events are removed
	MaxBytes int64         // beyond this size, the oldest events are removed
	Replicas int           // 0 means 3 on a cluster, and 1 otherwise
	Buffer   int           // events of one peer that may wait for NATS
	Log      *slog.Logger
}

// Log is the stream of events and the journal of calls.
type Log struct {
	cfg    Config
	nc     *nats.Conn
	js     jetstream.JetStream
	events jetstream.Stream
	calls  jetstream.Stream

	patience   time.Duration
	fastIngest bool // the server checks a batch for gaps, and acknowledges it once
}

// streamName is the name of the stream that holds the events of a prefix.
func streamName(prefix string) string { return broker.StoreName(prefix, "EVENTS") }

// Open creates the streams or brings their limits up to date. It waits for
// JetStream until ctx ends.
func Open(ctx context.Context, nc *nats.Conn, cfg Config) (*Log, error) {
	cfg.MaxAge = cmp.Or(cfg.MaxAge, defaultMaxAge)
	cfg.MaxBytes = cmp.Or(cfg.MaxBytes, defaultMaxBytes)
	cfg.Buffer = cmp.Or(cfg.Buffer, defaultBuffer)
	cfg.Log = broker.Logger(cfg.Log)
	if !validSubject(cfg.Prefix) {
		return nil, fmt.Errorf("%q cannot be the prefix of a subject", cfg.Prefix)
	}
	js, err := jetstream.New(nc)
	if err != nil {
		return nil, err
	}
	l := &Log{cfg: cfg, nc: nc, js: js, patience: patience}
	err = broker.Retry(ctx, cfg.Log, "open stream "+streamName(cfg.Prefix), func(ctx context.Context) (err error) {
		l.fastIngest = hasFastIngest(nc.ConnectedServerVersion())
		l.events, err = l.ensure(ctx, l.eventsConfig())
		return err
	})
	if err != nil {
		return nil, err
	}
	err = broker.Retry(ctx, cfg.Log, "open stream "+l.callsConfig().Name, func(ctx context.Context) (err error) {
		l.calls, err = l.ensure(ctx, l.callsConfig())
		return err
	})
	if err != nil {
		return nil, err
	}
	return l, nil
}

// eventsConfig has the stream listen beside the subjects that it stores under,
// so that an event can be stored before subscribers see it.
func (l *Log) eventsConfig() jetstream.StreamConfig {
	store, event := l.cfg.Prefix+".store.>", l.cfg.Prefix+".event.>"
	return jetstream.StreamConfig{
		Name:              streamName(l.cfg.Prefix),
		Description:       "Events of the ISI gateway",
		Subjects:          []string{store},
		SubjectTransform:  &jetstream.SubjectTransformConfig{Source: store, Destination: event},
		MaxAge:            l.cfg.MaxAge,
		MaxBytes:          l.cfg.MaxBytes,
		Duplicates:        min(duplicateWindow, l.cfg.MaxAge),
		AllowBatchPublish: l.fastIngest,
	}
}

func (l *Log) callsConfig() jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name:        broker.StoreName(l.cfg.Prefix, "CALLS"),
		Description: "Open calls of the ISI gateway",
		Subjects:    []string{l.cfg.Prefix + ".calls.*"},
		AllowRollup: true,
	}
}

// ensure creates or updates a stream, unless its name is another's.
func (l *Log) ensure(ctx context.Context, want jetstream.StreamConfig) (jetstream.Stream, error) {
	want.Metadata = map[string]string{formatKey: format}
	want.Replicas = broker.Replicas(l.nc, l.cfg.Replicas)
	stream, err := l.js.Stream(ctx, want.Name)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return l.js.CreateStream(ctx, want)
	}
	if err != nil {
		return nil, err
	}
	have := stream.CachedInfo().Config
	switch {
	case !slices.Equal(have.Subjects, want.Subjects):
		return nil, broker.Permanent(fmt.Errorf("it exists for the subjects %v: choose another prefix", have.Subjects))
	case have.Metadata[formatKey] != format:
		return nil, broker.Permanent(fmt.Errorf("it has format %q, and this version reads format %s", have.Metadata[formatKey], format))
	case have.MaxAge == want.MaxAge && max(have.MaxBytes, 0) == want.MaxBytes &&
		have.Replicas == want.Replicas && have.AllowBatchPublish == want.AllowBatchPublish:
		return stream, nil
	}
	return l.js.UpdateStream(ctx, want)
}

// hasFastIngest reports whether a server is version 2.14 or later.
func hasFastIngest(version string) bool {
	var major, minor int
	_, err := fmt.Sscanf(version, "%d.%d", &major, &minor)
	return err == nil && (major > 2 || major == 2 && minor >= 14)
}

// validSubject reports whether s is one or more literal tokens of a subject.
func validSubject(s string) bool {
	return !strings.ContainsAny(s, " \t\r\n*>") && !slices.Contains(strings.Split(s, "."), "")
}
