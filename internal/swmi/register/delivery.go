package register

import (
	"iter"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/tetra"
)

// maxNarrow is the widest run whose users are sought out to be told of a
// definition. Those of a wider one are told when their radios are next seen.
const maxNarrow = 256

// A delivery says whether users are to be told of a definition. What a user is
// still owed follows from Serial, so nothing is kept for one who waits.
type delivery struct {
	Deliver     bool   `json:"deliver,omitzero"`
	Acknowledge bool   `json:"acknowledge,omitzero"`
	Serial      uint64 `json:"serial,omitzero"` // of the change, if it is to be delivered
}

func (r *Register) delivery(deliver, acknowledge bool) delivery {
	if !deliver {
		return delivery{}
	}
	return delivery{true, acknowledge, r.serial}
}

// A Notice is the ASSIGN or REMOVE PDUs that tell a user of one change.
type Notice struct {
	Serial uint64
	PDUs   anf.PDUs
}

// Owed returns the oldest notice that has not reached a user, about itself or
// one of its groups (EN 300 392-12-16, 5.3.2.2).
func (r *Register) Owed(user tetra.TSI) (oldest Notice, ok bool) {
	told := r.told(user)
	consider := func(d delivery, notice func() anf.PDUs) {
		if d.Serial > told && (!ok || d.Serial < oldest.Serial) {
			oldest, ok = Notice{d.Serial, notice()}, true
		}
	}
	for _, ssi := range r.own(user) {
		preEmptive, priorityCall := r.ppc.at(ssi), r.pc.at(ssi)
		consider(preEmptive.Delivery, preEmptive.notice)
		consider(priorityCall.Delivery, priorityCall.notice)
	}
	return oldest, ok
}

// Recipients yields the users who may be owed a notice, but for those of wide runs.
func (r *Register) Recipients() iter.Seq[tetra.TSI] {
	var delivered []run[bool]
	for _, d := range r.ppc.runs {
		if d.Value.value.Delivery.Deliver {
			delivered = append(delivered, run[bool]{First: d.First, Last: d.Last})
		}
	}
	for _, d := range r.pc.runs {
		if d.Value.value.Delivery.Deliver {
			delivered = append(delivered, run[bool]{First: d.First, Last: d.Last})
		}
	}
	return recipientsOf(r, delivered)
}

func recipientsOf[T any](r *Register, list []run[T]) iter.Seq[tetra.TSI] {
	return func(yield func(tetra.TSI) bool) {
		for _, changed := range list {
			for held := range r.holders.within(changed.First, changed.Last) {
				if held.Value == nil || size(held.First, held.Last) > maxNarrow {
					continue
				}
				for user := range r.users(subjects{first: held.First, last: held.Last, holder: held.Value}) {
					if !yield(user) {
						return
					}
				}
			}
		}
	}
}

// users yields the subscribers that s names, or the members of its group.
func (r *Register) users(s subjects) iter.Seq[tetra.TSI] {
	return func(yield func(tetra.TSI) bool) {
		if s.group != nil {
			for _, member := range s.group.Members {
				if !yield(member) {
					return
				}
			}
			return
		}
		for ssi := s.first; ssi <= s.last && yield(tetra.TSI{MNI: r.home, SSI: ssi}); {
			ssi++
		}
	}
}

// reached returns the result of an interrogation that found a definition.
func (r *Register) reached(s subjects, d delivery) ppc.InterrogationResult {
	if d.Deliver {
		for user := range r.users(s) {
			if r.told(user) < d.Serial {
				return ppc.AcceptedNotReached
			}
		}
	}
	return ppc.Accepted
}
