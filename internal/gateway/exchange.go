package gateway

import (
	"bytes"
	"container/list"
	"slices"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// maxAnswerBytes keeps the reply to an ask within what NATS carries by default.
const maxAnswerBytes = 900 << 10

var errTooManyAnswers = bus.Errorf(bus.Congestion, "the answers are too many for one reply: ask about fewer, or take them from the events")

// An ask is a request whose reply waits for all of its exchanges.
type ask struct {
	respond func(reply)
	reply   reply
	open    int
	size    int // of the answers
}

// An exchange is a PDU of ours that waits for its answers.
type exchange struct {
	question
	about string // its type
	id    int32  // of its Invoke
	on    *conn
	ask   *ask // nil if it was only sent
	sent  time.Time
	timer timer
	entry *list.Element // in peer.exchanges, outside calls
}

// roomToWait returns the refusal of a request that would exceed limits.pending.
func (p *peer) roomToWait(r *request, inCall bool) *bus.Error {
	limit := min(p.cfg.Limits.Pending, maxPending)
	if r.class >= newCall {
		limit += limit/8 + 1 // so that management cannot crowd out calls
	}
	if r.class == emergency {
		limit = maxInvokeID - 2*maxPDUs // one request may pass the limit, and another need ids
	}
	if len(p.invokes.waiting) < limit || inCall && !r.ask || !slices.ContainsFunc(r.PDUs, hasAnswers) {
		return nil
	}
	return p.shed(r.class, "limits.pending requests are waiting for the peer")
}

// expect begins to wait for the answers to a PDU. It returns nil if it has none.
func (p *peer) expect(pdu tetra.PDU, r *request, on *conn, id int32) *exchange {
	q, ok := questionOf(pdu, p.cfg.MNI)
	// An unknown PDU that answers waits for nothing, or it would take the next request for its own answer.
	if !ok || on.User.call != nil && clears(&r.Request) || r.on != nil && unknown(pdu) {
		return nil
	}
	x := &exchange{question: q, about: pdu.Type(), id: id, on: on, sent: p.now}
	if c := on.User.call; c != nil {
		c.exchanges = append(c.exchanges, x)
	} else {
		x.from, x.to = r.From, r.To
		x.entry = p.exchanges.PushBack(x)
		on.User.signalling.waiting++
	}
	if p.invokes.waiting == nil {
		p.invokes.waiting = map[int32]*exchange{}
	}
	p.invokes.waiting[id] = x
	patience := p.cfg.Timers.Ask.Std()
	p.after(&x.timer, patience, func() {
		p.faults.report("ask-timeout", "the peer did not answer", "type", x.about)
		p.finish(x, bus.Errorf(bus.Timeout, "%s did not answer %s within %s", p.name, x.about, patience))
	})
	return x
}

// match returns the exchange that an item answers, or nil. SS PDUs carry no
// reference to their request, so it is the oldest that the item fits wholly, or
// failing that in part.
func (p *peer) match(it *item, on *conn) *exchange {
	if it.pdu == nil {
		if it.apdu.Kind == rose.Invoke || !refersToInvoke(it.apdu) {
			return nil
		}
		return p.invokes.waiting[it.apdu.ID]
	}
	c := on.User.call
	if c != nil && len(c.exchanges) == 0 || isRequest(it.pdu) && !unknown(it.pdu) {
		return nil
	}

	var partly *exchange
	a := answerOf(it, p.cfg.MNI)
	wholly := func(x *exchange) bool {
		fit := x.fit(&a)
		if fit == fitsPartly && partly == nil {
			partly = x
		}
		return fit == fitsWholly
	}
	if c != nil {
		if i := slices.IndexFunc(c.exchanges, wholly); i >= 0 {
			return c.exchanges[i]
		}
		return partly
	}
	for e := p.exchanges.Front(); e != nil; e = e.Next() {
		if x := e.Value.(*exchange); wholly(x) {
			return x
		}
	}
	return partly
}

// answer gives an exchange an item that matched it, and that item's event.
func (p *peer) answer(x *exchange, it *item, event []byte) {
	if a := x.ask; a != nil {
		if a.size += len(event); a.size > maxAnswerBytes {
			p.finish(x, errTooManyAnswers)
			return
		}
		a.reply.Answers = append(a.reply.Answers, bytes.Clone(event))
	}
	if err := p.refusalIn(it, x); err != nil {
		p.finish(x, err)
		return
	}
	if it.pdu == nil { // a ReturnResult acknowledges the Invoke, and the answer is still to come
		return
	}
	if a := answerOf(it, p.cfg.MNI); x.take(&a) {
		p.meters.answered(x.about, p.now.Sub(x.sent))
		p.finish(x, nil)
	}
}

// refusalIn returns the failure that an item means for the exchange that it matched.
func (p *peer) refusalIn(it *item, x *exchange) *bus.Error {
	code, why := bus.Refused, it.event.Type
	if it.pdu != nil {
		r, ok := rejectionOf(it.pdu)
		if !ok {
			return nil
		}
		code = r.code
	} else if it.apdu.Kind == rose.Result {
		return nil
	} else if why = it.event.Body.(*bus.APDU).Error; why == "" {
		why = "error " + it.apdu.Code.String()
	}
	switch why {
	case anf.RequestNotSupported.String(), rose.UnrecognizedOperation.String():
		code = bus.NotSupported
	case rose.ResourceLimitation.String():
		code = bus.Congestion
	}
	return bus.Errorf(code, "%s refused %s: %s", p.name, x.about, why)
}

// finish ends an exchange, and replies to its ask if it was the last.
func (p *peer) finish(x *exchange, err *bus.Error) {
	p.cancel(&x.timer)
	delete(p.invokes.waiting, x.id)
	if c := x.on.User.call; c != nil {
		c.exchanges = slices.DeleteFunc(c.exchanges, func(other *exchange) bool { return other == x })
	} else {
		p.exchanges.Remove(x.entry)
		x.on.User.signalling.waiting--
	}
	a := x.ask
	if a == nil {
		return
	}
	if err != nil {
		a.reply.Missing = append(a.reply.Missing, x.missing()...)
		if a.reply.Error == nil {
			a.reply.Error = err
		}
	}
	if a.open--; a.open == 0 {
		a.respond(a.reply)
	}
}
