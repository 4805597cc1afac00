package gateway_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

func usersOf(p tetra.PDU) tetra.Users { return *p.(interface{ About() *tetra.Users }).About() }

func from(asker string, pdus ...tetra.PDU) bus.Request {
	return bus.Request{From: user(asker), PDUs: pdus}
}

func toUser(id int32, to string, p tetra.PDU) rose.APDU {
	return labtest.Invoke(id, isiss.Envelope{Routeing: isiss.ToUser, To: user(to), PDUs: anf.PDUs{p}})
}

func fromUser(id int32, asker string, p tetra.PDU) rose.APDU {
	return labtest.Invoke(id, isiss.Envelope{Routeing: isiss.FromUser, From: user(asker), PDUs: anf.PDUs{p}})
}

// The home register answers in the opposite order, and each answer differs from
// all others that could be taken for it.
func TestManagementRelayWithManyInFlight(t *testing.T) {
	north, west := pair(t, nil)
	home := north.desk()
	kinds := []struct{ request, body, answer string }{
		{"ppc.define", `,"definitions":[{"priority":13}]`, `"result":%d`},
		{"ppc.interrogate", ``, `"definitions":[{"priority":%d}]`},
		{"pc.define", `,"definitions":[{"high":9}]`, `"result":%d`},
		{"pc.interrogate", ``, `"definitions":[{"high":%d}]`},
		{"tpi.define", `,"names":["A"]`, `"failure":%d`},
		{"tpi.interrogate", ``, `"names":["n%d"]`},
	}
	var asks []pending
	var wanted anf.PDUs
	var responses []func()
	for i := range 8 { // two askers, two identities, and each of those twice
		asker, about := fmt.Sprint("240-2-", 100+i%2), fmt.Sprint("244-5-", 1001+i/2%2)
		for _, k := range kinds {
			question := pdu(k.request, `{"users":%q%s}`, about, k.body)
			answer := pdu(k.request+"-ack", `{"users":%q,%s}`, about, fmt.Sprintf(k.answer, i))
			asks, wanted = append(asks, west.ask(from(asker, question))), append(wanted, answer)
			e, respond := home.next()
			north.equal([]any{e.From, e.Body}, []any{asker, question})
			responses = append(responses, func() { respond(north.answer(answer)) })
		}
	}
	for _, respond := range slices.Backward(responses) {
		respond()
	}
	for i, asked := range asks {
		west.equal(answers(asked.succeeds()), wanted[i:i+1])
	}
	north.idle()
	west.idle()
	west.equal(west.status().Connections, 1)
	west.equal(west.status().Counters.AnswerTimes["pc.define"].Count, 8)
}

func TestAnswersAreGathered(t *testing.T) {
	r := newRig(t, nil)
	for _, c := range []struct {
		question tetra.PDU
		answers  anf.PDUs
	}{
		{define("240-2-1,240-2-2,240-2-3"), anf.PDUs{defined("240-2-3"), defined("1,2")}},
		{define("240-2-1..240-2-16000000"), anf.PDUs{defined("240-2-7..240-2-16000000"), defined("240-2-1..240-2-5"), defined("240-2-6")}},
		{define("240-2-1,240-2-1"), anf.PDUs{defined("240-2-1")}},
		{pdu("tpi.interrogate", `{"users":"240-2-1..240-2-3"}`), anf.PDUs{
			pdu("tpi.interrogate-ack", `{"users":"240-2-1..240-2-3","only":["240-2-2"],"failure":"unknown-identity"}`),
			pdu("tpi.interrogate-ack", `{"users":"240-2-1..240-2-3","only":["240-2-1","240-2-3"],"names":["A","C"]}`),
		}},
		{pdu("tpi.interrogate-by-name", `{"names":["A","B"]}`), anf.PDUs{
			pdu("tpi.interrogate-by-name-ack", `{"names":["A","B"],"only":["#2"],"users":["240-2-2"]}`),
			pdu("tpi.interrogate-by-name-ack", `{"names":["A"],"failure":"unknown-name"}`),
		}},
	} {
		asked := r.ask(from("244-5-1001", c.question))
		ref := r.question().Back()
		r.peer.Send(build(pss1.Facility, ref, toUser(9, "244-5-1002", c.answers[0]), unrelated(10, defined("240-2-0"))))
		for i, answer := range c.answers {
			r.peer.Send(build(pss1.Facility, ref, toUser(int32(i), "244-5-1001", answer)))
		}
		r.equal(answers(asked.succeeds()), c.answers)
	}
	r.idle()
}

