// Package register is the home register of the reference SwMI: who its
// subscribers and groups are, and what SS-PPC, SS-PC and SS-TPI define for them.
// It is FE21 of EN 300 392-11-16, FE2 of prETS 300 392-11-10, and the managed
// user home SwMI of EN 300 392-12-3.
//
// It does no I/O. [Register.Plan] works out a [Change], which the caller stores
// and then commits. Definitions are kept by runs of identities, so the width of
// a range costs nothing.
package register

import (
	"fmt"
	"slices"
	"strings"

	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/tetra"
)

// A Register holds one network's definitions. It belongs to one goroutine.
type Register struct {
	home       tetra.MNI
	authorized []tetra.TSI
	holders    runs[*holder]
	groups     []*config.Group
	directory  map[tetra.TSI]tetra.Name

	ppc table[preEmptive]
	pc  table[priorityCall]
	tpi table[talkingParty]
	// serial counts the changes, for ever.
	serial uint64
	told   func(tetra.TSI) uint64
}

// A holder is what the configuration makes of an identity: one field is set.
type holder struct {
	subscriber *config.Subscriber
	group      *config.Group
}

// New returns a register without definitions. Told gives the serial number of
// the last [Notice] that has reached a user.
func New(home tetra.MNI, cfg *config.Home, told func(tetra.TSI) uint64) *Register {
	r := &Register{home: home, authorized: cfg.Authorized, told: told, directory: map[tetra.TSI]tetra.Name{}}
	r.ppc.name, r.pc.name, r.tpi.name = "ppc", "pc", "tpi"
	for i, s := range cfg.Subscribers {
		r.holders.set(s.SSI, max(s.SSI, s.Last), &holder{subscriber: &cfg.Subscribers[i]})
	}
	for i, g := range cfg.Groups {
		r.groups = append(r.groups, &cfg.Groups[i])
		r.holders.set(g.SSI, g.SSI, &holder{group: &cfg.Groups[i]})
	}
	for _, l := range cfg.Directory {
		r.directory[l.User] = tetra.Name{Text: l.Name}
	}
	return r
}

// Restore takes back a stored [Change]. They must come in the order in which
// they were stored.
func (r *Register) Restore(key string, value []byte) (err error) {
	var serial uint64
	switch name, slot, _ := strings.Cut(key, "."); name {
	case r.ppc.name:
		serial, err = r.ppc.restore(slot, value)
	case r.pc.name:
		serial, err = r.pc.restore(slot, value)
	case r.tpi.name:
		serial, err = r.tpi.restore(slot, value)
	default:
		err = fmt.Errorf("%q is not a service", name)
	}
	r.serial = max(r.serial, serial)
	return err
}

func (r *Register) holder(id tetra.TSI) holder {
	if h := r.holders.at(id.SSI); h != nil && id.MNI == r.home {
		return *h
	}
	return holder{}
}

// Subscriber returns the user's configuration, or nil if it is not one of ours.
func (r *Register) Subscriber(user tetra.TSI) *config.Subscriber { return r.holder(user).subscriber }

// Group returns the group's configuration, or nil if it is not one of ours.
func (r *Register) Group(group tetra.TSI) *config.Group { return r.holder(group).group }

// own returns the SSIs that concern a user: its own, and those of its groups.
func (r *Register) own(user tetra.TSI) (own []tetra.SSI) {
	if r.Subscriber(user) != nil {
		own = append(own, user.SSI)
	}
	for _, g := range r.groups {
		if slices.Contains(g.Members, user) {
			own = append(own, g.SSI)
		}
	}
	return own
}

// An Asker is who sent a request: a user, or else a peer SwMI itself.
type Asker struct {
	User tetra.TSI
	SwMI tetra.MNI
}

// authorizes reports whether a is an authorized user. A SwMI counts as one if
// any of its users is, since it could as well have named that user.
func (r *Register) authorizes(a Asker) bool {
	return slices.ContainsFunc(r.authorized, func(user tetra.TSI) bool {
		return user == a.User || a.User == tetra.TSI{} && user.MNI == a.SwMI
	})
}

// highestOrdinary is the highest priority that does not pre-empt.
const highestOrdinary tetra.Priority = 11

// Verify returns the priority that a call gets (EN 300 392-12-16, 5.3.3.1, and
// prETS 300 392-11-10, 4.2.1.3). The subject is the caller of an individual
// call, or else the group, of which the caller may be no member.
func (r *Register) Verify(requested tetra.Priority, subject tetra.TSI, member bool, service tetra.BasicService) tetra.Priority {
	if requested == tetra.Emergency {
		return requested
	}
	if subject.MNI != r.home {
		return min(requested, highestOrdinary)
	}
	kind := ppc.Data
	if service.IsSpeech() {
		kind = ppc.Speech
	}
	if limit := r.ppc.at(subject.SSI).limit(kind, member); requested.PreEmptive() && limit.PreEmptive() {
		return min(requested, limit)
	}
	return r.pc.at(subject.SSI).verify(min(requested, highestOrdinary), kind)
}
