package register

import (
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/tetra"
)

// preEmptive is what SS-PPC defines for an identity. A new definition overrides
// an older one (EN 300 392-11-16, 5.1.1), so one for all services sets both.
type preEmptive struct {
	Speech   ppcValue `json:"speech,omitzero"`
	Data     ppcValue `json:"data,omitzero"`
	Delivery delivery `json:"delivery,omitzero"`
}

// A ppcValue is the highest priority allowed in one basic service. Zero is none.
type ppcValue struct {
	Priority tetra.Priority `json:"priority"`
	// Separate says that NonMember, and not Priority, is for non-members.
	Separate    bool           `json:"separate,omitzero"`
	NonMember   tetra.Priority `json:"non_member,omitzero"`
	Deactivated bool           `json:"deactivated,omitzero"`
}

func (d preEmptive) limit(kind ppc.BasicService, member bool) tetra.Priority {
	v := d.Speech
	if kind == ppc.Data {
		v = d.Data
	}
	switch {
	case v.Deactivated:
		return 0
	case v.Separate && !member:
		return v.NonMember
	}
	return v.Priority
}

// redefine applies one definition. Priority 0 deletes the value (EN 300 392-12-16,
// 5.5.11), but in a deactivation it stands for the value that is there.
func (v *ppcValue) redefine(d ppc.Definition, deactivated bool) {
	switch {
	case d.Priority != 0:
		*v = ppcValue{Priority: d.Priority, Deactivated: deactivated}
		if d.NonMemberPriority != nil {
			v.Separate, v.NonMember = true, *d.NonMemberPriority
		}
	case deactivated && v.Priority != 0:
		v.Deactivated = true
	default:
		*v = ppcValue{}
	}
}

// definitions returns the values that are deactivated, or those that are not.
func (d preEmptive) definitions(deactivated bool) (list []ppc.Definition) {
	add := func(service ppc.BasicService, v ppcValue) {
		if v.Priority != 0 && v.Deactivated == deactivated {
			list = append(list, ppc.Definition{Service: service, Priority: v.Priority})
			if v.Separate {
				list[len(list)-1].NonMemberPriority = &v.NonMember
			}
		}
	}
	if d.Speech == d.Data {
		add(ppc.AllServices, d.Speech)
	} else {
		add(ppc.Speech, d.Speech)
		add(ppc.Data, d.Data)
	}
	return list
}

// notice returns what tells a user of d. The priority for non-members stays in
// the SwMI (table 35).
func (d preEmptive) notice() (pdus anf.PDUs) {
	for _, deactivated := range []bool{false, true} {
		assign := &ppc.Assign{Deactivated: deactivated, Acknowledge: d.Delivery.Acknowledge}
		for _, def := range d.definitions(deactivated) {
			assign.Assignments = append(assign.Assignments, ppc.Assignment{Service: def.Service, Priority: def.Priority})
		}
		if assign.Assignments != nil {
			pdus = append(pdus, assign)
		}
	}
	if pdus == nil {
		return anf.PDUs{&ppc.Remove{Acknowledge: d.Delivery.Acknowledge}}
	}
	return pdus
}

// validPPC reports whether every priority pre-empts, and each service is there once.
func validPPC(list []ppc.Definition) bool {
	valid := func(p tetra.Priority) bool { return p == 0 || p.PreEmptive() && p <= tetra.Emergency }
	var services []ppc.BasicService
	for _, d := range list {
		if !valid(d.Priority) || d.NonMemberPriority != nil && !valid(*d.NonMemberPriority) {
			return false
		}
		services = append(services, d.Service)
	}
	return validServices(services)
}

func validServices(services []ppc.BasicService) bool {
	slices.Sort(services)
	n := len(services)
	return n > 0 && services[n-1] <= ppc.Data && len(slices.Compact(services)) == n
}

// priorityProcedure returns a procedure of SS-PPC or SS-PC, whose results share
// their values.
func priorityProcedure[T comparable, O ~uint8](t *table[T]) procedure[T, O] {
	return procedure[T, O]{
		table: t, notAuthorized: ppc.NotAuthorized, unknown: ppc.UnknownIdentity,
		invalid: ppc.InvalidParameters, tooWide: ppc.InvalidParameters, failed: ppc.Failed,
	}
}