func TestAnswerToASendIsNotTakenForAnAsk(t *testing.T) {
	r := newRig(t, nil)
	r.send(request(define("240-2-1")))
	ref := r.question().Back()
	asked := r.ask(request(define("240-2-1")))
	r.question()
	second := pdu("ppc.define-ack", `{"users":"240-2-1","result":"failed"}`)
	r.peer.Send(build(pss1.Facility, ref, unrelated(1, defined("240-2-1"), second)))
	r.equal(answers(asked.succeeds()), anf.PDUs{second})
}

func TestAnswerOnAnotherConnection(t *testing.T) {
	r := newRig(t, nil)
	asked := r.ask(request(define("240-2-1")))
	r.peer.Send(build(pss1.ReleaseComplete, r.peer.Expect(pss1.Setup).Back()))
	r.connection(unrelated(1, defined("240-2-1")))
	r.equal(answers(asked.succeeds()), anf.PDUs{defined("240-2-1")})

	home := r.desk()
	ref := r.connection(unrelated(1, define("244-5-1")))
	r.peer.Send(build(pss1.Release, ref))
	r.peer.Expect(pss1.ReleaseComplete)
	_, respond := home.next()
	respond(r.answer(defined("244-5-1")))
	r.equal(r.peer.Expect(pss1.Setup).PDUs(), anf.PDUs{defined("244-5-1")})
}

func TestTimeOutTellsWhatIsMissing(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Timers.Ask = 40 * brief })
	asked := r.ask(request(define("240-2-1..240-2-9")))
	r.peer.Send(build(pss1.Connect, r.peer.Expect(pss1.Setup).Back(), unrelated(1, defined("240-2-2,240-2-5"))))
	reply := asked.fails(bus.Timeout, "west did not answer ppc.define within 2s")
	r.equal(answers(reply), anf.PDUs{defined("240-2-2,240-2-5")})
	r.equal(reply.Missing, []string{"240-2-1", "240-2-3..240-2-4", "240-2-6..240-2-9"})
	r.idle()
}

func TestRequestsAreSplit(t *testing.T) {
	all := sides(t, nil, labtest.North, labtest.West, labtest.East)
	north := all[0]
	longName := func(u tetra.Address) string { return fmt.Sprintf("Пожарный %06d", u.SSI) }
	for _, home := range all[1:] {
		home.serve("tpi.*", func(e bus.Event) (anf.PDUs, error) {
			users := usersOf(e.PDU())
			var names tpi.Names
			for _, u := range users.List {
				if names = append(names, tetra.Name{Text: longName(u)}); u.MNI != home.node.Config.SwMI.MNI {
					t.Errorf("%s was asked about %s", home.node.Name, u)
				}
			}
			if d, ok := e.Body.(*tpi.Define); ok {
				if fmt.Sprint(d.Names) != fmt.Sprint(names) {
					t.Errorf("%s are given the names %v", users, d.Names)
				}
				return anf.PDUs{&tpi.DefineAck{Subject: d.Subject}}, nil
			}
			return anf.PDUs{&tpi.InterrogateAck{Subject: tetra.Subject{Users: users}, Names: names}}, nil
		})
	}
	var subject tetra.Subject
	var names tpi.Names
	for i := range 100 {
		u := user(fmt.Sprint([]string{"240-2-", "238-1-"}[i%2], i+1))
		subject.Users.List, names = append(subject.Users.List, u), append(names, tetra.Name{Text: longName(u)})
	}
	for _, question := range (anf.PDUs{&tpi.Define{Subject: subject, Names: names}, &tpi.Interrogate{Subject: subject}}) {
		reply := north.ask(from("244-5-1001", question)).succeeds()
		north.equal(reply.Peers, []string{"east", "west"})
		var covered []tetra.Address
		for _, answer := range answers(reply) {
			covered = append(covered, usersOf(answer).List...)
			if ack, ok := answer.(*tpi.InterrogateAck); ok {
				for i, u := range ack.Users.List {
					north.equal(ack.Names[i].Text, longName(u))
				}
			}
		}
		slices.SortFunc(covered, func(a, b tetra.Address) int { return int(a.SSI) - int(b.SSI) })
		north.equal(covered, subject.Users.List)
	}

	north.must(all[2].node.Stop())
	north.events.Await(bus.LinkDown)
	reply := north.ask(request(pdu("tpi.interrogate", `{"users":"240-2-1,238-1-2,238-1-4"}`))).fails(bus.LinkIsDown, "east")
	north.equal([]any{len(reply.Answers), reply.Missing}, []any{1, []string{"238-1-2", "238-1-4"}})
}

