package gateway

import (
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go"
)

// An outlet publishes for the peers' loops. While the NATS client tries a silent
// server it holds a lock that every one of its methods takes, so the outlet keeps
// its own note of whether the bus is there.
type outlet struct {
	nc      *nats.Conn
	online  atomic.Bool
	changes chan nats.Status
	quit    chan struct{}
	watcher sync.WaitGroup
}

func newOutlet(nc *nats.Conn) *outlet {
	o := &outlet{nc: nc, changes: nc.StatusChanged(), quit: make(chan struct{})}
	o.online.Store(nc.IsConnected())
	o.watcher.Go(func() {
		for {
			select {
			case status, open := <-o.changes:
				if o.online.Store(open && status == nats.CONNECTED); !open {
					return
				}
			case <-o.quit:
				return
			}
		}
	})
	return o
}

// heard notes that a message has come, which may be before the news of a reconnection.
func (o *outlet) heard() {
	if !o.online.Load() {
		o.online.Store(o.nc.IsConnected())
	}
}

// publish fails at once while the bus is away: what waited for it would be stale.
func (o *outlet) publish(subject, replyTo string, data []byte) error {
	if !o.online.Load() {
		return nats.ErrDisconnected
	}
	return o.nc.PublishMsg(&nats.Msg{Subject: subject, Reply: replyTo, Data: data})
}

func (o *outlet) close() {
	close(o.quit)
	o.watcher.Wait()
	o.nc.RemoveStatusListener(o.changes)
}
