package gateway_test

import (
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isimm"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

func TestSSProfileUpdate(t *testing.T) {
	north, west := pair(t, nil)
	visited := west.desk()
	const state = `"state":{"speech":{"subscribed":true,"activated":true,"name":true}}`
	update := bus.Request{Peer: "west", PDUs: anf.PDUs{
		pdu("isimm.ss-profile-update", `{"identity":"244-5-1001","profiles":[{"service":"tpi","tpi":{`+state+`,"name":"Medic 1"}}]}`),
	}}
	first := north.ask(update)
	e, respondFirst := visited.next()
	got := e.Body.(*isimm.SSProfileUpdate)
	west.equal([]any{got.InvokeID, got.VisitedMNI, got.Profiles[0].TPI.Name.Text}, []any{1, "240-2", "Medic 1"})
	second := north.ask(update)
	_, respondSecond := visited.next()

	// The ISIMM invoke id tells them apart, so neither waits for the other.
	respondSecond(west.answer(pdu("isimm.ss-profile-rej", `{"identity":"1001","cause":6}`)))
	north.equal(answers(second.succeeds()), anf.PDUs{pdu("isimm.ss-profile-rej", `{"invoke_id":2,"identity":"1001","cause":6}`)})
	respondFirst(west.answer(pdu("isimm.ss-profile-update-resp", `{"identity":"1001","profiles":[{"service":"tpi","tpi":{`+state+`,"names_supported":true}}]}`)))
	north.equal(first.succeeds().Answers[0].Body.(*isimm.SSProfileUpdateResp).Profiles[0].TPI.NamesSupported, true)
}

func TestLocationsAreLearnedAndKept(t *testing.T) {
	all := sides(t, nil, labtest.North, labtest.West, labtest.East)
	north, west, east := all[0], all[1], all[2]
	north.serve("isimm.*", func(e bus.Event) (anf.PDUs, error) {
		switch ssi := e.Body.(isimm.PDU).Subject().SSI; {
		case e.Type == "isimm.de-registration":
			return anf.PDUs{&isimm.DeRegistrationResp{Subscriber: ssi}}, nil
		case ssi == 666:
			return anf.PDUs{pdu("isimm.migration-rej", `{"subscriber":"666"}`)}, nil
		default:
			return anf.PDUs{&isimm.MigrationResp{Subscriber: ssi}}, nil
		}
	})
	west.serve("isimm.remove-subs", func(e bus.Event) (anf.PDUs, error) {
		return anf.PDUs{&isimm.RemoveSubsResp{Subscriber: e.Body.(*isimm.RemoveSubs).Subscriber}}, nil
	})
	move := func(s *side, pduType, ssi string) {
		s.ask(request(pdu(pduType, `{"subscriber":"244-5-%s"}`, ssi))).succeeds()
	}
	where := func(ssi string) string {
		return north.try(bus.Request{To: user(ssi), PDUs: anf.PDUs{pdu("ppc.assign", `{"assignments":[{}]}`)}}).reply().Peer
	}
	for _, ssi := range []string{"1", "2", "3", "4", "666"} {
		move(west, "isimm.migration", ssi)
	}
	move(west, "isimm.de-registration", "2")
	move(north, "isimm.remove-subs", "3")
	move(east, "isimm.migration", "4")
	north.ask(bus.Request{Peer: "west", PDUs: anf.PDUs{pdu("isimm.remove-subs", `{"subscriber":"244-5-4"}`)}}).succeeds()

	for range 2 {
		north.equal([]string{where("1"), where("2"), where("3"), where("4"), where("666")}, []string{"west", "", "", "east", ""})
		north.must(north.node.Restart(t.Context()))
	}
}

func TestScreening(t *testing.T) {
	r := newRig(t, func(p *config.Peer) { p.Guests = []tetra.MNI{labtest.East.MNI} })
	home, ref := r.desk(), r.connection()
	passes := func(id int32, asker string) {
		r.Helper()
		r.peer.Send(build(pss1.Facility, ref, fromUser(id, asker, define("244-5-1"))))
		e, respond := home.next()
		r.equal(e.From, asker)
		respond("")
	}
	refused := func(asker, identity string) {
		r.Helper()
		r.peer.Send(build(pss1.Facility, ref, fromUser(7, asker, define("244-5-1"))))
		r.refusal("a306 020107 020100")
		body := r.events.Await(bus.ScreeningRefused).Body.(*bus.Screened)
		r.equal([]any{body.About, body.Identity}, []string{"ppc.define", identity})
	}
	refused("9-9-1", "9-9-1")
	refused("244-5-1001", "244-5-1001")
	refused("1001", "244-5-1001")
	passes(1, "240-2-100")
	passes(2, "238-1-100")

	r.peer.Send(build(pss1.Facility, ref, unrelated(3, pdu("isimm.migration", `{"subscriber":"244-5-1001","visited_mni":"240-2"}`))))
	_, respond := home.next()
	passes(4, "244-5-1001") // while it is migrating
	respond(`{"error":{"code":"refused"}}`)
	r.refusal("a306 020103 020100")
	refused("244-5-1001", "244-5-1001")
	r.equal(r.status().Counters.Errors["screening"], 4)

	// It never stops an emergency call, whatever travels with the set-up.
	stranger := pdu("isigc.originating-setup", `{"group":"244-5-9000","calling":"9-9-1","priority":15}`)
	r.peer.Send(labtest.Setup(9, 1, inCall(1, stranger), inCall(2, pdu("isimm.migration", `{"subscriber":"9-9-1"}`))))
	r.peer.Expect(pss1.CallProceeding)
	r.equal(len(r.events.Expect("isigc.originating-setup").With), 0)

	r.must(r.reload(func(cfg *config.Config) { cfg.Peers[0].Screening = false }))
	passes(5, "9-9-1")
}

func TestSecretsStayOutOfTheLog(t *testing.T) {
	const secret = "c0ffee0123456789"
	r := newRig(t, nil)
	home, ref := r.desk(), r.connection()
	demand := pdu("isimm.otar-key-demand", `{"invoke_id":5,"unread":{"hex":%q}}`, secret)
	for _, answer := range []string{
		`{"pdus":[{"type":"isimm.otar-key-provide","body":{"unread":{"hex":"` + secret + `f"}}}]}`,
		`{"pdus":[{"type":"isimm.otar-key-provide","body":{"unread":{"hex":"` + secret + `","bits":900}}}]}`,
	} {
		r.peer.Send(build(pss1.Facility, ref, unrelated(7, demand)))
		e, respond := home.next()
		r.equal(strings.Contains(r.json(e.Body), secret), true)
		respond(answer)
		r.refusal("a306 020107 020100")
	}
	r.send(bus.Request{Peer: "west", PDUs: anf.PDUs{demand}})
	r.peer.Send(facility(r.question().Back(), "a310 020101 020105 0408"+secret))
	r.events.Await(bus.RoseError)
	r.must(r.node.Stop())
	if log := r.log.String(); strings.Contains(log, secret[:6]) || !strings.Contains(log, "isimm.otar-key-demand") {
		t.Errorf("the log is\n%s", log)
	}
}

// The peer would read a bare SSI as one of its own, and screen it out.
func TestABareSenderIsOneOfOurs(t *testing.T) {
	north, west := pair(t, nil)
	r := request(define("240-2-1"))
	r.From = labtest.User("100")
	north.send(r)
	west.equal(west.events.Expect("ppc.define").From, "244-5-100")
}