func TestAnswerMirrorsTheRouteing(t *testing.T) {
	r := newRig(t, nil)
	r.serve(">", func(bus.Event) (anf.PDUs, error) { return anf.PDUs{defined("244-5-1")}, nil })
	ref, theirs, ours := r.connection(), user("240-2-100"), user("244-5-1001")
	for _, c := range [][2]isiss.Envelope{ // EN 300 392-9, table 27
		{{}, {}},
		{{Routeing: 1, To: ours}, {Routeing: 2, From: ours}},
		{{Routeing: 2, From: theirs}, {Routeing: 1, To: theirs}},
		{{Routeing: 3, From: theirs, To: ours}, {Routeing: 3, From: ours, To: theirs}},
		{{Routeing: 5, To: ours}, {Routeing: 6, From: ours}},
		{{Routeing: 6, From: theirs}, {Routeing: 5, To: theirs}},
	} {
		c[0].PDUs = anf.PDUs{define("244-5-1")}
		r.peer.Send(build(pss1.Facility, ref, labtest.Invoke(1, c[0])))
		m := r.peer.Expect(pss1.Facility)
		got := m.Envelopes()[0]
		r.equal([]any{m.Back(), got.Routeing, got.From, got.To}, []any{ref, c[1].Routeing, c[1].From, c[1].To})
	}
}

func TestIdleConnectionsAreReleased(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Timers.Idle = brief })
	asked := r.ask(request(define("240-2-1")))
	ours := r.question().Back()

	// The peer's is given longer, so by its end ours has been found in use.
	theirs := r.connection()
	r.equal(r.peer.Expect(pss1.Release).Back(), theirs)
	r.peer.Send(build(pss1.ReleaseComplete, theirs), build(pss1.Facility, ours, unrelated(1, defined("240-2-1"))))
	asked.succeeds()
	r.peer.ExpectBytes("08 020001 4d 08028190")

	r.send(request(define("240-2-1"))) // while the last is still being released
	r.equal(r.peer.Expect(pss1.Setup).Reference.Value, 2)
}

func TestSegmentation(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Quirks.SegmentSize = 100 })
	c := r.outgoing(5)
	names := slices.Repeat(anf.PDUs{pdu("tpi.name-ack", `{"name":%q}`, strings.Repeat("N", 15))}, 8)
	r.send(within(c.id, names...))
	var joiner pss1.Reassembler
	var whole []byte
	for whole == nil {
		m := r.peer.Expect(pss1.Segment)
		var err error
		if whole, err = joiner.Add(m.Bytes); err != nil || len(m.Bytes) > 100 {
			t.Fatalf("%x: %v", m.Bytes, err)
		}
		echo := slices.Clone(m.Bytes)
		echo[2] ^= 0x80
		r.peer.Send(echo)
	}
	r.equal(labtest.Parse(t, whole).PDUs(), names)
	r.equal(r.events.Expect("tpi.name-ack").With, names[1:])
	r.try(within(c.id, slices.Repeat(names, 4)...)).fails(bus.Invalid, "pdus: they make a message of")
}
