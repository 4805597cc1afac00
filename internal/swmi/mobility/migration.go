package mobility

import (
	"errors"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/swmi/loop"
	"github.com/isigw/isigw/tetra"
)

// callIdentification is SS-CI, of which SS-CLIR is a part. That a user has SS-CLIR
// belongs in the basic migration profile (EN 300 392-12-3, 5.6.5), whose layout
// is not known. Provisional: an empty SS-CI profile says it instead.
const callIdentification tetra.Service = 1

// profileWait is how long a migration's approval waits for the profile's ACK. It
// is less than the gateway waits for that approval.
const profileWait = 2 * time.Second

const temporaryMigrationError isimm.MigrationCause = 3

// Serve answers a peer's ANF-ISIMM request, and reports false if it knows no such.
func (t *Table) Serve(e bus.Event, answer func(tetra.PDU)) bool {
	peer := t.loop.Network(e.Peer)
	switch p := e.PDU().(type) {
	case *isimm.Migration:
		t.approve(e.Peer, p, answer)
	case *isimm.MigrationRej:
		answer(&isimm.MigrationRejResp{Subscriber: p.Subscriber.SSI})
	case *isimm.DeRegistration:
		answer(t.deRegistration(p))
	case *isimm.RemoveSubs:
		t.remove(p.Subscriber)
		answer(&isimm.RemoveSubsResp{Subscriber: p.Subscriber})
	case *isimm.ProfileUpdate:
		answer(&isimm.ProfileUpdateResp{Identity: p.Identity.SSI, IsGroup: p.IsGroup})
	case *isimm.SSProfileUpdate:
		answer(t.takeProfile(p.Identity.In(peer), p))
	case *isimm.GroupAttachment:
		answer(t.attachment(peer, p))
	case *isimm.GroupDetachment:
		answer(t.detachment(p))
	default:
		return false
	}
	return true
}

// Register switches a radio on in this network. Another network's has to be
// approved by its home.
func (t *Table) Register(user tetra.TSI, manual bool, done func(error)) {
	switch place := t.Locate(user); {
	case place == Unknown:
		done(bus.Errorf(bus.Invalid, "radio: %v is not a subscriber in home.subscribers", user))
	case t.room(user) != nil:
		done(t.room(user))
	case t.arriving[user] != nil:
		done(bus.Errorf(bus.WrongState, "%v is already migrating", user))
	case place == Foreign:
		t.migrate(user, manual, done)
	default:
		t.recall(user, t.home)
		t.update(user, func(r *record) {
			if place != Here {
				r.moveTo(0)
			}
			r.Manual = manual
		})
		done(nil)
		t.hooks.Reachable(user)
	}
}

func (t *Table) migrate(user tetra.TSI, manual bool, done func(error)) {
	arrival := &record{Visiting: t.home, Manual: manual}
	t.arriving[user] = arrival
	request := &isimm.Migration{Subscriber: user, VisitedMNI: t.home, ProfileExchange: true}
	t.loop.Ask(bus.Request{PDUs: anf.PDUs{request}}, func(reply bus.Reply, err error) {
		delete(t.arriving, user)
		if rej := answer[*isimm.MigrationRej](reply); rej != nil {
			err = bus.Errorf(bus.Refused, "%v refuses the migration of %v: %v", user.MNI, user, rej.Cause)
		}
		if err != nil {
			done(err)
			return
		}
		t.update(user, func(r *record) {
			arrival.Told = r.Told
			*r = *arrival
		})
		done(nil)
		t.hooks.Reachable(user)
	})
}

// SwitchOff switches off a radio that is here.
func (t *Table) SwitchOff(user tetra.TSI) {
	t.leave(user)
	if user.MNI == t.home {
		t.update(user, func(r *record) { r.Off = true })
	} else {
		t.tell(user.MNI, &isimm.DeRegistration{Subscriber: user, VisitedMNI: t.home})
	}
}

// leave forgets what a radio did here.
func (t *Table) leave(user tetra.TSI) {
	t.hooks.Left(user)
	t.detach(user)
	t.update(user, func(r *record) { r.moveTo(0) })
}

// remove forgets a visitor.
func (t *Table) remove(user tetra.TSI) {
	if user.MNI != t.home && t.Locate(user) == Here {
		t.leave(user)
	}
}

// recall removes one of our subscribers from the network that it was visiting,
// now that it is in another.
func (t *Table) recall(user tetra.TSI, now tetra.MNI) {
	if old := t.records[user].Visiting; t.Locate(user) == Away && old != now {
		t.tell(old, &isimm.RemoveSubs{Subscriber: user, VisitedMNI: old})
	}
}

