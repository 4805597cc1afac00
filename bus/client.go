package bus

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/internal/jsonx"
)

// patience bounds a request whose context has no deadline. The gateway's own
// timers end a request long before; this is for a gateway that dies.
const patience = 30 * time.Second

// A Client is a component's way to the gateway. It is safe for concurrent use.
type Client struct {
	nc     *nats.Conn
	prefix Prefix
}

// NewClient returns a client that uses nc, which stays the caller's to close.
func NewClient(nc *nats.Conn, prefix Prefix) *Client { return &Client{nc: nc, prefix: prefix} }

// Send sends PDUs, and returns once they are on their way. An error from the
// gateway is an [*Error].
func (c *Client) Send(ctx context.Context, r Request) (Reply, error) {
	return c.exchange(ctx, c.prefix.Send(), r)
}

// Ask sends PDUs, and returns the events that answer them. After an error the
// reply still holds the answers that came, and what is missing.
func (c *Client) Ask(ctx context.Context, r Request) (Reply, error) {
	return c.exchange(ctx, c.prefix.Ask(), r)
}

// Drain takes a peer out of service, or puts it back.
func (c *Client) Drain(ctx context.Context, d Drain) error {
	_, err := c.exchange(ctx, c.prefix.Drain(), d)
	return err
}

// Status returns the state of the gateway and its peers.
func (c *Client) Status(ctx context.Context) (s Status, err error) {
	err = c.request(ctx, c.prefix.Status(), struct{}{}, &s)
	return s, err
}

func (c *Client) exchange(ctx context.Context, subject string, request any) (r Reply, err error) {
	if err = c.request(ctx, subject, request, &r); err == nil && r.Error != nil {
		err = r.Error
	}
	return r, err
}

func (c *Client) request(ctx context.Context, subject string, request, reply any) error {
	data, err := jsonx.Marshal(request)
	if err != nil {
		return Errorf(Invalid, "%v", err)
	}
	if _, ok := ctx.Deadline(); !ok {
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, patience)
		defer cancel()
	}
	m, err := c.nc.RequestWithContext(ctx, subject, data)
	if errors.Is(err, nats.ErrNoResponders) {
		return fmt.Errorf("no gateway is on %s: %w", subject, err)
	} else if err != nil {
		return fmt.Errorf("%s: %w", subject, err)
	}
	if err := jsonx.Lenient(m.Data, reply); err != nil {
		return fmt.Errorf("the reply on %s: %w", subject, err)
	}
	return nil
}

// Subscribe calls handle with each event, one at a time and in order. The peer
// may be "*", and the type a pattern such as "ppc.*" or ">". A gap in a peer's
// Seq, among all its types, shows that this subscriber was too slow or away.
func (c *Client) Subscribe(peer, eventType string, handle func(Event)) (*nats.Subscription, error) {
	return c.confirm(c.nc.Subscribe(c.prefix.Event(peer, eventType), func(m *nats.Msg) {
		var e Event
		if err := e.UnmarshalJSON(m.Data); err != nil {
			slog.Warn("an event cannot be read", "subject", m.Subject, "error", err)
			return
		}
		handle(e)
	}))
}

// Serve answers the requests of peers, one at a time and in order. The type may
// be a pattern. Components that serve the same one share its requests. If
// answer fails, the peer gets a ReturnError; see [Answer].
func (c *Client) Serve(pduType string, answer func(Event) (anf.PDUs, error)) (*nats.Subscription, error) {
	return c.confirm(c.nc.QueueSubscribe(c.prefix.Serve(pduType), "components", func(m *nats.Msg) {
		var e Event
		var pdus anf.PDUs
		err := e.UnmarshalJSON(m.Data)
		if err == nil {
			pdus, err = answer(e)
		}
		if err := m.Respond(marshalAnswer(pdus, err)); err != nil {
			slog.Warn("an answer cannot be sent", "subject", m.Subject, "error", err)
		}
	}))
}

func marshalAnswer(pdus anf.PDUs, err error) (data []byte) {
	if err == nil {
		if data, err = jsonx.Marshal(Answer{PDUs: pdus}); err == nil {
			return data
		}
	}
	failure, ok := errors.AsType[*Error](err)
	if !ok {
		failure = &Error{Code: Refused, Message: err.Error()}
		errors.As(err, &failure.Code)
	}
	data, _ = jsonx.Marshal(Answer{Error: failure}) // two strings always marshal
	return data
}

// confirm waits until the server knows of a subscription, so that it misses
// nothing that happens next.
func (c *Client) confirm(sub *nats.Subscription, err error) (*nats.Subscription, error) {
	if err != nil {
		return nil, err
	}
	if err := c.nc.Flush(); err != nil {
		return nil, errors.Join(err, sub.Unsubscribe())
	}
	return sub, nil
}
