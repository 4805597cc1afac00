package routing

import (
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/tetra"
)

// A Policy says what one peer may do.
type Policy struct {
	Home tetra.MNI
	// Networks are those for whose users the peer speaks: its own, and its guests.
	Networks []tetra.MNI
	// Allow lists protocols, services and PDU types. Empty allows everything.
	Allow []string
	// Visiting reports whether one of our subscribers is at the peer, or is
	// migrating there.
	Visiting func(tetra.TSI) bool
}

// Allows reports whether a PDU may cross, in either direction.
func (p *Policy) Allows(pdu tetra.PDU) bool {
	return len(p.Allow) == 0 || p.Names(pdu) ||
		slices.Contains(p.Allow, anf.EntityOf(pdu).String()) || slices.Contains(p.Allow, anf.Protocol(pdu.Type()))
}

// Names reports whether the allow list singles a PDU out, by its type or its
// supplementary service.
func (p *Policy) Names(pdu tetra.PDU) bool {
	if slices.Contains(p.Allow, pdu.Type()) {
		return true
	}
	service, _, ok := isiss.Header(pdu)
	return ok && slices.Contains(p.Allow, service.String())
}

// Offers reports whether any PDU of a supplementary service may cross.
func (p *Policy) Offers(service tetra.Service) bool {
	return len(p.Allow) == 0 || slices.ContainsFunc(p.Allow, func(entry string) bool {
		return entry == anf.ISISS.String() || anf.Protocol(entry) == service.String()
	})
}

// Screen returns the identity for which a management or mobility request speaks,
// and whether the peer may speak for it. From is the user that its ANF-ISISS
// envelope names. A request that names nobody is the peer's own, and passes.
func (p *Policy) Screen(from tetra.Address, request tetra.PDU) (speaker tetra.TSI, ok bool) {
	switch r := request.(type) {
	case *isimm.Migration:
		if r.Subscriber.MNI == p.Home { // this is how one of ours begins to migrate
			return r.Subscriber, slices.Contains(p.Networks, r.VisitedMNI)
		}
		from = r.Subject()
	case *isimm.GroupAttachment:
		if r.Group.Form != tetra.FullIdentity && !r.VisitedInitiated {
			return speaker, true // the group's home speaks of its own group
		}
		return p.screenMember(r.Group.In(p.Home), r.Subscriber)
	case *isimm.GroupDetachment:
		return p.screenMember(r.Group, r.Subscriber)
	case isimm.PDU:
		if from = r.Subject(); from.Form != tetra.FullIdentity {
			return speaker, true // only a home SwMI leaves out the network, which is then its own
		}
	}
	if from.IsZero() {
		return speaker, true
	}
	speaker = from.In(p.Home) // a bare SSI is the receiver's (EN 300 392-9, 10.3.1)
	return speaker, p.speaksFor(speaker)
}

// screenMember passes a peer that speaks for the group, or for the member.
func (p *Policy) screenMember(group tetra.TSI, member tetra.Address) (tetra.TSI, bool) {
	speaker := member.In(group.MNI)
	return speaker, slices.Contains(p.Networks, group.MNI) || p.speaksFor(speaker)
}

func (p *Policy) speaksFor(user tetra.TSI) bool {
	if user.MNI == p.Home {
		return p.Visiting(user)
	}
	return slices.Contains(p.Networks, user.MNI)
}
