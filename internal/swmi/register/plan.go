package register

import (
	"iter"
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/tetra"
)

// A Change is what a request would do. If it has a Key, store Value under that
// before Commit, and plan nothing else meanwhile.
type Change struct {
	Key   string
	Value []byte
	// Failure answers the request if the change cannot be stored.
	Failure anf.PDUs
	// Recipients are the users whom the change may owe a [Notice], but for those
	// of a wide range. It is nil if the change asks for no delivery.
	Recipients iter.Seq[tetra.TSI]

	answers anf.PDUs
	commit  func()
}

// Commit makes the change, and returns the ACKs that answer the request.
func (c Change) Commit() anf.PDUs {
	if c.commit != nil {
		c.commit()
	}
	return c.answers
}

// Plan works out the answer to a management request. An error is a [*bus.Error].
func (r *Register) Plan(a Asker, request tetra.PDU) (Change, error) {
	switch p := request.(type) {
	case *ppc.Define:
		return r.definePPC(p).plan(r, a, p.Users)
	case *ppc.Withdraw:
		return r.withdrawPPC(p).plan(r, a, p.Users)
	case *ppc.Interrogate:
		return r.interrogatePPC().plan(r, a, p.Users)
	case *pc.Define:
		return r.definePC(p).plan(r, a, p.Users)
	case *pc.Interrogate:
		return r.interrogatePC().plan(r, a, p.Users)
	case *tpi.Activate:
		return r.activateTPI(p).plan(r, a, p.Users)
	case *tpi.Define:
		if len(p.Names) != len(p.Users.List) {
			return Change{}, bus.Errorf(bus.Invalid, "tpi.define has %d names for %d users", len(p.Names), len(p.Users.List))
		}
		return r.defineTPI(p).plan(r, a, p.Users)
	case *tpi.Interrogate:
		return r.interrogateTPI().plan(r, a, p.Users)
	case *tpi.InterrogateByName:
		return Change{answers: r.interrogateByName(a, p.Names)}, nil
	}
	return Change{}, bus.Errorf(bus.NotSupported, "the home register does not serve %s", request.Type())
}

// A procedure is one kind of request to a table of T, whose outcomes are of type O.
type procedure[T, O comparable] struct {
	table *table[T]
	// own lets any user make the request for itself and its groups.
	own     bool
	deliver bool
	// The outcomes of a request that is not carried out.
	notAuthorized, unknown, invalid, tooWide, failed O
	// apply returns the new value of identities that share an old one, and their outcome.
	apply func(s subjects, old T) (T, O)
	// shared, if set, strips an outcome of what a list can give for each user.
	shared func(O) O
	ack    func(tetra.Users, O) tetra.PDU
}

// subjects are neighbouring identities that a request is about.
type subjects struct {
	first, last tetra.SSI
	*holder
	item int // their place in the request's list
}

func (p procedure[T, O]) plan(r *Register, a Asker, users tetra.Users) (Change, error) {
	if users.IsZero() || slices.ContainsFunc(users.List, isShortNumber) {
		return Change{}, bus.Errorf(bus.Invalid, "users: give identities, since this SwMI has no short numbers")
	}
	// The asker may be of another network (EN 300 392-9, 8.4.1).
	users.List = slices.Clone(users.List)
	for i, address := range users.List {
		users.List[i] = address.In(r.home).Address()
	}
	all := func(outcome O) anf.PDUs { return anf.PDUs{p.ack(users, outcome)} }
	spans := users.Spans(r.home)
	if len(spans) == 0 {
		return Change{answers: all(p.invalid)}, nil
	}

	r.serial++
	parts, changed := p.work(r, r.scope(a, p.own), spans)
	c := Change{answers: p.acknowledge(parts, users.Range), Failure: all(p.failed)}
	if len(c.answers) > maxAcks || len(changed) > maxChanged {
		return Change{answers: all(p.tooWide)}, nil
	}
	if len(changed) == 0 {
		return c, nil
	}
	var err error
	if c.Key, c.Value, c.commit, err = p.table.prepare(r.serial, changed); err != nil {
		c = Change{answers: c.Failure}
	} else if p.deliver {
		c.Recipients = recipientsOf(r, changed)
	}
	return c, nil
}

func isShortNumber(a tetra.Address) bool { return a.Form == tetra.ShortNumber }

const lastSSI tetra.SSI = 1<<24 - 1

// scope returns the identities that an asker may manage.
func (r *Register) scope(a Asker, own bool) (permitted runs[bool]) {
	if r.authorizes(a) {
		permitted.set(0, lastSSI, true)
	} else if own {
		for _, ssi := range r.own(a.User) {
			permitted.set(ssi, ssi, true)
		}
	}
	return permitted
}

// work returns the outcome of each part of the spans, and the values that change.
// One who is not authorized does not learn which of our identities exist.
func (p procedure[T, O]) work(r *Register, scope runs[bool], spans []tetra.Span) (parts parts[O], changed []run[T]) {
	add := func(first, last tetra.SSI, o O) { parts.add(tetra.Span{MNI: r.home, First: first, Last: last}, o) }
	manage := func(item int, first, last tetra.SSI) {
		for held := range r.holders.within(first, last) {
			if held.Value == nil {
				add(held.First, held.Last, p.unknown)
				continue
			}
			for old := range p.table.runs.within(held.First, held.Last) {
				value, outcome := p.apply(subjects{old.First, old.Last, held.Value, item}, old.Value.value)
				add(old.First, old.Last, outcome)
				if value != old.Value.value {
					changed = extend(changed, run[T]{old.First, old.Last, value})
				}
			}
		}
	}
	for item, span := range spans {
		if span.MNI != r.home {
			parts.add(span, p.unknown)
			continue
		}
		for permitted := range scope.within(span.First, span.Last) {
			if permitted.Value {
				manage(item, permitted.First, permitted.Last)
			} else {
				add(permitted.First, permitted.Last, p.notAuthorized)
			}
		}
	}
	return parts, changed
}

// extend appends a run, or joins it to the last one.
func extend[T comparable](list []run[T], r run[T]) []run[T] {
	if n := len(list) - 1; n >= 0 && list[n].Last+1 == r.First && list[n].Value == r.Value {
		list[n].Last = r.Last
		return list
	}
	return append(list, r)
}
