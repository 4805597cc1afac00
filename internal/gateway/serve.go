package gateway

// The peer's call-unrelated requests, which components answer.

import (
	"bytes"
	"container/list"
	"errors"
	"strconv"
	"strings"

	"github.com/nats-io/nats.go"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/routing"
	"github.com/isigw/isigw/tetra"
)

// serving holds the requests that wait for components, at most limits.pending.
type serving struct {
	inbox   string // with a token, the subject of each answer
	last    uint64
	byToken map[uint64]*served
	queue   list.List // of *served, oldest first
	held    int       // of them, those whose answer waits for an earlier one's
}

// A served request is one PDU that a component has been asked to answer.
type served struct {
	token    uint64
	pdu      tetra.PDU
	users    spans
	from, to tetra.Address
	routeing isiss.Routeing
	on       *signalling
	invoke   *invocation
	timer    timer
	entry    *list.Element
	answer   *bus.Answer // once it has come
}

// An invocation is an Invoke of the peer's with PDUs that are being served.
type invocation struct {
	id      int32
	open    int
	refused bool // it has had its one error
}

// answered is a component's answer on its way to the loop.
type answered struct {
	token  uint64
	answer *bus.Answer
}

var errNoComponent = bus.Errorf(bus.Timeout, "no component answered")

func (p *peer) subscribe() error {
	p.serving.inbox, p.serving.byToken = p.g.nc.NewInbox()+".", map[uint64]*served{}
	handlers := map[string]nats.MsgHandler{p.serving.inbox + "*": p.onAnswer}
	if p.g.leases != nil {
		handlers[p.g.holderSubject(p.name, "*")] = p.onForwarded
	}
	for subject, handler := range handlers {
		sub, err := p.g.nc.Subscribe(subject, handler)
		if err != nil {
			return err
		}
		p.subs = append(p.subs, sub)
	}
	return nil
}

// onAnswer reads a component's answer, off the loop.
func (p *peer) onAnswer(m *nats.Msg) {
	a := answered{answer: new(bus.Answer)}
	a.token, _ = strconv.ParseUint(lastToken(m.Subject), 10, 64) // no request has the token 0
	if noResponders(m) {
		a.answer.Error = errNoComponent
	} else if err := jsonx.Strict(m.Data, a.answer); err != nil && len(bytes.TrimSpace(m.Data)) > 0 {
		if e, ok := errors.AsType[*jsonx.Error](err); ok && strings.Contains(strings.ToLower(e.Path), ".unread") {
			e.Reason = "is malformed" // the reason would quote what may be a key
		}
		p.faults.report("bad-answer", "a component's answer cannot be read", "error", err)
		a.answer = &bus.Answer{Error: bus.Errorf(bus.Refused, "%v", err)}
	}
	select {
	case p.answers <- a:
	case <-p.done:
	}
}

// serve asks the components to answer an item, whose event is given.
func (p *peer) serve(on *signalling, it *item, event []byte) {
	v, id := &p.serving, it.apdu.ID
	if len(v.byToken) >= p.cfg.Limits.Pending || p.stopping {
		p.countShed(management, "limits.pending requests are waiting for components")
		p.abandonMove(it.pdu)
		if !p.refusing(id) {
			p.refuse(it.apdu.Reject(rose.ResourceLimitation))
		}
		return
	}
	if on.invoked[id] == nil {
		on.invoked[id] = &invocation{id: id, refused: p.refusing(id)}
	}
	v.last++
	s := &served{
		token: v.last, pdu: it.pdu, users: usersOf(it.pdu).Spans(p.home), on: on, invoke: on.invoked[id],
		from: it.event.From, to: it.event.To, routeing: isiss.Routeing(it.event.Routeing),
	}
	s.invoke.open++
	v.byToken[s.token], s.entry = s, v.queue.PushBack(s)

	patience := p.cfg.Timers.Serve.Std()
	if p.g.outlet.publish(p.g.prefix.Serve(it.event.Type), v.inbox+strconv.FormatUint(s.token, 10), event) != nil {
		patience = 0
	}
	p.after(&s.timer, patience, func() { p.answered(answered{s.token, &bus.Answer{Error: errNoComponent}}) })
}

