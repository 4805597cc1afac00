package brokertest

import (
	"context"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
)

// Cable is a path to one server that can be cut without either end being told.
type Cable struct {
	URL string // connect to this instead of the server

	cut atomic.Bool
}

// NewCable lays a cable to the server at url.
func NewCable(t testing.TB, url string) *Cable {
	t.Helper()
	l := listen(t)
	c := &Cable{URL: "nats://" + l.Addr().String()}
	ctx, unplug := context.WithCancel(context.Background())
	var relays sync.WaitGroup
	relays.Go(func() {
		for {
			client, err := l.Accept()
			if err != nil {
				return
			}
			server, err := net.Dial("tcp", strings.TrimPrefix(url, "nats://"))
			if err != nil {
				_ = client.Close()
				continue
			}
			context.AfterFunc(ctx, func() { _ = client.Close() })
			relays.Go(func() { c.relay(client, server) })
			relays.Go(func() { c.relay(server, client) })
		}
	})
	t.Cleanup(func() {
		_ = l.Close()
		unplug()
		relays.Wait()
	})
	return c
}

// Cut makes everything that is sent vanish.
func (c *Cable) Cut() { c.cut.Store(true) }

// Mend lets data pass again. A connection that has lost some is closed.
func (c *Cable) Mend() { c.cut.Store(false) }

func (c *Cable) relay(from, to net.Conn) {
	defer from.Close()
	defer to.Close()
	buf := make([]byte, 32<<10)
	for damaged := false; ; {
		n, err := from.Read(buf)
		switch {
		case err != nil:
			return
		case c.cut.Load():
			damaged = true
		case damaged:
			return
		default:
			if _, err := to.Write(buf[:n]); err != nil {
				return
			}
		}
	}
}
