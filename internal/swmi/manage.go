package swmi

import (
	"cmp"
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/internal/swmi/register"
	"github.com/isigw/isigw/tetra"
)

// maxRequests bounds the requests that wait for the register.
const maxRequests = 8192

// A management is a request to the home register.
type management struct {
	asker  register.Asker
	pdu    tetra.PDU
	answer func(anf.PDUs, error)
}

func (s *SwMI) manage(m management) {
	if len(s.requests) == maxRequests {
		m.answer(nil, bus.Errorf(bus.Congestion, "%d requests wait for the home register", maxRequests))
	} else if s.requests = append(s.requests, m); len(s.requests) == 1 {
		s.nextRequest()
	}
}

// nextRequest answers requests until one has to be stored first. Calls go on meanwhile.
func (s *SwMI) nextRequest() {
	for ; len(s.requests) > 0; s.requests = s.requests[1:] {
		m := s.requests[0]
		change, err := s.register.Plan(m.asker, m.pdu)
		if change.Key == "" {
			m.answer(change.Commit(), err)
			continue
		}
		s.store.put(change.Key, change.Value, func(err error) {
			s.stored(m, change, err)
			s.requests = s.requests[1:]
			s.nextRequest()
		})
		return
	}
}

func (s *SwMI) stored(m management, change register.Change, err error) {
	if err != nil {
		s.loop.Log.Error("a definition cannot be stored", "type", m.pdu.Type(), "error", err)
		m.answer(change.Failure, nil)
		return
	}
	m.answer(change.Commit(), nil)
	s.loop.Later(func() {
		if service, _, _ := isiss.Header(m.pdu); service == tetra.TPI {
			s.radios.Refresh()
		} else if change.Recipients != nil {
			s.courier.sweep(change.Recipients)
		}
	})
}

// aboutUsers is a PDU that names identities.
type aboutUsers interface {
	tetra.PDU
	About() *tetra.Users
}

// facility takes a radio's request to the home of each identity in it. What is
// for another network is relayed, and nothing of it is kept (EN 300 392-11-16, 5.4.1.2).
func (s *SwMI) facility(user tetra.TSI, c radio.Command, done func(error)) {
	own, foreign, err := s.divide(user, c)
	if err != nil {
		done(err)
		return
	}
	var answers anf.PDUs
	finish := func(err error) {
		for _, p := range answers {
			s.loop.Transmit(radio.Message{Radio: user, Type: radio.DFacility, PDUs: anf.PDUs{p}})
		}
		done(err)
	}
	abroad := func(pdus anf.PDUs, err error) {
		if answers = pdus; err != nil || foreign.PDUs == nil {
			finish(err)
			return
		}
		s.loop.Ask(foreign, func(reply bus.Reply, err error) {
			for _, e := range reply.Answers {
				if p := e.PDU(); p != nil {
					answers = append(answers, p)
				}
			}
			finish(err)
		})
	}
	if own == nil {
		abroad(nil, nil)
	} else {
		s.manage(management{register.Asker{User: user}, own, abroad})
	}
}

// divide checks a radio's request, transmits it, and returns the part that is for
// this network and the part that is for others.
func (s *SwMI) divide(user tetra.TSI, c radio.Command) (own tetra.PDU, foreign bus.Request, err error) {
	pdu := c.PDU.PDU
	asks, ok := pdu.(interface{ AnsweredBy() string })
	if !ok || asks.AnsweredBy() == "" || isNotice(pdu) {
		return nil, foreign, bus.Errorf(bus.Invalid, "pdu: give a request to a home register, such as ppc.define")
	}
	network := cmp.Or(c.Network, user.MNI)
	p, hasUsers := pdu.(aboutUsers)
	if hasUsers {
		for i, a := range p.About().List {
			if a.Form == tetra.BareSSI {
				p.About().List[i] = a.In(network).Address()
			}
		}
	}
	if _, err := anf.Encode(pdu, tetra.Quirks{}); err != nil {
		return nil, foreign, bus.Errorf(bus.Invalid, "pdu: %v", err)
	}
	s.loop.Transmit(radio.Message{Radio: user, Type: radio.UFacility, PDUs: anf.PDUs{pdu}})

	foreign.From = user.Address()
	switch {
	case hasUsers:
		if rest := part(p, func(a tetra.Address) bool { return a.MNI != s.loop.Home() }); rest != nil {
			foreign.PDUs = anf.PDUs{rest}
		}
		return part(p, func(a tetra.Address) bool { return a.MNI == s.loop.Home() }), foreign, nil
	case network == s.loop.Home():
		return pdu, foreign, nil
	}
	if foreign.Peer, ok = s.loop.Peer(network); !ok {
		return nil, foreign, bus.Errorf(bus.NoRoute, "no peer serves %v", network)
	}
	foreign.PDUs = anf.PDUs{pdu}
	return nil, foreign, nil
}

// part returns a PDU like p for some of its users, or nil if that is none. A range
// goes where its first identity does.
func part(p aboutUsers, keep func(tetra.Address) bool) tetra.PDU {
	users := *p.About()
	if !slices.ContainsFunc(users.List, keep) || users.Range && !keep(users.List[0]) {
		return nil
	}
	if users.Range {
		return p
	}
	var clone anf.Typed
	data, _ := anf.Typed{PDU: p}.MarshalJSON() // it came as JSON
	_ = clone.UnmarshalJSON(data)
	some := clone.PDU.(aboutUsers).About()
	for i, a := range slices.Backward(users.List) {
		if keep(a) {
			continue
		}
		some.List = slices.Delete(some.List, i, i+1)
		if define, ok := clone.PDU.(*tpi.Define); ok {
			define.Names = slices.Delete(define.Names, i, i+1)
		}
	}
	return clone.PDU
}
