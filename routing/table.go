// Package routing chooses the peers for a request, and decides what may cross a link.
//
// A [Table] divides a request between the peers that must get it. A [Policy]
// holds one peer's allow list, and screens the identities that it speaks for.
package routing

import (
	"errors"
	"fmt"
	"slices"

	"github.com/isigw/isigw/anf/isigc"
	"github.com/isigw/isigw/anf/isiic"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/anf/isisds"
	"github.com/isigw/isigw/tetra"
)

// ErrNoRoute is wrapped by every error of a [Table].
var ErrNoRoute = errors.New("no route")

// A Table finds peers.
type Table struct {
	Home tetra.MNI
	// Peers names the peer through which each other network is reached.
	Peers map[tetra.MNI]string
	// Locate returns the peer at which one of our subscribers is now.
	Locate func(tetra.TSI) (peer string, ok bool)
}

// A Part is what goes to one peer in one message.
type Part struct {
	Peer string
	PDUs []tetra.PDU
}

// Route divides PDUs between peers. They all go to the named peer if there is
// one, or else to where the user to is now, or else each to the home of the
// identities in it. Those that fit one message to one peer stay together.
func (t *Table) Route(peer string, to tetra.Address, pdus []tetra.PDU) (parts []Part, err error) {
	if peer == "" && !to.IsZero() {
		if peer, err = t.user(to); err != nil {
			return nil, err
		}
	}
	if peer == "" && !slices.ContainsFunc(pdus, aboutUsers) {
		if peer, err = t.first(pdus); err != nil {
			return nil, err
		}
	}
	var companions []tetra.PDU // name nobody, so they follow the others
	for _, p := range pdus {
		switch {
		case peer != "":
			parts = appendPieces(parts, peer, p)
		case aboutUsers(p):
			if parts, err = t.appendByHome(parts, p); err != nil {
				return nil, err
			}
		default:
			companions = append(companions, p)
		}
	}
	elsewhere := func(p Part) bool { return p.Peer != parts[0].Peer }
	if len(parts)+len(companions) == len(pdus) && !slices.ContainsFunc(parts, elsewhere) {
		if peer == "" {
			peer = parts[0].Peer
		}
		return append(parts[:0], Part{Peer: peer, PDUs: pdus}), nil
	}
	if len(companions) > 0 {
		return nil, fmt.Errorf("%w for %s: it names nobody, and the request is split", ErrNoRoute, companions[0].Type())
	}
	return parts, nil
}

// appendByHome divides a PDU's users between their home networks.
func (t *Table) appendByHome(parts []Part, p tetra.PDU) ([]Part, error) {
	users := p.(addressed).About()
	peers := make([]string, len(users.List))
	for i, user := range users.List {
		var err error
		if peers[i], err = t.home(user); err != nil {
			return nil, err
		}
	}
	if !slices.ContainsFunc(peers, func(peer string) bool { return peer != peers[0] }) {
		return appendPieces(parts, peers[0], p), nil
	}
	if users.Range {
		return nil, fmt.Errorf("%w for %s: a range must lie in one network", ErrNoRoute, users)
	}
	for _, peer := range slices.Compact(slices.Sorted(slices.Values(peers))) {
		var places []int
		for i := range peers {
			if peers[i] == peer {
				places = append(places, i)
			}
		}
		parts = appendPieces(parts, peer, subset(p, places))
	}
	return parts, nil
}

func appendPieces(parts []Part, peer string, p tetra.PDU) []Part {
	for _, piece := range Split(p) {
		parts = append(parts, Part{Peer: peer, PDUs: []tetra.PDU{piece}})
	}
	return parts
}

// first returns the peer of the first PDU that names somebody. Where none does,
// a gateway with a single peer has no choice to make.
func (t *Table) first(pdus []tetra.PDU) (string, error) {
	for _, p := range pdus {
		if peer, err := t.destination(p); peer != "" || err != nil {
			return peer, err
		}
	}
	only := ""
	for _, peer := range t.Peers {
		if only != "" && peer != only {
			only = ""
			break
		}
		only = peer
	}
	if only == "" {
		return "", fmt.Errorf(`%w: the PDUs name nobody in another network, so give "peer" or "to"`, ErrNoRoute)
	}
	return only, nil
}

// destination returns the peer that a PDU of a call, of mobility or of short data
// leads to, or nothing if the PDU does not tell.
func (t *Table) destination(p tetra.PDU) (string, error) {
	switch p := p.(type) {
	case *isigc.OriginatingSetup:
		return t.home(p.Group.Address())
	case *isigc.CallRestoration:
		return t.home(p.Group.Address())
	case *isigc.SetupInitiate:
		return t.Peers[p.Group.MNI], nil // our own group's members may be anywhere
	case *isiic.Setup:
		return t.user(p.Called.Address())
	case *isisds.Unitdata:
		return t.user(p.Called.Address())
	case isimm.PDU:
		subject := p.Subject()
		if visited, ok := p.Visited(); ok && visited != 0 && subject.In(t.Home).MNI == t.Home {
			return t.network(visited)
		}
		if subject.Form == tetra.FullIdentity {
			return t.user(subject)
		}
		if subject.Form == tetra.BareSSI && p.Opens() {
			peer, _ := t.Locate(subject.In(t.Home))
			return peer, nil
		}
	}
	return "", nil
}

// user returns the peer that leads to where a user is now. Only its home network
// knows that, so a foreign user is sought there.
func (t *Table) user(a tetra.Address) (string, error) {
	user := a.In(t.Home)
	if user.MNI != t.Home || a.Form == tetra.ShortNumber {
		return t.home(a)
	}
	if peer, ok := t.Locate(user); ok {
		return peer, nil
	}
	return "", fmt.Errorf("%w to %s: it is our own, and is not known to have migrated", ErrNoRoute, user)
}

func (t *Table) home(a tetra.Address) (string, error) {
	if a.Form != tetra.FullIdentity {
		return "", fmt.Errorf(`%w to %s: give its network too, or give "peer"`, ErrNoRoute, a)
	}
	if a.MNI == t.Home {
		return "", fmt.Errorf("%w to the home of %s: that is this network", ErrNoRoute, a)
	}
	return t.network(a.MNI)
}

func (t *Table) network(mni tetra.MNI) (string, error) {
	if peer, ok := t.Peers[mni]; ok {
		return peer, nil
	}
	return "", fmt.Errorf("%w to the network %s: no peer has it as its mni, or in its via", ErrNoRoute, mni)
}
