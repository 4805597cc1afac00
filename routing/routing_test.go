package routing_test

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/routing"
	"github.com/isigw/isigw/tetra"
)

var (
	home, west, east = labtest.North.MNI, labtest.West.MNI, labtest.East.MNI
	pdu              = labtest.PDU
)

// visiting says that our subscriber 1001 has migrated.
func visiting(user tetra.TSI) bool { return user == tetra.TSI{MNI: home, SSI: 1001} }

func about(users string) tetra.PDU { return pdu("ppc.interrogate", `{"users":%q}`, users) }

func describe(parts []routing.Part) string {
	var words []string
	for _, part := range parts {
		words = append(words, part.Peer+":")
		for _, p := range part.PDUs {
			if a, ok := p.(interface{ About() *tetra.Users }); ok {
				words = append(words, a.About().String())
			} else {
				words = append(words, "pdu")
			}
		}
	}
	return strings.Join(words, " ")
}

func TestRoute(t *testing.T) {
	table := routing.Table{
		Home: home, Peers: map[tetra.MNI]string{west: "west", east: "east", east + 1: "east"},
		Locate: func(user tetra.TSI) (string, bool) {
			if visiting(user) {
				return "east", true
			}
			return "", false
		},
	}
	nobody := pdu("ppc.remove", `{}`)
	for _, c := range []struct {
		peer, to string
		pdus     anf.PDUs
		want     string // the parts, or the error
	}{
		{"", "", anf.PDUs{about("240-2-1")}, "west: 240-2-1"},
		{"", "", anf.PDUs{about("238-1-1,240-2-2,238-2-3")}, "east: 238-1-1,238-2-3 west: 240-2-2"},
		{"", "", anf.PDUs{about("240-2-1..240-2-16000000")}, "west: 240-2-1..240-2-16000000"},
		{"", "", anf.PDUs{nobody, about("240-2-1"), about("240-2-2")}, "west: pdu 240-2-1 240-2-2"},
		{"", "", anf.PDUs{about("240-2-1"), about("238-1-2")}, "west: 240-2-1 east: 238-1-2"},
		{"east", "", anf.PDUs{about("240-2-1,7")}, "east: 240-2-1,7"},
		{"west", "1001", anf.PDUs{nobody}, "west: pdu"},
		{"west", "", anf.PDUs{about("1,2,3,4,5,6,7,8,9,10,11,12,13,14,15")}, "west: 1,2,3,4,5,6,7,8,9,10,11,12,13,14 west: 15"},
		{"", "1001", anf.PDUs{about("240-2-1")}, "east: 240-2-1"},
		{"", "240-2-1001", anf.PDUs{nobody}, "west: pdu"},
		{"", "", anf.PDUs{nobody, pdu("isigc.originating-setup", `{"group":"240-2-9"}`)}, "west: pdu pdu"},
		{"", "", anf.PDUs{pdu("isigc.call-restoration", `{"group":"238-1-9"}`)}, "east: pdu"},
		{"", "", anf.PDUs{pdu("isiic.setup", `{"called":"244-5-1001"}`)}, "east: pdu"},
		{"", "", anf.PDUs{pdu("isisds.unitdata", `{"called":"240-2-1"}`)}, "west: pdu"},
		{"", "", anf.PDUs{pdu("isimm.migration", `{"subscriber":"240-2-1","visited_mni":"244-5"}`)}, "west: pdu"},
		{"", "", anf.PDUs{pdu("isimm.remove-subs", `{"subscriber":"244-5-1001","visited_mni":"240-2"}`)}, "west: pdu"},
		{"", "", anf.PDUs{pdu("isimm.ss-profile-update", `{"identity":"1001"}`)}, "east: pdu"},

		{"", "", anf.PDUs{nobody}, `no route: the PDUs name nobody in another network, so give "peer" or "to"`},
		{"", "", anf.PDUs{pdu("isigc.setup-initiate", `{"group":"244-5-9"}`)}, `no route: the PDUs name nobody in another network, so give "peer" or "to"`},
		{"", "1002", anf.PDUs{nobody}, "no route to 244-5-1002: it is our own, and is not known to have migrated"},
		{"", "", anf.PDUs{about("7")}, `no route to 7: give its network too, or give "peer"`},
		{"", "", anf.PDUs{about("244-5-1001")}, "no route to the home of 244-5-1001: that is this network"},
		{"", "", anf.PDUs{about("240-2-1,9-9-1")}, "no route to the network 9-9: no peer has it as its mni, or in its via"},
		{"", "", anf.PDUs{about("238-1-1..240-2-1")}, "no route for 238-1-1..240-2-1: a range must lie in one network"},
		{"", "", anf.PDUs{about("238-1-1,240-2-1"), nobody}, "no route for ppc.remove: it names nobody, and the request is split"},
	} {
		var to tetra.Address
		if c.to != "" {
			to = labtest.User(c.to)
		}
		parts, err := table.Route(c.peer, to, c.pdus)
		got := describe(parts)
		if errors.Is(err, routing.ErrNoRoute) {
			got = err.Error()
		}
		if got != c.want {
			t.Errorf("got  %s (%v)\nwant %s", got, err, c.want)
		}
	}

	table.Peers = map[tetra.MNI]string{east: "east", east + 1: "east"}
	if parts, err := table.Route("", tetra.Address{}, anf.PDUs{nobody}); describe(parts) != "east: pdu" {
		t.Errorf("with one peer, got %v and %v", parts, err)
	}
}

