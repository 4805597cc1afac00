package cluster

import (
	"maps"
	"slices"
	"time"
)

// timing is part of the table's format: all gateways must agree on it.
// Each measures only intervals, on its own monotonic clock.
type timing struct {
	tick  time.Duration // between beacons, and between looks at the table
	renew time.Duration // between renewals
	hold  time.Duration // how long a renewal or a promise is good for
	take  time.Duration // how long a holder must be silent before it is replaced
	alone time.Duration // how long promises can stand in for renewals
	share time.Duration // how long a free peer is left to gateways that hold fewer
}

var standardTiming = timing{
	tick:  250 * time.Millisecond,
	renew: 500 * time.Millisecond,
	hold:  3500 * time.Millisecond,
	take:  4500 * time.Millisecond,
	alone: 2 * time.Minute,
	share: time.Second,
}

// tenure is one gateway's knowledge, and the rules by which it keeps and takes
// leases. It does no I/O.
//
// A gateway keeps its leases while its last renewal is fresh. It also keeps them
// while each gateway that it knows has freshly promised not to take them, by
// answering a beacon. That carries it through an election in JetStream, and a
// lone gateway through any outage. One that it does not know has promised
// nothing, and so must wait until such an extension has certainly run out.
type tenure struct {
	timing
	id           string
	predecessors []string

	renewal  uint64
	renewed  time.Time            // when the last successful renewal was sent
	echoed   time.Time            // when the last beacon was sent that a sole server passed on
	promises map[string]time.Time // by each known gateway: when the beacon that it answered was sent

	others    map[string]sighting  // the other gateways in the table
	free      map[string]time.Time // since when each wanted peer has had no holder
	watching  time.Time            // since when the table has been within reach
	gathering time.Time            // until then, others may be starting, and nothing is taken
}

// sighting is the last sign of life from another gateway.
type sighting struct {
	renewal uint64
	at      time.Time
	overdue bool // its silence has been reported
}

func newTenure(timing timing, me *identity, now time.Time) tenure {
	return tenure{
		timing: timing, id: me.id, predecessors: me.predecessors, watching: now,
		promises: map[string]time.Time{}, others: map[string]sighting{},
	}
}

// valid reports whether nobody else can yet have taken this gateway's leases.
func (t *tenure) valid(now time.Time) bool {
	if now.Sub(t.renewed) < t.hold {
		return true
	}
	for _, promised := range t.promises {
		if now.Sub(promised) >= t.hold {
			return false
		}
	}
	return now.Sub(t.renewed) < t.alone || now.Sub(t.echoed) < t.alone
}

// heard notes a beacon, and reports whether its sender is one that this gateway may promise to.
func (t *tenure) heard(id string, now time.Time) bool {
	s, ok := t.others[id]
	if ok {
		t.others[id] = sighting{renewal: s.renewal, at: now}
	}
	return ok
}

// promised notes the answer of a gateway to the beacon that was sent at the given time.
func (t *tenure) promised(id string, sent time.Time) {
	if last, known := t.promises[id]; known && sent.After(last) {
		t.promises[id] = sent
	}
}

// observe notes who has renewed since the table was last read.
func (t *tenure) observe(tab table, now time.Time) {
	for id, m := range tab.Gateways {
		if s, ok := t.others[id]; id != t.id && (!ok || s.renewal != m.Renewal) {
			t.others[id] = sighting{renewal: m.Renewal, at: now}
		}
	}
	maps.DeleteFunc(t.others, func(id string, _ sighting) bool {
		_, listed := tab.Gateways[id]
		return !listed
	})
}

// gone reports whether another gateway has certainly let go of its leases.
func (t *tenure) gone(id string, m member, now time.Time) bool {
	silent := now.Sub(t.others[id].at)
	switch {
	case slices.Contains(t.predecessors, id):
		return true
	case len(m.Peers) == 0 || m.knowsAny(t.id) || m.knowsAny(t.predecessors...):
		return silent >= t.take
	}
	return min(silent, now.Sub(t.watching)) >= t.alone+t.take
}

// overdue returns, once each, the gateways that are long silent and yet not gone.
func (t *tenure) overdue(tab table, now time.Time) (ids []string) {
	for id, s := range t.others {
		if m, listed := tab.Gateways[id]; listed && !s.overdue && now.Sub(s.at) >= t.take && !t.gone(id, m, now) {
			s.overdue, ids = true, append(ids, id)
			t.others[id] = s
		}
	}
	return ids
}

// plan returns the next table, and whether it is worth writing. The gateway wants
// to keep the leases of running, and to have those of waiting.
func (t *tenure) plan(tab table, running, waiting []string, urgent bool, now time.Time) (table, bool) {
	t.observe(tab, now)
	next := table{Version: tableVersion, Gateways: map[string]member{}}
	for id, m := range tab.Gateways {
		if id != t.id && !t.gone(id, m, now) {
			next.Gateways[id] = m
		}
	}
	me := member{Knows: slices.Sorted(maps.Keys(next.Gateways))}
	me.Peers = t.choose(next.holders(), running, waiting, t.quota(next, len(running)+len(waiting), now), now)

	old, listed := tab.Gateways[t.id]
	due := urgent || !listed || now.Sub(t.renewed) >= t.renew || len(next.Gateways)+1 != len(tab.Gateways) ||
		!slices.Equal(me.Peers, old.Peers) || !slices.Equal(me.Knows, old.Knows)
	if !due {
		return tab, false
	}
	t.renewal++
	me.Renewal = t.renewal
	next.Gateways[t.id] = me
	for _, id := range me.Knows {
		// The write may succeed unacknowledged, so these must promise from now on.
		// Each waits after it first sees itself known, which is as good as a promise.
		if _, known := t.promises[id]; !known {
			t.promises[id] = now
		}
	}
	return next, true
}

// quota is this gateway's even share of n peers.
func (t *tenure) quota(others table, n int, now time.Time) int {
	gateways := 1
	for id := range others.Gateways {
		if now.Sub(t.others[id].at) < t.share {
			gateways++
		}
	}
	return (n + gateways - 1) / gateways
}

// choose returns the peers to hold, given those that others hold.
func (t *tenure) choose(taken map[string]string, running, waiting []string, quota int, now time.Time) []string {
	mine := slices.DeleteFunc(slices.Clone(running), func(peer string) bool { return taken[peer] != "" })
	free := map[string]time.Time{}
	for _, peer := range waiting {
		if taken[peer] != "" || now.Before(t.gathering) {
			continue
		}
		since, ok := t.free[peer]
		if !ok {
			since = now
		}
		free[peer] = since
		if len(mine) < quota || now.Sub(since) >= t.share {
			mine = append(mine, peer)
		}
	}
	t.free = free
	slices.Sort(mine)
	return mine
}

// confirmed notes that the row was written, by a request sent at the given time.
func (t *tenure) confirmed(me member, sent time.Time) {
	t.renewed = sent
	maps.DeleteFunc(t.promises, func(id string, _ time.Time) bool { return !me.knowsAny(id) })
}
