package gateway

import (
	"time"

	"github.com/isigw/isigw/bus"
)

// A request's id is remembered for retryWindow, and among the last maxRemembered.
const (
	retryWindow   = 2 * time.Minute
	maxRemembered = 16384
	maxRetriers   = 16 // of one request that has no reply yet
)

// retries makes sure that a request with an id is sent once.
type retries struct {
	byID  map[string]*attempt
	order []*attempt // oldest first
}

type attempt struct {
	id       string
	at       time.Time
	reply    *reply
	retriers []func(reply)
}

// repeat reports whether r is a retry, and then sees to its reply. Otherwise it
// remembers r, for as long as r may have been sent.
func (t *retries) repeat(r *request, now time.Time) bool {
	for len(t.order) > 0 && (len(t.order) > maxRemembered || now.Sub(t.order[0].at) > retryWindow) {
		t.forget(t.order[0])
		t.order[0], t.order = nil, t.order[1:]
	}
	switch first := t.byID[r.ID]; {
	case first == nil:
		t.remember(r, now)
		return false
	case first.reply != nil:
		r.respond(*first.reply)
	case len(first.retriers) < maxRetriers:
		first.retriers = append(first.retriers, r.respond)
	default:
		r.fail(bus.Errorf(bus.Congestion, "id: %q has been retried %d times, and is still waiting", r.ID, maxRetriers))
	}
	return true
}

func (t *retries) remember(r *request, now time.Time) {
	if t.byID == nil {
		t.byID = map[string]*attempt{}
	}
	a := &attempt{id: r.ID, at: now, retriers: []func(reply){r.respond}}
	t.byID[a.id], t.order = a, append(t.order, a)
	r.respond = func(outcome reply) {
		for _, respond := range a.retriers {
			respond(outcome)
		}
		a.retriers = nil
		if r.sent {
			a.reply = &outcome
		} else {
			t.forget(a)
		}
	}
}

func (t *retries) forget(a *attempt) {
	if t.byID[a.id] == a {
		delete(t.byID, a.id)
	}
}