// fitsFacility checks a PDU in the longest envelope, with the longest invoke id.
func fitsFacility(t *testing.T, p tetra.PDU) {
	t.Helper()
	e := isiss.Envelope{Routeing: isiss.BetweenUserSwMIs, From: labtest.User("1-1-1"), To: labtest.User("1-1-2"), PDUs: anf.PDUs{p}}
	if n := len(labtest.Invoke(32767, e).Append(nil)); n > pss1.MaxAPDU {
		t.Errorf("%s takes %d octets", p.Type(), n)
	}
}

func TestSplitKeepsNamesWithTheirUsers(t *testing.T) {
	for length := 1; length <= 15; length++ {
		for _, letter := range []string{"N", "Ж"} {
			var users []tetra.Address
			var names tpi.Names
			for i := range 30 {
				users = append(users, labtest.User(fmt.Sprint("240-2-", i+1)))
				names = append(names, tetra.Name{Text: strings.Repeat(letter, length-1) + string(rune('A'+i))})
			}
			subject, want := tetra.Subject{Users: tetra.Users{List: users}}, fmt.Sprint(users, names)
			for _, p := range (anf.PDUs{
				&tpi.Define{Subject: subject, Names: names}, &tpi.InterrogateAck{Subject: subject, Names: names},
				&tpi.InterrogateByNameAck{Users: users, Names: names},
			}) {
				var gotUsers []tetra.Address
				var gotNames tpi.Names
				for _, piece := range routing.Split(p) {
					fitsFacility(t, piece)
					switch q := piece.(type) {
					case *tpi.Define:
						gotUsers, gotNames = append(gotUsers, q.Users.List...), append(gotNames, q.Names...)
					case *tpi.InterrogateAck:
						gotUsers, gotNames = append(gotUsers, q.Users.List...), append(gotNames, q.Names...)
					case *tpi.InterrogateByNameAck:
						gotUsers, gotNames = append(gotUsers, q.Users...), append(gotNames, q.Names...)
					}
				}
				if got := fmt.Sprint(gotUsers, gotNames); got != want {
					t.Fatalf("%s\ngot  %s\nwant %s", p.Type(), got, want)
				}
			}
		}
	}
}

