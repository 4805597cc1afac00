package gateway

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/tetra"
)

// The limits of one request.
const (
	maxPDUs  = 32
	maxUsers = 10_000 // in one PDU's list, before it is split
	maxID    = 128
)

// A request is what one peer is to be sent in one message.
type request struct {
	bus.Request
	ask     bool
	class   class
	sent    bool // so a retry must not send it again
	respond func(reply)
	// on is the connection that an answer should go back by, if it is still there.
	on *conn
}

// A reply is a [bus.Reply] whose answers are in JSON already.
type reply struct {
	Peer    string      `json:"peer,omitzero"`
	Peers   []string    `json:"peers,omitzero"`
	Call    string      `json:"call,omitzero"`
	Answers []jsonx.Raw `json:"answers,omitzero"`
	Missing []string    `json:"missing,omitzero"`
	Error   *bus.Error  `json:"error,omitzero"`
}

// fail refuses a request that was not sent. All whom it asked about are missing.
func (r *request) fail(err *bus.Error) {
	failure := reply{Peer: r.Peer, Call: r.Call, Error: err}
	for _, pdu := range r.PDUs {
		if users := usersOf(pdu); r.ask && !users.IsZero() {
			failure.Missing = append(failure.Missing, strings.Split(users.String(), ",")...)
		}
	}
	r.respond(failure)
}

// parked requests wait, in order, for a connection or a channel.
type parked []*request

func (q *parked) take() parked {
	requests := *q
	*q = nil
	return requests
}

func (q *parked) fail(err *bus.Error) {
	for _, r := range q.take() {
		r.fail(err)
	}
}

// parseRequest reads and checks all that can be known without the peer.
func parseRequest(data []byte) (r bus.Request, failure *bus.Error) {
	err := jsonx.Strict(data, &r)
	if err == nil {
		err = checkRequest(&r)
	}
	if err != nil {
		return r, bus.Errorf(bus.Invalid, "%v", err)
	}
	return r, nil
}

func checkRequest(r *bus.Request) error {
	switch {
	case len(r.PDUs) == 0 && !r.Clear:
		return errors.New("pdus: is missing")
	case len(r.PDUs) > maxPDUs:
		return fmt.Errorf("pdus: has %d, but one message takes at most %d", len(r.PDUs), maxPDUs)
	case len(r.ID) > maxID:
		return fmt.Errorf("id: is longer than %d bytes", maxID)
	case r.Clear && r.Call == "":
		return errors.New(`clear: needs "call"`)
	case r.Clear && r.Keep:
		return errors.New(`keep: contradicts "clear"`)
	case r.Retention != nil && *r.Retention > maxRetention:
		return fmt.Errorf("retention: is %d, but must be 0 to %d", *r.Retention, maxRetention)
	case r.Call != "" && r.Peer != "" && r.Peer != peerOfCall(r.Call):
		return fmt.Errorf("peer: is %q, which is not the peer of the call %q", r.Peer, r.Call)
	}
	if i := slices.IndexFunc(r.PDUs, func(p tetra.PDU) bool { return len(usersOf(p).List) > maxUsers }); i >= 0 {
		return fmt.Errorf("pdus[%d].body.users: lists more than %d; use a range", i, maxUsers)
	}
	return nil
}

// usersOf returns the users that a management PDU is about.
func usersOf(pdu tetra.PDU) tetra.Users {
	if p, ok := pdu.(interface{ About() *tetra.Users }); ok {
		return *p.About()
	}
	return tetra.Users{}
}