// answered takes the first answer to a request. The asker tells apart the answers
// about one user only by their order, so these leave in the order of their requests.
func (p *peer) answered(a answered) {
	v := &p.serving
	s := v.byToken[a.token]
	if s == nil || s.answer != nil {
		p.faults.drop("late-answer", "a component answered too late, or twice")
		return
	}
	p.cancel(&s.timer)
	s.answer = a.answer
	v.held++
	for e := s.entry; e != nil && v.held > 0; {
		next := e.Value.(*served)
		e = e.Next()
		if next.answer != nil && (next == s || next.rivals(s)) && !next.behindRival() {
			v.held--
			p.conclude(next)
			s.users = append(s.users, next.users...) // what it held back may go too
		} else if next == s {
			return
		}
	}
}

// rivals reports whether the answers to two requests could be mistaken for each other.
func (s *served) rivals(other *served) bool {
	if _, mobility := s.pdu.(isimm.PDU); mobility || s.from != other.from || s.to != other.to || s.pdu.Type() != other.pdu.Type() {
		return false
	}
	return len(s.users) == 0 || s.users.overlap(other.users) > 0
}

func (s *served) behindRival() bool {
	for e := s.entry.Prev(); e != nil; e = e.Prev() {
		if s.rivals(e.Value.(*served)) {
			return true
		}
	}
	return false
}

// conclude sends the peer a request's answer, or its error.
func (p *peer) conclude(s *served) {
	p.forget(s)
	if s.answer.Error != nil {
		p.failServed(s, s.answer.Error)
		return
	}
	for _, pdu := range s.answer.PDUs {
		asked, isMobility := s.pdu.(isimm.PDU)
		if m, ok := pdu.(isimm.PDU); ok && isMobility && !m.Opens() && *m.ID() == 0 {
			*m.ID() = *asked.ID()
		}
		for _, piece := range routing.Split(pdu) {
			p.send(p.mirror(s, piece))
		}
	}
}

// mirrored gives the routeing of the answer to each routeing.
var mirrored = [8]uint8{
	isiss.ToUserSwMI: uint8(isiss.FromUserSwMI), isiss.FromUserSwMI: uint8(isiss.ToUserSwMI),
	isiss.ToUser: uint8(isiss.FromUser), isiss.FromUser: uint8(isiss.ToUser),
	isiss.BetweenUserSwMIs: uint8(isiss.BetweenUserSwMIs),
}

// mirror returns the request that sends an answer back the way its question came.
func (p *peer) mirror(s *served, answer tetra.PDU) *request {
	r := &request{Request: bus.Request{From: s.to, To: s.from, Routeing: s.answer.Routeing, PDUs: anf.PDUs{answer}}, class: ongoing, on: s.on.conn}
	if r.Routeing == nil {
		r.Routeing = &mirrored[s.routeing]
	}
	r.respond = func(outcome reply) {
		if outcome.Error != nil {
			p.failServed(s, bus.Errorf(bus.Refused, "its answer cannot be sent: %v", outcome.Error))
		}
	}
	return r
}

// failServed sends the ReturnError that a component's failure stands for.
func (p *peer) failServed(s *served, err *bus.Error) {
	p.faults.report("unserved", "a request got no answer", "type", s.pdu.Type(), "error", err)
	p.abandonMove(s.pdu)
	switch id := s.invoke.id; {
	case err.Code == bus.NotSupported, err == errNoComponent && unknown(s.pdu):
		p.refuseServed(s, p.notSupported(id, p.appendUnsupported(nil, s.pdu)))
	case err.Code == bus.Invalid:
		p.refuseServed(s, p.returnError(id, anf.InvalidInfoElement, nil))
	default:
		p.refuseServed(s, p.returnError(id, anf.Unspecified, nil))
	}
}

func (p *peer) refuseServed(s *served, refusal rose.APDU) {
	if !s.invoke.refused {
		s.invoke.refused = true
		p.sendRefusals(s.on.conn, []pss1.Component{{APDU: refusal}})
	}
}

func (p *peer) forget(s *served) {
	p.cancel(&s.timer)
	p.serving.queue.Remove(s.entry)
	delete(p.serving.byToken, s.token)
	if s.invoke.open--; s.invoke.open == 0 {
		delete(s.on.invoked, s.invoke.id)
	}
}

func (p *peer) forgetServed() {
	for _, s := range p.serving.byToken {
		p.forget(s)
	}
	p.serving.held = 0
}
