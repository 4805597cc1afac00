package cluster

import (
	"context"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/isigw/isigw/internal/broker"
)

// renew keeps this gateway's row of the table up to date.
func (l *Leases) renew(ctx context.Context) {
	timing := l.tenure.timing
	for ctx.Err() == nil {
		attempt, cancel := context.WithTimeout(ctx, timing.hold/3)
		err := l.round(attempt)
		cancel()
		if ctx.Err() != nil {
			return
		}
		if conflict(err) {
			broker.Sleep(ctx, rand.N(timing.tick/5))
			continue
		}
		l.report(broker.Explain(err))
		l.bucket.restore(ctx, err)
		select {
		case <-ctx.Done():
		case <-l.wake:
		case <-time.After(timing.tick):
		}
	}
}

// round reads the table, and writes it if there is something to renew, take or free.
func (l *Leases) round(ctx context.Context) error {
	tab, revision, err := readTable(ctx, l.bucket)
	if err != nil {
		return err
	}
	sent := time.Now()
	next, due := l.plan(tab, revision, sent)
	if !due {
		return nil
	}
	if err := writeTable(ctx, l.bucket, next, revision); err != nil {
		return err
	}
	l.confirm(next, sent)
	return nil
}

func (l *Leases) plan(tab table, revision uint64, now time.Time) (table, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	vanished := revision == 0 && l.table.Gateways != nil
	if vanished {
		tab = l.table // the store was wiped, but the others still run
	}
	l.table = tab
	var running, waiting []string
	mine := tab.Gateways[l.me.id].Peers
	grantable := false
	for peer, c := range l.claims {
		if c.running {
			running = append(running, peer)
		} else {
			waiting = append(waiting, peer)
			grantable = grantable || slices.Contains(mine, peer)
		}
	}
	slices.Sort(waiting)
	return l.tenure.plan(tab, running, waiting, vanished || grantable, now)
}

// confirm acts on a table that was written. Only a write proves that the table
// was current, since a read may be answered by a replica that lags.
func (l *Leases) confirm(tab table, sent time.Time) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.expireLocked()
	l.tenure.confirmed(tab.Gateways[l.me.id], sent)
	l.table = tab
	holders := tab.holders()
	for peer, c := range l.claims {
		switch {
		case holders[peer] != l.me.id:
			c.lose("taken by %s", holders[peer])
		case !c.running && l.tenure.valid(time.Now()):
			c.running = true
			close(c.granted)
		}
	}
}

// report logs a change between renewing and failing to, and a wait that will be long.
func (l *Leases) report(err error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	switch {
	case err != nil && l.err == nil:
		l.log.Warn("cannot renew the leases; still trying", "error", err)
	case err == nil && l.err != nil:
		l.log.Info("renewing the leases again")
	}
	if l.err = err; err != nil {
		l.tenure.watching = time.Now()
		return
	}
	for _, id := range l.tenure.overdue(l.table, time.Now()) {
		l.log.Warn("a gateway is silent, and may still serve its peers, since it never saw this one; waiting for its leases to run out",
			"gateway", id, "wait", l.tenure.alone)
	}
}
