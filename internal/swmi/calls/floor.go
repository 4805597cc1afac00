package calls

import (
	"slices"

	"github.com/isigw/isigw/tetra"
)

const (
	// maxDemands bounds the requests that wait for the floor (EN 300 392-3-13, 6.5.4.2).
	maxDemands = 16
	// A request of at least preEmptiveDemand interrupts a talker whose own was lower.
	preEmptiveDemand tetra.TxPriority = 2
	emergencyDemand  tetra.TxPriority = 3
)

// A demand is a request to transmit.
type demand struct {
	*party
	priority tetra.TxPriority
}

// A floor decides who talks in a half-duplex call.
type floor struct {
	talker *demand
	queue  []demand // highest priority first
}

// decide returns what becomes of a demand, and whether it interrupts the talker.
func (f *floor) decide(d demand) (grant tetra.Grant, interrupt bool) {
	f.withdraw(func(p *party) bool { return p.user == d.user })
	if interrupt = f.talker != nil && f.talker.user != d.user; !interrupt ||
		d.priority >= preEmptiveDemand && d.priority > f.talker.priority {
		f.talker = &d
		return tetra.Granted, interrupt
	}
	if len(f.queue) == maxDemands {
		return tetra.NotGranted, false
	}
	at := slices.IndexFunc(f.queue, func(other demand) bool { return other.priority < d.priority })
	if at < 0 {
		at = len(f.queue)
	}
	f.queue = slices.Insert(f.queue, at, d)
	return tetra.RequestQueued, false
}

func (f *floor) withdraw(gone func(*party) bool) {
	f.queue = slices.DeleteFunc(f.queue, func(d demand) bool { return gone(d.party) })
}

// yield takes back the demands of some parties. If one was talking, it returns
// that one, and the floor passes to the next in the queue.
func (f *floor) yield(gone func(*party) bool) (was *party) {
	if f.withdraw(gone); f.talker == nil || !gone(f.talker.party) {
		return nil
	}
	if was, f.talker = f.talker.party, nil; len(f.queue) > 0 {
		f.talker, f.queue = new(f.queue[0]), f.queue[1:]
	}
	return was
}

// grantFor returns what a set-up or a connection tells a party about the floor.
func (f *floor) grantFor(p *party) tetra.Grant {
	switch {
	case f.talker == nil:
		return tetra.NotGranted
	case f.talker.party == p:
		return tetra.Granted
	}
	return tetra.GrantedToAnother
}
