package register

import (
	"slices"
	"strings"
	"unicode"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/tetra"
)

// talkingParty is what SS-TPI has changed of an identity's configuration.
type talkingParty struct {
	State   tpi.State  `json:"state,omitzero"`
	Renamed bool       `json:"renamed,omitzero"`
	Name    tetra.Name `json:"name,omitzero"`
}

// profile returns the state and name in force. Until an ACTIVATE says otherwise,
// the service is active and delivers names. A group has no mnemonic name
// (EN 300 392-12-3, 5.2.1.3, note 1).
func (d talkingParty) profile(h holder) tpi.Profile {
	p := tpi.Profile{State: d.State, Name: d.Name}
	if h.subscriber != nil && !d.Renamed {
		p.Name = tetra.Name{Text: h.subscriber.Name}
	}
	if h.subscriber != nil && h.subscriber.NoTPI {
		p.State = tpi.State{}
	} else if d.State == (tpi.State{}) {
		p.State.Speech = tpi.Subscription{Subscribed: true, Activated: true, Delivery: tpi.Delivery{Name: true}}
		p.State.Data = p.State.Speech
	}
	return p
}

// Profile returns the SS-TPI state and name of one of our users or groups. Of
// another network's user it knows at most the name.
func (r *Register) Profile(id tetra.TSI) tpi.Profile {
	if h := r.holder(id); h != (holder{}) {
		return r.tpi.at(id.SSI).profile(h)
	}
	return tpi.Profile{Name: r.directory[id]}
}

// A verdict is the outcome of an SS-TPI request: a profile, or a failure of type F.
type verdict[F comparable] struct {
	tpi.Profile
	failed bool
	cause  F
}

func fail[F comparable](cause F) verdict[F] { return verdict[F]{failed: true, cause: cause} }

func inState[F comparable](s tpi.State) verdict[F] { return verdict[F]{Profile: tpi.Profile{State: s}} }

func (v verdict[F]) failure() *F {
	if !v.failed {
		return nil
	}
	return &v.cause
}

func (r *Register) activateTPI(request *tpi.Activate) procedure[talkingParty, verdict[tpi.ActivationFailure]] {
	type outcome = verdict[tpi.ActivationFailure]
	return procedure[talkingParty, outcome]{
		table:         &r.tpi,
		notAuthorized: fail(tpi.ActivationNotAuthorized),
		unknown:       fail(tpi.ActivationUnknownIdentity),
		invalid:       fail(tpi.ActivationInvalidContents),
		tooWide:       fail(tpi.ActivationRangeNotSupported),
		failed:        fail(tpi.ActivationRejected),
		apply: func(s subjects, d talkingParty) (talkingParty, outcome) {
			state := d.profile(*s.holder).State
			if state == (tpi.State{}) {
				return d, fail(tpi.ActivationNotSubscribed)
			}
			if !activate(&state.Speech, request.Speech) || !activate(&state.Data, request.Data) {
				return d, fail(tpi.ActivationInvalidContents)
			}
			d.State = state
			return d, inState[tpi.ActivationFailure](state)
		},
		ack: func(users tetra.Users, v outcome) tetra.PDU {
			return &tpi.ActivateAck{Subject: tetra.Subject{Users: users}, State: v.State, Failure: v.failure()}
		},
	}
}

// activate applies one half of an activation request (table 24).
func activate(s *tpi.Subscription, request *tpi.Request) (valid bool) {
	switch {
	case request == nil:
	case request.Reserved:
		return false
	case request.Deactivate:
		*s = tpi.Subscription{Subscribed: true}
	default:
		*s = tpi.Subscription{Subscribed: true, Activated: true, Delivery: request.Delivery}
	}
	return true
}

