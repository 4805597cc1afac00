package gateway

// Which PDUs answer which.

import (
	"slices"

	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/tetra"
)

// callAnswers gives the PDUs of call control that answer each request. Those that
// only report progress are left to the events.
var callAnswers = map[string][]string{
	"isigc.originating-setup": {"isigc.setup-initiate", "isigc.reject", "isigc.reroute", "isigc.release"},
	"isigc.setup-initiate":    {"isigc.setup-acknowledge", "isigc.delay", "isigc.reject", "isigc.disconnect"},
	"isigc.setup-acknowledge": {"isigc.connect", "isigc.release"},
	"isigc.disconnect":        {"isigc.release"},
	"isigc.tx-demand":         {"isigc.tx-granted", "isigc.tx-interrupt"},
	"isigc.poll-user":         {"isigc.poll-response"},
	"isigc.resource":          {"isigc.resource-response"},
	"isigc.call-restoration":  {"isigc.call-restoration-ack", "isigc.call-restoration-nack"},
	"isiic.setup":             {"isiic.alerting", "isiic.connect", "isiic.disconnect"},
	"isiic.connect":           {"isiic.connect-acknowledge", "isiic.disconnect"},
	"isiic.tx-demand":         {"isiic.tx-granted", "isiic.tx-interrupt"},
	"isiic.resource":          {"isiic.resource-response"},
}

// ssRequest is an SS PDU that calls for an answer, or may.
type ssRequest interface {
	AnsweredBy() string
}

// isRequest reports whether a PDU is for a component to serve, when it comes
// outside a call. An unknown SS PDU may be one.
func isRequest(pdu tetra.PDU) bool {
	switch r := pdu.(type) {
	case ssRequest:
		return true
	case isimm.PDU:
		return r.Opens()
	case *tetra.Unknown:
		_, _, ok := isiss.Header(r)
		return ok
	}
	return false
}

// mayBeServed reports whether a component will get to say if it knows an unknown PDU.
func mayBeServed(pdu tetra.PDU, inCall bool) bool { return !inCall && isRequest(pdu) }

// A question is what an answer to one of our PDUs must agree with.
type question struct {
	pdu      tetra.PDU
	answers  []string // their types
	from, to tetra.Address
	users    spans    // those still unanswered
	names    []string // likewise, when asking by name
}

// questionOf reports whether a PDU has answers. Bare SSIs are of the network home.
func questionOf(pdu tetra.PDU, home tetra.MNI) (q question, ok bool) {
	q.pdu = pdu
	switch r := pdu.(type) {
	case ssRequest:
		if answer := r.AnsweredBy(); answer != "" {
			q.answers, q.users = []string{answer}, usersOf(pdu).Spans(home)
		}
		if byName, ok := pdu.(*tpi.InterrogateByName); ok {
			q.names = texts(byName.Names)
		}
	case isimm.PDU:
		q.answers = r.AnsweredBy()
	case *tetra.Unknown:
		q.answers = []string{r.Type()}
	default:
		q.answers = callAnswers[pdu.Type()]
	}
	return q, len(q.answers) > 0
}

func hasAnswers(pdu tetra.PDU) bool {
	_, ok := questionOf(pdu, 0)
	return ok
}

func texts(names tpi.Names) []string {
	list := make([]string, len(names))
	for i, name := range names {
		list[i] = name.String()
	}
	return list
}

// A candidate is a PDU of the peer's that may answer a question.
type candidate struct {
	*item
	users spans // those that it answers for
	names []string
}

func answerOf(it *item, home tetra.MNI) candidate {
	a := candidate{item: it}
	switch ack := it.pdu.(type) {
	case *tpi.InterrogateByNameAck:
		a.names = texts(ack.CoveredNames())
	case interface{ Covered(tetra.MNI) []tetra.Span }:
		a.users = ack.Covered(home)
	default:
		a.users = usersOf(ack).Spans(home)
	}
	return a
}

type fit uint8

const (
	fitsNot fit = iota
	fitsPartly
	fitsWholly
)

func (q *question) fit(a *candidate) fit {
	if !sameUser(q.from, a.event.To) || !sameUser(q.to, a.event.From) || !q.sameMatter(a) {
		return fitsNot
	}
	inside, total := q.users.overlap(a.users), a.users.size()
	if len(q.users) == 0 {
		inside, total = 0, uint64(len(a.names))
		for _, name := range a.names {
			if slices.Contains(q.names, name) {
				inside++
			}
		}
	}
	switch {
	case inside >= total:
		return fitsWholly
	case inside > 0:
		return fitsPartly
	}
	return fitsNot
}

// sameUser takes an answer that names nobody to be for anybody.
func sameUser(asked, answered tetra.Address) bool {
	if answered.IsZero() || asked.Form == answered.Form {
		return answered.IsZero() || asked == answered
	}
	return !asked.IsZero() && asked.SSI == answered.SSI
}

// sameMatter reports whether a PDU is of a type that answers the question, and
// belongs to the same service or ISIMM exchange.
func (q *question) sameMatter(a *candidate) bool {
	if r, ok := rejectionOf(a.pdu); ok {
		service, pduType, ok := isiss.Header(q.pdu)
		return ok && r.service == service && (r.pduType == 0 || r.pduType == pduType)
	}
	if !slices.Contains(q.answers, a.event.Type) {
		return false
	}
	switch asked := q.pdu.(type) {
	case isimm.PDU:
		answer := a.pdu.(isimm.PDU) // as its type has shown
		return *asked.ID() == *answer.ID() && (asked.Subject().IsZero() || sameUser(asked.Subject(), answer.Subject()))
	case *tetra.Unknown:
		ours, _, _ := isiss.Header(asked)
		theirs, _, _ := isiss.Header(a.pdu)
		return ours == theirs
	}
	return true
}

// take notes an answer, and reports whether the question is now wholly answered.
// One that names nobody answers for all.
func (q *question) take(a *candidate) bool {
	if len(a.users) == 0 && len(a.names) == 0 {
		return true
	}
	q.users = q.users.without(a.users)
	q.names = slices.DeleteFunc(q.names, func(name string) bool { return slices.Contains(a.names, name) })
	return len(q.users) == 0 && len(q.names) == 0
}

func (q *question) missing() []string { return append(q.users.texts(), q.names...) }

// A rejection is one of the three SS PDUs that any service may answer with.
type rejection struct {
	service tetra.Service
	pduType uint8 // 0 for any
	code    bus.Code
}

func rejectionOf(pdu tetra.PDU) (r rejection, ok bool) {
	switch p := pdu.(type) {
	case *isiss.NotSupported:
		return rejection{p.Service, 0, bus.NotSupported}, true
	case *isiss.ActionNotSupported:
		return rejection{p.Service, p.PDUType, bus.NotSupported}, true
	case *isiss.ISIProblem:
		return rejection{p.Service, 0, bus.Refused}, true
	}
	return r, false
}
