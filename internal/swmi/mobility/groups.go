package mobility

import (
	"cmp"
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/tetra"
)

// Why a group attachment is refused.
const (
	unknownGroup   isimm.GroupCause = 2
	notAuthorized  isimm.GroupCause = 4
	temporaryError isimm.GroupCause = 6
)

// Attached reports whether a user has selected a group. The members of one of
// our groups always have.
func (t *Table) Attached(user, group tetra.TSI) bool {
	return slices.Contains(t.standing(group), user) || slices.Contains(t.records[user].Groups, group)
}

// standing returns those whom the configuration attaches to a group.
func (t *Table) standing(group tetra.TSI) []tetra.TSI {
	if g := t.register.Group(group); g != nil {
		return g.Members
	}
	return t.programmed[group]
}

// Audience returns the radios here that are attached to a group, and the other
// networks that have some.
func (t *Table) Audience(group tetra.TSI) (here []tetra.TSI, networks []tetra.MNI) {
	users := slices.Clone(t.standing(group))
	for user, r := range t.records {
		if slices.Contains(r.Groups, group) {
			users = append(users, user)
		}
	}
	slices.SortFunc(users, func(a, b tetra.TSI) int { return cmp.Or(cmp.Compare(a.MNI, b.MNI), cmp.Compare(a.SSI, b.SSI)) })
	for _, user := range slices.Compact(users) {
		switch t.Locate(user) {
		case Here:
			here = append(here, user)
		case Away, Foreign:
			networks = append(networks, t.Network(user))
		}
	}
	slices.Sort(networks)
	return here, slices.Compact(networks)
}

// admit says whether a user may attach to one of our groups. One that lists no
// members is open to all.
func (t *Table) admit(user, group tetra.TSI) (refusal isimm.GroupCause, ok bool) {
	switch g := t.register.Group(group); {
	case g == nil:
		return unknownGroup, false
	case len(g.Members) > 0 && !slices.Contains(g.Members, user):
		return notAuthorized, false
	}
	return temporaryError, t.room(user) == nil && len(t.records[user].Groups) < maxGroups
}

func (r *record) attach(group tetra.TSI) {
	if !slices.Contains(r.Groups, group) {
		r.Groups = append(r.Groups, group)
	}
}

// Attach attaches a radio that is here to a group, if the group's home agrees.
func (t *Table) Attach(user, group tetra.TSI, done func(error)) {
	attach := func(err error) {
		if err == nil && t.Locate(user) == Here {
			t.update(user, func(r *record) { r.attach(group) })
		}
		done(err)
	}
	refused := func(cause isimm.GroupCause) error { return bus.Errorf(bus.Refused, "group %v: %v", group, cause) }
	if group.MNI == t.home {
		if cause, ok := t.admit(user, group); !ok {
			done(refused(cause))
		} else {
			attach(nil)
		}
		return
	}
	if t.room(user) != nil || len(t.records[user].Groups) >= maxGroups {
		done(refused(temporaryError))
		return
	}
	others, _ := t.Audience(group)
	t.loop.Ask(bus.Request{PDUs: anf.PDUs{&isimm.GroupAttachment{
		Group: group.Address(), VisitedMNI: t.home, First: len(others) == 0, VisitedInitiated: true, Subscriber: user.Address(),
	}}}, func(reply bus.Reply, err error) {
		if rej := answer[*isimm.GroupAttachmentRej](reply); rej != nil {
			err = refused(rej.Cause)
		}
		attach(err)
	})
}

// attachment answers a visited SwMI for one of our groups, or a group's home for
// a radio that is here.
func (t *Table) attachment(peer tetra.MNI, p *isimm.GroupAttachment) tetra.PDU {
	group, user := p.Group.In(t.home), p.Subscriber.In(t.home)
	visited := cmp.Or(p.VisitedMNI, peer)
	cause, ok := t.admit(user, group)
	if group.MNI != t.home && !p.VisitedInitiated {
		cause, ok = temporaryError, t.Locate(user) == Here && t.room(user) == nil && len(t.records[user].Groups) < maxGroups
	}
	if !ok {
		return &isimm.GroupAttachmentRej{Group: group.SSI, First: p.First, Subscriber: p.Subscriber, Cause: cause}
	}
	t.update(user, func(r *record) {
		// Only its home says where a user is, but a third network's tells us nothing.
		if t.Locate(user) == Foreign {
			if r.Visiting = visited; visited == user.MNI {
				r.Visiting = 0
			}
		}
		r.attach(group)
	})
	return &isimm.GroupAttachmentResp{Group: group.SSI, First: p.First, VisitedInitiated: p.VisitedInitiated, Subscriber: p.Subscriber}
}

func (t *Table) detachment(p *isimm.GroupDetachment) tetra.PDU {
	user := p.Subscriber.In(t.home)
	t.update(user, func(r *record) {
		r.Groups = slices.DeleteFunc(r.Groups, func(g tetra.TSI) bool { return g == p.Group })
		if len(r.Groups) == 0 && t.Locate(user) == Foreign {
			r.Visiting = 0
		}
	})
	return &isimm.GroupDetachmentResp{Group: p.Group.SSI, OthersRemain: p.OthersRemain, Subscriber: p.Subscriber}
}

// detach tells the homes of a departing radio's groups, but for its own home.
func (t *Table) detach(user tetra.TSI) {
	for _, group := range t.records[user].Groups {
		if group.MNI != t.home && group.MNI != user.MNI {
			others, _ := t.Audience(group)
			t.tell(0, &isimm.GroupDetachment{Group: group, VisitedMNI: t.home, OthersRemain: len(others) > 1, Subscriber: user.Address()})
		}
	}
}
