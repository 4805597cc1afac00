package gateway

// Learning where our subscribers are, from the ISIMM exchanges that pass.

import (
	"time"

	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/cluster"
	"github.com/isigw/isigw/tetra"
)

// moveTime is how long a migration or a departure may take, with its
// authentication and profiles, before it is forgotten.
const moveTime = 30 * time.Second

type mobility struct {
	lastID uint16
	moves  map[tetra.SSI]*move // at most limits.pending
}

// A move is an exchange that will change where one of our subscribers is, if it
// succeeds. Its answers carry only a bare SSI, so the request has to be remembered.
type move struct {
	id      uint16
	by      bus.Side
	arrives bool
	visited tetra.MNI
	timer   timer
}

func (m *mobility) nextID() uint16 {
	m.lastID = max(1, m.lastID+1)
	return m.lastID
}

// follow looks at each PDU that crosses, in either direction.
func (p *peer) follow(pdu tetra.PDU, by bus.Side) {
	switch m := pdu.(type) {
	case *isimm.Migration:
		if by == bus.Remote {
			p.beginMove(m.Subscriber, &move{id: m.InvokeID, by: by, arrives: true, visited: m.VisitedMNI})
		}
	case *isimm.DeRegistration:
		p.beginMove(m.Subscriber, &move{id: m.InvokeID, by: by})
	case *isimm.RemoveSubs:
		p.beginMove(m.Subscriber, &move{id: m.InvokeID, by: by})
	case *isimm.MigrationResp:
		if move := p.endMove(m, by, true); move != nil {
			p.relocate(m.Subscriber, cluster.Location{Peer: p.name, Network: move.visited.String()})
		}
	case *isimm.DeRegistrationResp, *isimm.RemoveSubsResp:
		answer := m.(isimm.PDU)
		if user := answer.Subject().In(p.home); p.endMove(answer, by, false) != nil && p.hosts(user) {
			p.relocate(user.SSI, cluster.Location{})
		}
	case *isimm.MigrationRej:
		p.endMove(m, by, true)
	case *isimm.DeRegistrationRej, *isimm.RemoveRej:
		p.endMove(m.(isimm.PDU), by, false)
	}
}

func (p *peer) beginMove(user tetra.TSI, m *move) {
	if user.MNI != p.home {
		return
	}
	p.dropMove(user.SSI)
	if len(p.mobility.moves) >= p.cfg.Limits.Pending {
		p.faults.drop("location", "too many subscribers are on the move for another to be followed", "identity", user)
		return
	}
	if p.mobility.moves == nil {
		p.mobility.moves = map[tetra.SSI]*move{}
	}
	p.mobility.moves[user.SSI] = m
	p.after(&m.timer, moveTime, func() { p.dropMove(user.SSI) })
}

// endMove returns the move that an answer ends, or nil.
func (p *peer) endMove(answer isimm.PDU, by bus.Side, arrives bool) *move {
	user := answer.Subject().In(p.home)
	m := p.mobility.moves[user.SSI]
	if m == nil || user.MNI != p.home || m.id != *answer.ID() || m.by == by || m.arrives != arrives {
		return nil
	}
	p.dropMove(user.SSI)
	return m
}

// abandonMove forgets the move of a request that has failed.
func (p *peer) abandonMove(request tetra.PDU) {
	if m, ok := request.(*isimm.Migration); ok {
		p.endMove(m, bus.Local, true)
	}
}

func (p *peer) dropMove(ssi tetra.SSI) {
	if m := p.mobility.moves[ssi]; m != nil {
		p.cancel(&m.timer)
		delete(p.mobility.moves, ssi)
	}
}

func (p *peer) forgetMoves() {
	for ssi := range p.mobility.moves {
		p.dropMove(ssi)
	}
}

// relocate records where a subscriber is. The zero location is at home.
func (p *peer) relocate(ssi tetra.SSI, location cluster.Location) {
	user := tetra.TSI{MNI: p.home, SSI: ssi}
	var err error
	if location.Peer == "" {
		err = p.g.locations.Delete(user.String())
	} else {
		err = p.g.locations.Set(user.String(), location)
	}
	if err != nil {
		p.faults.drop("location", "a location cannot be recorded", "identity", user, "error", err)
	}
}

func (p *peer) hosts(user tetra.TSI) bool {
	peer, _ := p.g.locate(user)
	return peer == p.name
}

// visiting reports whether one of our subscribers is at the peer, or is migrating to it.
func (p *peer) visiting(user tetra.TSI) bool {
	m := p.mobility.moves[user.SSI]
	return m != nil && m.arrives || p.hosts(user)
}