// defineTPI gives users their names. A range has a name at each end (table 12),
// which says what those between are called only if the two are the same.
func (r *Register) defineTPI(request *tpi.Define) procedure[talkingParty, verdict[tpi.DefinitionFailure]] {
	type outcome = verdict[tpi.DefinitionFailure]
	return procedure[talkingParty, outcome]{
		table:         &r.tpi,
		notAuthorized: fail(tpi.DefinitionNotAuthorized),
		unknown:       fail(tpi.DefinitionUnknownIdentity),
		invalid:       fail(tpi.DefinitionInvalidContents),
		tooWide:       fail(tpi.DefinitionRangeNotSupported),
		failed:        fail(tpi.DefinitionRejected),
		apply: func(s subjects, d talkingParty) (talkingParty, outcome) {
			name := request.Names[s.item]
			switch {
			case request.Users.Range && name.Text != request.Names[1].Text:
				return d, fail(tpi.DefinitionRangeNotSupported)
			case !name.Readable():
				return d, fail(tpi.DefinitionCodingNotSupported)
			case name.Check() != nil:
				return d, fail(tpi.DefinitionNameTooLong)
			case s.group != nil, strings.ContainsFunc(name.Text, unicode.IsControl):
				return d, fail(tpi.DefinitionInvalidContents)
			}
			d.Renamed, d.Name = true, name
			return d, inState[tpi.DefinitionFailure](d.profile(*s.holder).State)
		},
		ack: func(users tetra.Users, v outcome) tetra.PDU {
			return &tpi.DefineAck{Subject: tetra.Subject{Users: users}, State: v.State, Failure: v.failure()}
		},
	}
}

func (r *Register) interrogateTPI() procedure[talkingParty, verdict[tpi.InterrogationFailure]] {
	type outcome = verdict[tpi.InterrogationFailure]
	return procedure[talkingParty, outcome]{
		table:         &r.tpi,
		own:           true,
		notAuthorized: fail(tpi.InterrogationNotAuthorized),
		unknown:       fail(tpi.InterrogationUnknownIdentity),
		invalid:       fail(tpi.InterrogationInvalidContents),
		tooWide:       fail(tpi.InterrogationRangeNotSupported),
		failed:        fail(tpi.InterrogationRejected),
		apply: func(s subjects, d talkingParty) (talkingParty, outcome) {
			return d, outcome{Profile: d.profile(*s.holder)}
		},
		shared: func(v outcome) outcome {
			v.Name = tetra.Name{}
			return v
		},
		ack: func(users tetra.Users, v outcome) tetra.PDU {
			ack := &tpi.InterrogateAck{Subject: tetra.Subject{Users: users}, State: v.State, Failure: v.failure()}
			if !v.failed {
				for _, a := range users.List {
					ack.Names = append(ack.Names, r.Profile(a.In(r.home)).Name)
				}
			}
			return ack
		},
	}
}

// interrogateByName answers with one ACK for the names that share an outcome.
func (r *Register) interrogateByName(a Asker, names tpi.Names) (acks anf.PDUs) {
	type found struct {
		name tetra.Name
		user tetra.TSI
	}
	var outcomes []verdict[tpi.ByNameFailure]
	lists := map[verdict[tpi.ByNameFailure]][]found{}
	for _, name := range names {
		user, v := r.lookUp(a, name)
		if !slices.Contains(outcomes, v) {
			outcomes = append(outcomes, v)
		}
		lists[v] = append(lists[v], found{name, user})
	}
	for _, v := range outcomes {
		acks = append(acks, fit(lists[v], func(list []found) tetra.PDU {
			ack := &tpi.InterrogateByNameAck{State: v.State, Failure: v.failure()}
			for _, f := range list {
				if ack.Names = append(ack.Names, f.name); !v.failed {
					ack.Users = append(ack.Users, f.user.Address())
				}
			}
			return ack
		})...)
	}
	return acks
}

// lookUp finds the lowest identity with a name. Any user may look up its own.
func (r *Register) lookUp(a Asker, name tetra.Name) (tetra.TSI, verdict[tpi.ByNameFailure]) {
	if !r.authorizes(a) {
		if own := r.Profile(a.User); r.Subscriber(a.User) != nil && name.Text != "" && own.Name.Text == name.Text {
			return a.User, inState[tpi.ByNameFailure](own.State)
		}
		return tetra.TSI{}, fail(tpi.ByNameNotAuthorized)
	}
	if !name.Readable() {
		return tetra.TSI{}, fail(tpi.ByNameCodingNotSupported)
	}
	for _, held := range r.holders {
		for d := range r.tpi.runs.within(held.First, held.Last) {
			if p := d.Value.value.profile(*held.Value); name.Text != "" && p.Name.Text == name.Text {
				return tetra.TSI{MNI: r.home, SSI: d.First}, inState[tpi.ByNameFailure](p.State)
			}
		}
	}
	return tetra.TSI{}, fail(tpi.ByNameUnknownName)
}