// definePPC defines, activates or deactivates (EN 300 392-12-16, 5.3.2.1).
func (r *Register) definePPC(request *ppc.Define) procedure[preEmptive, ppc.DefinitionResult] {
	valid := validPPC(request.Definitions)
	// Within one request, a value for one service refines that for all.
	list := slices.SortedFunc(slices.Values(request.Definitions), func(a, b ppc.Definition) int {
		return int(a.Service) - int(b.Service)
	})
	p := priorityProcedure[preEmptive, ppc.DefinitionResult](&r.ppc)
	p.deliver = request.Deliver
	p.apply = func(_ subjects, d preEmptive) (preEmptive, ppc.DefinitionResult) {
		if !valid {
			return d, ppc.InvalidParameters
		}
		for _, def := range list {
			if def.Service != ppc.Data {
				d.Speech.redefine(def, request.Deactivated)
			}
			if def.Service != ppc.Speech {
				d.Data.redefine(def, request.Deactivated)
			}
		}
		d.Delivery = r.delivery(request.Deliver, request.Acknowledge)
		return d, ppc.Accepted
	}
	p.ack = func(users tetra.Users, result ppc.DefinitionResult) tetra.PDU {
		return &ppc.DefineAck{Subject: tetra.Subject{Users: users}, Deactivated: request.Deactivated, Result: result}
	}
	return p
}

func (r *Register) withdrawPPC(request *ppc.Withdraw) procedure[preEmptive, ppc.WithdrawalResult] {
	p := priorityProcedure[preEmptive, ppc.WithdrawalResult](&r.ppc)
	p.deliver = request.Deliver
	p.apply = func(subjects, preEmptive) (preEmptive, ppc.WithdrawalResult) {
		return preEmptive{Delivery: r.delivery(request.Deliver, request.Acknowledge)}, ppc.Accepted
	}
	p.ack = func(users tetra.Users, result ppc.WithdrawalResult) tetra.PDU {
		return &ppc.WithdrawAck{Subject: tetra.Subject{Users: users}, Result: result}
	}
	return p
}

// A finding is the outcome of an interrogation of SS-PPC or SS-PC.
type finding[T comparable] struct {
	result  ppc.InterrogationResult
	defined T
}

// interrogation returns a procedure that any user may use for itself and its
// groups (EN 300 392-12-16, 5.3.2.3).
func interrogation[T comparable](t *table[T]) procedure[T, finding[T]] {
	refusal := func(result ppc.InterrogationResult) finding[T] { return finding[T]{result: result} }
	return procedure[T, finding[T]]{
		table: t, own: true, notAuthorized: refusal(ppc.NotAuthorized), unknown: refusal(ppc.UnknownIdentity),
		invalid: refusal(ppc.InvalidParameters), tooWide: refusal(ppc.InvalidParameters), failed: refusal(ppc.Failed),
	}
}

func (r *Register) interrogatePPC() procedure[preEmptive, finding[preEmptive]] {
	p := interrogation(&r.ppc)
	p.apply = func(s subjects, d preEmptive) (preEmptive, finding[preEmptive]) {
		if d.Speech.Priority == 0 && d.Data.Priority == 0 {
			return d, finding[preEmptive]{result: ppc.NotDefined}
		}
		f := finding[preEmptive]{r.reached(s, d.Delivery), d}
		f.defined.Delivery.Serial = 0
		return d, f
	}
	p.ack = func(users tetra.Users, f finding[preEmptive]) tetra.PDU {
		ack := &ppc.InterrogateAck{
			Subject: tetra.Subject{Users: users}, Result: f.result,
			Deliver: f.defined.Delivery.Deliver, Acknowledge: f.defined.Delivery.Acknowledge,
		}
		ack.Definitions, ack.Deactivated = activeFirst(f.defined.definitions)
		return ack
	}
	return p
}

// activeFirst returns the active definitions, or else the deactivated ones: an
// INTERROGATE ACK has one such flag for all.
func activeFirst[D any](definitions func(deactivated bool) []D) (list []D, deactivated bool) {
	if list = definitions(false); list != nil {
		return list, false
	}
	list = definitions(true)
	return list, list != nil
}
