package broker

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

const (
	// RetryWait is the pause between attempts to use a store that is away.
	RetryWait = 100 * time.Millisecond
	// RequestTimeout bounds one attempt. JetStream does not answer while it elects a leader.
	RequestTimeout = 2 * time.Second

	complaintInterval = 10 * time.Second
)

// StoreName names a stream or bucket: the prefix "isi" and the kind "EVENTS" give ISI_EVENTS.
func StoreName(prefix, kind string) string {
	return strings.ToUpper(strings.ReplaceAll(prefix, ".", "_")) + "_" + kind
}

// Clustered reports whether nc is connected to a server that is part of a cluster.
func Clustered(nc *nats.Conn) bool { return nc.ConnectedClusterName() != "" }

// Replicas resolves the setting 0 to three copies on a cluster, and to one otherwise.
func Replicas(nc *nats.Conn, setting int) int {
	switch {
	case setting != 0:
		return setting
	case Clustered(nc):
		return 3
	}
	return 1
}

// Permanent marks an error that [Retry] should not wait out.
func Permanent(err error) error { return permanentError{err} }

type permanentError struct{ error }

func (e permanentError) Unwrap() error { return e.error }

// Retry calls try until it succeeds, fails for good, or ctx ends. The error and
// the log say what was being done, such as "open stream ISI_EVENTS".
func Retry(ctx context.Context, log *slog.Logger, what string, try func(context.Context) error) error {
	complain := time.Now().Add(RequestTimeout)
	for {
		attempt, cancel := context.WithTimeout(ctx, RequestTimeout)
		err := Explain(try(attempt))
		cancel()
		switch {
		case err == nil:
			return nil
		case permanent(err):
			return fmt.Errorf("%s: %w", what, err)
		}
		if !Sleep(ctx, RetryWait) {
			return fmt.Errorf("%s: %w; last attempt: %w", what, ctx.Err(), err)
		}
		if time.Now().After(complain) {
			complain = time.Now().Add(complaintInterval)
			log.Warn("waiting for JetStream", "to", what, "error", err)
		}
	}
}

// Explain rewords the client library's errors that hide their cause.
func Explain(err error) error {
	switch {
	case errors.Is(err, nats.ErrReconnectBufExceeded):
		return nats.ErrDisconnected
	case errors.Is(err, nats.ErrNoResponders):
		return fmt.Errorf("JetStream is electing a leader, or is not enabled: %w", err)
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("JetStream does not answer: %w", err)
	}
	return err
}

// The JetStream error codes that blame a stream's settings rather than the moment.
const (
	codeNoStorage       jetstream.ErrorCode = 10047
	codeInvalidConfig   jetstream.ErrorCode = 10052
	codeSubjectsOverlap jetstream.ErrorCode = 10065
	codeNotClustered    jetstream.ErrorCode = 10074
)

func permanent(err error) bool {
	if api, ok := errors.AsType[*jetstream.APIError](err); ok {
		switch api.ErrorCode {
		case codeNoStorage, codeInvalidConfig, codeSubjectsOverlap, codeNotClustered,
			jetstream.JSErrCodeBadRequest, jetstream.JSErrCodeJetStreamNotEnabledForAccount:
			return true
		}
	}
	_, marked := errors.AsType[permanentError](err)
	return marked || errors.Is(err, nats.ErrConnectionClosed) ||
		errors.Is(err, jetstream.ErrInvalidStreamName) || errors.Is(err, jetstream.ErrInvalidBucketName)
}

// Sleep waits for d, and reports false if ctx ends first.
func Sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}

// Signal wakes the goroutine that waits on c, which must have room for one value.
func Signal(c chan<- struct{}) {
	select {
	case c <- struct{}{}:
	default:
	}
}