func TestSplitOfAMaskedAnswer(t *testing.T) {
	const body = `{"users":"11..30","only":["11","13","14","15","16","17","30"],"names":[%s"ЖЖЖЖЖЖЖЖЖЖЖlast"]}`
	var got []string
	var last tetra.Name
	for _, piece := range routing.Split(pdu("tpi.interrogate-ack", body, strings.Repeat(`"ЖЖЖЖЖЖЖЖЖЖЖЖЖЖЖ",`, 6))) {
		fitsFacility(t, piece)
		ack := piece.(*tpi.InterrogateAck)
		got, last = append(got, ack.Users.String()), ack.Names[len(ack.Names)-1]
	}
	if strings.Join(got, ",") != "11,13,14,15,16,17,30" || !strings.HasSuffix(last.Text, "last") {
		t.Errorf("got %v, ending in %q", got, last.Text)
	}
}

func TestAllow(t *testing.T) {
	pdus := anf.PDUs{about("1"), pdu("ppc.remove", `{}`), pdu("tpi.name-req", `{}`), pdu("isiss.unknown", `{"hex":"58a0"}`), pdu("isigc.delay", `{}`)}
	for allow, want := range map[string]string{ // the five PDUs, and then whether SS-PPC is offered
		"": "yyyyy y", "isiss": "yyyy- y", "ppc": "yy--- y", "ppc.remove isigc": "-y--y y", "dgna tpi": "--yy- -",
	} {
		policy, mark := routing.Policy{Allow: strings.Fields(allow)}, map[bool]string{true: "y", false: "-"}
		got := ""
		for _, p := range pdus {
			got += mark[policy.Allows(p)]
		}
		if got += " " + mark[policy.Offers(16)]; got != want {
			t.Errorf("%q: got %s, want %s", allow, got, want)
		}
	}
}

func TestScreen(t *testing.T) {
	policy := routing.Policy{Home: home, Networks: []tetra.MNI{west, east}, Visiting: visiting}
	for from, want := range map[string]bool{
		"240-2-1": true, "238-1-1": true, "244-5-1001": true, "1001": true, "244-5-1002": false, "1002": false, "9-9-1001": false,
	} {
		if speaker, ok := policy.Screen(labtest.User(from), about("1")); ok != want || speaker != labtest.User(from).In(home) {
			t.Errorf("%s: got %s, %t", from, speaker, ok)
		}
	}
	for request, want := range map[tetra.PDU]bool{
		about("244-5-1"): true, // the peer's own
		pdu("isimm.migration", `{"subscriber":"244-5-7","visited_mni":"240-2"}`):                       true,
		pdu("isimm.migration", `{"subscriber":"244-5-7","visited_mni":"9-9"}`):                         false,
		pdu("isimm.migration", `{"subscriber":"9-9-7","visited_mni":"240-2"}`):                         false,
		pdu("isimm.de-registration", `{"subscriber":"244-5-1001"}`):                                    true,
		pdu("isimm.de-registration", `{"subscriber":"244-5-7"}`):                                       false,
		pdu("isimm.remove-subs", `{"subscriber":"240-2-7"}`):                                           true,
		pdu("isimm.ss-profile-update", `{"identity":"7"}`):                                             true,
		pdu("isimm.ss-profile-update", `{"identity":"9-9-7"}`):                                         false,
		pdu("isimm.group-attachment", `{"group":"9","subscriber":"7"}`):                                true,
		pdu("isimm.group-attachment", `{"group":"9","subscriber":"7","visited_initiated":true}`):       false,
		pdu("isimm.group-attachment", `{"group":"244-5-9","subscriber":"240-2-7"}`):                    true,
		pdu("isimm.group-attachment", `{"group":"244-5-9","subscriber":"9-9-7"}`):                      false,
		pdu("isimm.group-detachment", `{"group":"240-2-9","subscriber":"244-5-7"}`):                    true,
		pdu("isimm.group-detachment", `{"group":"244-5-9","subscriber":"7","visited_mni":"240-2"}`):    false,
		pdu("isimm.group-detachment", `{"group":"244-5-9","subscriber":"1001","visited_mni":"240-2"}`): true,
	} {
		if speaker, ok := policy.Screen(tetra.Address{}, request); ok != want {
			t.Errorf("%s %+v: got %s, %t", request.Type(), request, speaker, ok)
		}
	}
}
