package register

import (
	"cmp"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/tetra"
)

// priorityCall is what SS-PC defines for an identity. A definition for all
// services does not override one for a single service (prETS 300 392-11-10,
// 4.2.1.1), so the three are kept apart.
type priorityCall struct {
	Values   [3]pcValue `json:"values"` // by basic service
	Delivery delivery   `json:"delivery,omitzero"`
}

// A pcValue holds the high and the normal priority. Zero is not defined.
type pcValue struct {
	High        tetra.Priority `json:"high,omitzero"`
	Low         tetra.Priority `json:"low,omitzero"`
	Deactivated bool           `json:"deactivated,omitzero"`
}

func (v pcValue) defined() bool { return v.High != 0 || v.Low != 0 }

// verify lowers a priority to the highest that is defined. A call that requests
// none gets the normal one.
func (d priorityCall) verify(requested tetra.Priority, kind ppc.BasicService) tetra.Priority {
	for _, v := range []pcValue{d.Values[kind], d.Values[ppc.AllServices]} {
		if v.defined() && !v.Deactivated {
			return min(cmp.Or(requested, v.Low), max(v.High, v.Low))
		}
	}
	return requested
}

// redefine applies one definition. One without priorities only activates or
// deactivates (table 1), and fails if it finds nothing.
func (d *priorityCall) redefine(def pc.Definition, deactivated bool) (ok bool) {
	if def.High != nil || def.Low != nil {
		d.Values[def.Service] = pcValue{}
		if v := (pcValue{orZero(def.High), orZero(def.Low), deactivated}); v.defined() {
			d.Values[def.Service] = v
		}
		return true
	}
	for service := range d.Values {
		if v := &d.Values[service]; v.defined() && (def.Service == ppc.AllServices || int(def.Service) == service) {
			v.Deactivated, ok = deactivated, true
		}
	}
	return ok
}

func orZero(p *tetra.Priority) tetra.Priority {
	if p == nil {
		return 0
	}
	return *p
}

func orNil(p tetra.Priority) *tetra.Priority {
	if p == 0 {
		return nil
	}
	return &p
}

// definitions returns the values that are deactivated, or those that are not.
func (d priorityCall) definitions(deactivated bool) (list []pc.Definition) {
	for service, v := range d.Values {
		if v.defined() && v.Deactivated == deactivated {
			list = append(list, pc.Definition{Service: ppc.BasicService(service), High: orNil(v.High), Low: orNil(v.Low)})
		}
	}
	return list
}

// notice returns what tells a user of d. SS-PC has no REMOVE, so a user who is
// left with nothing is told that all services are deactivated.
func (d priorityCall) notice() (pdus anf.PDUs) {
	for _, deactivated := range []bool{false, true} {
		list := d.definitions(deactivated)
		if list == nil && deactivated && pdus == nil {
			list = []pc.Definition{{Service: ppc.AllServices}}
		}
		if list != nil {
			pdus = append(pdus, &pc.Assign{Deactivated: deactivated, Assignments: list, Acknowledge: d.Delivery.Acknowledge})
		}
	}
	return pdus
}

// validPC reports whether no priority pre-empts, no normal one is above the
// high one, and each service is there once.
func validPC(list []pc.Definition) bool {
	var services []ppc.BasicService
	for _, d := range list {
		if high, low := orZero(d.High), orZero(d.Low); max(high, low) > highestOrdinary || high != 0 && low > high {
			return false
		}
		services = append(services, d.Service)
	}
	return validServices(services)
}

// definePC defines, activates or deactivates (actions 201 and 202).
func (r *Register) definePC(request *pc.Define) procedure[priorityCall, ppc.DefinitionResult] {
	valid := validPC(request.Definitions)
	p := priorityProcedure[priorityCall, ppc.DefinitionResult](&r.pc)
	p.deliver = request.Deliver
	p.apply = func(_ subjects, old priorityCall) (priorityCall, ppc.DefinitionResult) {
		if !valid {
			return old, ppc.InvalidParameters
		}
		d := old
		for _, def := range request.Definitions {
			if !d.redefine(def, request.Deactivated) {
				return old, ppc.InsufficientInformation
			}
		}
		d.Delivery = r.delivery(request.Deliver, request.Acknowledge)
		return d, ppc.Accepted
	}
	p.ack = func(users tetra.Users, result ppc.DefinitionResult) tetra.PDU {
		return &pc.DefineAck{Subject: tetra.Subject{Users: users}, Deactivated: request.Deactivated, Result: result}
	}
	return p
}

// interrogatePC is actions 206 and 207.
func (r *Register) interrogatePC() procedure[priorityCall, finding[priorityCall]] {
	p := interrogation(&r.pc)
	p.apply = func(s subjects, d priorityCall) (priorityCall, finding[priorityCall]) {
		if d.Values == [3]pcValue{} {
			return d, finding[priorityCall]{result: ppc.NotDefined}
		}
		f := finding[priorityCall]{r.reached(s, d.Delivery), d}
		f.defined.Delivery.Serial = 0
		return d, f
	}
	p.ack = func(users tetra.Users, f finding[priorityCall]) tetra.PDU {
		ack := &pc.InterrogateAck{
			Subject: tetra.Subject{Users: users}, Result: f.result,
			Deliver: f.defined.Delivery.Deliver, Acknowledge: f.defined.Delivery.Acknowledge,
		}
		ack.Definitions, ack.Deactivated = activeFirst(f.defined.definitions)
		return ack
	}
	return p
}