// approve lets one of our subscribers migrate, once the visited SwMI has its
// profile or has shown that it will not take it.
func (t *Table) approve(peer string, p *isimm.Migration, answer func(tetra.PDU)) {
	user, visited := p.Subscriber, p.VisitedMNI
	if visited == 0 {
		visited = t.loop.Network(peer)
	}
	reject := func(cause isimm.MigrationCause) {
		answer(&isimm.MigrationRej{Subscriber: user.Address(), Cause: cause})
	}
	switch {
	case t.register.Subscriber(user) == nil:
		reject(isimm.UnknownSubscriber)
		return
	case visited == t.home || visited == 0:
		reject(isimm.MigrationNotAllowed)
		return
	case t.room(user) != nil:
		reject(temporaryMigrationError)
		return
	}
	profile, approved := t.register.Profile(user), false
	var timer loop.Timer
	finish := func() {
		if timer.Stop(); approved {
			return
		}
		approved = true
		if t.Locate(user) == Here {
			t.leave(user)
		}
		answer(&isimm.MigrationResp{Subscriber: user.SSI})
		t.recall(user, visited)
		t.update(user, func(r *record) {
			r.moveTo(visited)
			r.Profile = profile
		})
		t.hooks.Reachable(user)
	}
	t.loop.After(&timer, profileWait, finish)
	t.sendProfile(user, peer, visited, func(error) { finish() })
}

// sendProfile gives a visited SwMI a user's SS-TPI profile (EN 300 392-12-3, 5.6.5).
func (t *Table) sendProfile(user tetra.TSI, peer string, visited tetra.MNI, done func(error)) {
	profile, clir := t.Profile(user)
	update := &isimm.SSProfileUpdate{
		Identity: user.Address(), VisitedMNI: visited, Profiles: []isimm.SSProfile{{Service: tetra.TPI, TPI: &profile}},
	}
	if clir {
		update.Profiles = append(update.Profiles, isimm.SSProfile{Service: callIdentification})
	}
	t.loop.Ask(bus.Request{Peer: peer, PDUs: anf.PDUs{update}}, func(reply bus.Reply, err error) {
		if rej := answer[*isimm.SSProfileRej](reply); rej != nil {
			err = bus.Errorf(bus.Refused, "%v", rej.Cause)
		}
		if err != nil {
			t.loop.Log.Warn("a visited SwMI has not taken a profile", "radio", user, "peer", peer, "error", err)
		}
		done(err)
	})
}

// Refresh sends the profiles that have changed since their users migrated.
func (t *Table) Refresh() {
	for user, r := range t.records {
		if t.Locate(user) != Away {
			continue
		}
		profile := t.register.Profile(user)
		if peer, ok := t.loop.Peer(r.Visiting); ok && profile != r.Profile {
			t.sendProfile(user, peer, r.Visiting, func(err error) {
				// A refusal is final. After any other failure, the next Refresh tries again.
				if t.Locate(user) == Away && (err == nil || errors.Is(err, bus.Refused) || errors.Is(err, bus.NotSupported)) {
					t.update(user, func(r *record) { r.Profile = profile })
				}
			})
		}
	}
}

// takeProfile acknowledges a profile, and keeps it if its user is here or on the way.
func (t *Table) takeProfile(user tetra.TSI, p *isimm.SSProfileUpdate) tetra.PDU {
	resp := &isimm.SSProfileUpdateResp{Identity: user.SSI, IsGroup: p.IsGroup}
	var profile *tpi.Profile
	clir := false
	for _, ss := range p.Profiles {
		switch {
		case ss.TPI != nil:
			profile = ss.TPI
			resp.Profiles = append(resp.Profiles, isimm.SSProfileAck{
				Service: tetra.TPI, TPI: &tpi.ProfileAck{State: ss.TPI.State, NamesSupported: true},
			})
		case ss.Service == callIdentification && ss.Unread.IsZero():
			clir = true
		default:
			resp.Unsupported = append(resp.Unsupported, ss.Service)
		}
	}
	keep := func(r *record) {
		if r.CLIR = r.CLIR || clir; profile != nil {
			r.Profile = *profile
		}
	}
	if arrival := t.arriving[user]; arrival != nil {
		keep(arrival)
	} else if user.MNI != t.home && t.Locate(user) == Here {
		t.update(user, keep)
	}
	return resp
}

func (t *Table) deRegistration(p *isimm.DeRegistration) tetra.PDU {
	user := p.Subscriber
	switch place := t.Locate(user); {
	case place == Unknown:
		return &isimm.DeRegistrationRej{Subscriber: user.SSI, Cause: isimm.DeRegistrationCause(isimm.UnknownSubscriber)}
	case place == Away && t.Network(user) == p.VisitedMNI:
		t.update(user, func(r *record) {
			r.moveTo(0)
			r.Off = true
		})
	default:
		t.remove(user)
	}
	return &isimm.DeRegistrationResp{Subscriber: user.SSI}
}

// tell sends a request whose answer changes nothing, to a network or, if that is
// zero, to where the gateway routes it.
func (t *Table) tell(network tetra.MNI, p tetra.PDU) {
	peer, _ := t.loop.Peer(network)
	t.loop.Ask(bus.Request{Peer: peer, PDUs: anf.PDUs{p}}, func(_ bus.Reply, err error) {
		if err != nil {
			t.loop.Log.Warn("a peer has not been told", "type", p.Type(), "error", err)
		}
	})
}

// answer returns the first answer of the Go type T, or nil.
func answer[T tetra.PDU](reply bus.Reply) (found T) {
	for _, e := range reply.Answers {
		if found, ok := e.Body.(T); ok {
			return found
		}
	}
	return found
}
