package bus

import (
	"cmp"
	"context"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A Replay selects stored events.
type Replay struct {
	Peer   string    // empty means every peer
	Type   string    // a type or a pattern; empty means every type
	Since  time.Time // zero means from the oldest that is kept
	Follow bool      // go on with new events, until the context ends
}

// Replay calls handle with each stored event, in order, until it has had the
// last one or handle fails.
func (c *Client) Replay(ctx context.Context, r Replay, handle func(Event) error) error {
	consumer, err := c.consumer(ctx, r)
	if err != nil {
		return fmt.Errorf("stream %s: %w", c.prefix.Stream(), err)
	}
	if !r.Follow && consumer.CachedInfo().NumPending == 0 {
		return nil
	}
	messages, err := consumer.Messages()
	if err != nil {
		return err
	}
	defer messages.Stop()
	for {
		m, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		var e Event
		if err := e.UnmarshalJSON(m.Data()); err != nil {
			return fmt.Errorf("stored event on %s: %w", m.Subject(), err)
		}
		if err := handle(e); err != nil {
			return err
		}
		if meta, err := m.Metadata(); err != nil || !r.Follow && meta.NumPending == 0 {
			return err
		}
	}
}

func (c *Client) consumer(ctx context.Context, r Replay) (jetstream.Consumer, error) {
	js, err := jetstream.New(c.nc)
	if err != nil {
		return nil, err
	}
	config := jetstream.OrderedConsumerConfig{
		FilterSubjects: []string{c.prefix.Event(cmp.Or(r.Peer, "*"), cmp.Or(r.Type, ">"))},
	}
	if !r.Since.IsZero() {
		config.DeliverPolicy, config.OptStartTime = jetstream.DeliverByStartTimePolicy, &r.Since
	}
	return js.OrderedConsumer(ctx, c.prefix.Stream(), config)
}
