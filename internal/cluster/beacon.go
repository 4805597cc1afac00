package cluster

import (
	"encoding/json"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/internal/broker"
)

// maxPendingBeacons bounds each subscription's queue. A dropped beacon is as good as a late one.
const maxPendingBeacons = 1024

// beacon says that a gateway is alive, over core NATS, which needs no leader.
// The answer is the same message under the answering gateway's name, and
// promises not to take the sender's leases for as long as a renewal would.
type beacon struct {
	Version int           `json:"version"`
	Gateway string        `json:"gateway"`
	Sent    time.Duration `json:"sent"` // since the beacon's sender started
}

func (l *Leases) subscribe() error {
	for subject, handle := range map[string]func(*nats.Msg, beacon){l.subject: l.onBeacon, l.inbox: l.onPromise} {
		sub, err := l.nc.Subscribe(subject, func(msg *nats.Msg) {
			var b beacon
			if json.Unmarshal(msg.Data, &b) == nil && b.Version == tableVersion {
				handle(msg, b)
			}
		})
		if err == nil {
			l.subs = append(l.subs, sub)
			err = sub.SetPendingLimits(maxPendingBeacons, nats.DefaultSubPendingBytesLimit)
		}
		if err != nil {
			return fmt.Errorf("subscribe to %s: %w", subject, err)
		}
	}
	return nil
}

func (l *Leases) unsubscribe() {
	for _, sub := range l.subs {
		_ = sub.Unsubscribe() // it fails only on a closed connection
	}
}

// beacon sends one, unless the leases have run out: then nobody should wait for this gateway.
func (l *Leases) beacon() {
	l.mu.Lock()
	valid := l.tenure.valid(time.Now())
	l.mu.Unlock()
	if valid {
		l.send(l.subject, l.inbox, time.Since(l.started))
	}
}

// send publishes a beacon or a promise. One that fails is one that is not heard, which the rules allow for.
func (l *Leases) send(subject, reply string, sent time.Duration) {
	if data, err := json.Marshal(beacon{Version: tableVersion, Gateway: l.me.id, Sent: sent}); err == nil {
		_ = l.nc.PublishMsg(&nats.Msg{Subject: subject, Reply: reply, Data: data})
	}
}

func (l *Leases) onBeacon(msg *nats.Msg, b beacon) {
	if b.Gateway == l.me.id {
		l.onEcho(b)
		return
	}
	l.mu.Lock()
	listed := l.tenure.heard(b.Gateway, time.Now())
	l.mu.Unlock()
	if listed {
		l.send(msg.Reply, "", b.Sent)
	} else {
		broker.Signal(l.wake) // a newcomer can replace this gateway quickly only once it is known
	}
}

// onEcho notes that a beacon came back. A sole server has then passed it to
// every connected gateway, known or not; a node of a cluster may be cut off.
func (l *Leases) onEcho(b beacon) {
	if l.nc.IsConnected() && !broker.Clustered(l.nc) {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.expireLocked()
		l.tenure.echoed = l.started.Add(b.Sent)
	}
}

func (l *Leases) onPromise(_ *nats.Msg, b beacon) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expireLocked()
	l.tenure.promised(b.Gateway, l.started.Add(b.Sent))
}
