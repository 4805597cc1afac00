package register_test

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"runtime"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/internal/swmi/register"
	"github.com/isigw/isigw/tetra"
)

const home tetra.MNI = 244<<14 | 5

func id(ssi tetra.SSI) tetra.TSI { return tetra.TSI{MNI: home, SSI: ssi} }

var network = config.Home{
	Authorized: []tetra.TSI{id(100)},
	Subscribers: []config.Subscriber{
		{SSI: 1, Name: "Anna"}, {SSI: 2, Name: "Bo"}, {SSI: 3, NoTPI: true}, {SSI: 100}, {SSI: 1000, Last: 16_001_000},
	},
	Groups: []config.Group{{SSI: 8, Members: []tetra.TSI{id(2)}}, {SSI: 9, Members: []tetra.TSI{id(1), id(2)}}},
}

type fataler interface {
	Helper()
	Fatalf(string, ...any)
}

// A bench is a register with a store.
type bench struct {
	*register.Register
	t      fataler
	stored map[string][]byte
	order  []string // of the keys, oldest first
	told   map[tetra.TSI]uint64
}

func newBench(t fataler) *bench {
	b := &bench{t: t, stored: map[string][]byte{}, told: map[tetra.TSI]uint64{}}
	b.restart()
	return b
}

func (b *bench) restart() {
	b.Register = register.New(home, &network, func(user tetra.TSI) uint64 { return b.told[user] })
	for _, key := range b.order {
		if err := b.Restore(key, b.stored[key]); err != nil {
			b.t.Fatalf("%s: %v", key, err)
		}
	}
}

// pdu reads "TYPE BODY".
func (b *bench) pdu(text string) tetra.PDU {
	b.t.Helper()
	pduType, body, _ := strings.Cut(text, " ")
	var p anf.Typed
	if err := p.UnmarshalJSON(fmt.Appendf(nil, `{"type":%q,"body":%s}`, pduType, body)); err != nil {
		b.t.Fatalf("%s: %v", text, err)
	}
	return p.PDU
}

func (b *bench) acks(asker tetra.SSI, request tetra.PDU) anf.PDUs {
	b.t.Helper()
	change, err := b.Plan(register.Asker{User: id(asker)}, request)
	if err != nil {
		b.t.Fatalf("%s: %v", request.Type(), err)
	}
	if change.Key != "" {
		b.stored[change.Key] = change.Value
		b.order = append(slices.DeleteFunc(b.order, func(key string) bool { return key == change.Key }), change.Key)
	}
	return change.Commit()
}

// ask returns the ACKs as a radio shows them, without our network's MNI.
func (b *bench) ask(asker tetra.SSI, request string) string {
	b.t.Helper()
	return b.show(b.acks(asker, b.pdu(request)))
}

func (b *bench) show(pdus anf.PDUs) string {
	b.t.Helper()
	for _, p := range pdus {
		if bits, err := anf.Encode(p, tetra.Quirks{}); err != nil || len(bits.Data) > 200 {
			b.t.Fatalf("%s has %d octets: %v", p.Type(), len(bits.Data), err)
		}
	}
	return strings.ReplaceAll(radio.Message{PDUs: pdus}.Display(), "244-5-", "")
}

// play checks a script in which each line is "ASKER REQUEST => ANSWER".
func play(t *testing.T, script string) *bench {
	t.Helper()
	b := newBench(t)
	for line := range strings.Lines(strings.TrimSpace(script)) {
		var asker tetra.SSI
		request, want, _ := strings.Cut(strings.TrimSpace(line), " => ")
		who, request, _ := strings.Cut(request, " ")
		if err := asker.UnmarshalText([]byte(who)); err != nil {
			t.Fatal(err)
		}
		if got := b.ask(asker, request); got != want {
			t.Errorf("%s\n got %s\nwant %s", request, got, want)
		}
		b.restart()
	}
	return b
}

func TestANewPPCDefinitionOverridesAnOlder(t *testing.T) {
	play(t, `
		100 ppc.define {"users":"1","definitions":[{"service":"speech","priority":14}]} => 1: accepted
		100 ppc.interrogate {"users":"1"} => 1: speech 14
		100 ppc.define {"users":"1","definitions":[{"service":"all","priority":12}]} => 1: accepted
		100 ppc.interrogate {"users":"1"} => 1: all 12
		100 ppc.define {"users":"1","definitions":[{"service":"data","priority":13},{"service":"all","priority":15}]} => 1: accepted
		100 ppc.interrogate {"users":"1"} => 1: speech 15, data 13
		100 ppc.define {"users":"1","definitions":[{"service":"speech","priority":0}]} => 1: accepted
		100 ppc.interrogate {"users":"1"} => 1: data 13
		100 ppc.define {"users":"1","deactivated":true,"definitions":[{"priority":0}]} => 1: accepted
		100 ppc.interrogate {"users":"1"} => 1: data 13, deactivated
		100 ppc.withdraw {"users":"1"} => 1: accepted
		100 ppc.interrogate {"users":"1"} => 1: not-defined`)
}

func TestACommonPCDefinitionDoesNotOverrideASpecific(t *testing.T) {
	play(t, `
		100 pc.define {"users":"1","definitions":[{"service":"speech"}]} => 1: insufficient-information
		100 pc.define {"users":"1","definitions":[{"service":"speech","high":9}]} => 1: accepted
		100 pc.define {"users":"1","definitions":[{"service":"all","high":5,"low":2}]} => 1: accepted
		100 pc.interrogate {"users":"1"} => 1: all high 5 low 2, speech high 9
		100 pc.define {"users":"1","deactivated":true,"definitions":[{"service":"all"}]} => 1: accepted
		100 pc.interrogate {"users":"1"} => 1: all high 5 low 2, speech high 9, deactivated
		100 pc.define {"users":"1","definitions":[{"service":"speech"}]} => 1: accepted
		100 pc.interrogate {"users":"1"} => 1: speech high 9`)
}

func TestInvalidParameters(t *testing.T) {
	play(t, `
		100 ppc.define {"users":"1","definitions":[{"priority":11}]} => 1: invalid-parameters
		100 ppc.define {"users":"9","definitions":[{"priority":12,"non_member_priority":3}]} => 9: invalid-parameters
		100 ppc.define {"users":"1","definitions":[{"service":3,"priority":12}]} => 1: invalid-parameters
		100 ppc.define {"users":"1","definitions":[{"priority":12},{"priority":13}]} => 1: invalid-parameters
		100 ppc.define {"users":"2..1","definitions":[{"priority":12}]} => 2..1: invalid-parameters
		100 pc.define {"users":"1","definitions":[{"high":12}]} => 1: invalid-parameters
		100 pc.define {"users":"1","definitions":[{"high":3,"low":4}]} => 1: invalid-parameters
		100 pc.define {"users":"1","definitions":[{"service":7,"high":3}]} => 1: invalid-parameters
		100 ppc.interrogate {"users":["1","9"]} => 1,9: not-defined`)

	b := newBench(t)
	for request, want := range map[string]bus.Code{
		`tpi.interrogate {"users":"sna:1"}`:     bus.Invalid,
		`tpi.define {"users":"1","names":[]}`:   bus.Invalid,
		`ppc.interrogate {}`:                    bus.Invalid,
		`isiss.not-supported {"service":"ppc"}`: bus.NotSupported,
	} {
		if _, err := b.Plan(register.Asker{User: id(100)}, b.pdu(request)); !errors.Is(err, want) {
			t.Errorf("%s: got %v, want %s", request, err, want)
		}
	}
}

func TestOneAckForEachOutcome(t *testing.T) {
	play(t, `
		100 ppc.define {"users":["1","77","9","240-2-1"],"definitions":[{"priority":12}]} => 1,9: accepted; 77,240-2-1: unknown-identity
		100 ppc.define {"users":"900..1999","definitions":[{"priority":13}]} => 900..999: unknown-identity; 1000..1999: accepted
		100 ppc.define {"users":"2","definitions":[{"priority":12}]} => 2: accepted
		100 ppc.interrogate {"users":"1..9"} => 1,2,9: all 12; 3,8: not-defined; 4..7: unknown-identity
		100 ppc.interrogate {"users":"1500..1500"} => 1500..1500: all 13`)
}

func TestAUserMayInterrogateItselfAndItsGroups(t *testing.T) {
	play(t, `
		1 ppc.define {"users":["1","77"],"definitions":[{"priority":12}]} => 1,77: not-authorized
		1 ppc.withdraw {"users":"1"} => 1: not-authorized
		1 tpi.activate {"users":"1","speech":{}} => 1: not-authorized
		1 pc.interrogate {"users":["1","2","8","9","77"]} => 1,9: not-defined; 2,8,77: not-authorized
		1500 ppc.interrogate {"users":"1000..1999"} => 1000..1499: not-authorized; 1501..1999: not-authorized; 1500: not-defined
		1 tpi.interrogate {"users":["1","2"]} => 1: "Anna", TPI on with names; 2: not-authorized
		1 tpi.interrogate-by-name {"names":["Anna","Bo","Nobody"]} => "Anna": 1, TPI on with names; "Bo", "Nobody": not-authorized`)
}

func TestTPIManagement(t *testing.T) {
	play(t, `
		100 tpi.activate {"users":["1","3","9","77"],"speech":{"priority":true}} => 1,9: TPI for speech on with priorities, for data on with names; 3: not-subscribed; 77: unknown-identity
		100 tpi.activate {"users":"1","speech":{"deactivate":true},"data":{"deactivate":true}} => 1: TPI off
		100 tpi.activate {"users":"1","speech":{"reserved":true}} => 1: invalid-contents
		100 tpi.define {"users":["2","9","1000"],"names":["","Group","Ωmega"]} => 2,1000: accepted; 9: invalid-contents
		100 tpi.define {"users":"2","names":"a\nb"} => 2: invalid-contents
		100 tpi.define {"users":"2","names":{"coding":40,"hex":"4d31"}} => 2: coding-not-supported
		100 tpi.define {"users":"2","names":"Sixteen letters!"} => 2: name-too-long
		100 tpi.define {"users":"2000..2999","names":["A","B"]} => 2000..2999: range-not-supported
		100 tpi.define {"users":"2000..2999","names":["Pool","Pool"]} => 2000..2999: accepted
		100 tpi.interrogate {"users":["1","2","1000","2500"]} => 1: "Anna", TPI off; 2,1000,2500: "", "Ωmega", "Pool", TPI on with names
		100 tpi.interrogate {"users":"2900..3099"} => 2900..2999: "Pool", "Pool", TPI on with names; 3000..3099: "", "", TPI on with names
		100 tpi.interrogate-by-name {"names":["Pool","Bo","Ωmega",""]} => "Pool", "Ωmega": 2000, 1000, TPI on with names; "Bo", "": unknown-name`)
}

func TestLongNamesAreSplitOverAcks(t *testing.T) {
	b := newBench(t)
	for ssi := 1000; ssi < 1014; ssi++ {
		b.ask(100, fmt.Sprintf(`tpi.define {"users":"%d","names":"ΩΩΩΩΩΩΩΩΩΩΩ%[1]d"}`, ssi))
	}
	acks := b.acks(100, b.pdu(`tpi.interrogate {"users":"1000..1013"}`))
	b.show(acks)
	var names int
	for _, p := range acks {
		for i, user := range p.(*tpi.InterrogateAck).Users.List {
			if names++; !strings.HasSuffix(p.(*tpi.InterrogateAck).Names[i].Text, fmt.Sprint(user.SSI)) {
				t.Errorf("%v has another's name", user)
			}
		}
	}
	if names != 14 {
		t.Errorf("%d names in %d ACKs", names, len(acks))
	}
}

func TestAnAnswerThatIsTooLongIsRefused(t *testing.T) {
	b := newBench(t)
	for first := 1000; first < 1000+70*40; first += 40 {
		b.ask(100, fmt.Sprintf(`ppc.define {"users":"%d..%d","definitions":[{"priority":12}]}`, first, first+19))
	}
	if got := b.ask(100, `ppc.interrogate {"users":"1000..9999"}`); got != "1000..9999: invalid-parameters" {
		t.Error(got)
	}
}

func TestVerify(t *testing.T) {
	b := play(t, `
		100 ppc.define {"users":"1","definitions":[{"service":"speech","priority":13}]} => 1: accepted
		100 pc.define {"users":"1","definitions":[{"high":8,"low":3},{"service":"data","low":2}]} => 1: accepted
		100 ppc.define {"users":"9","definitions":[{"priority":14,"non_member_priority":12}]} => 9: accepted
		100 ppc.define {"users":"8","definitions":[{"service":"speech","priority":14},{"service":"data","priority":14,"non_member_priority":0}]} => 8: accepted
		100 ppc.define {"users":"3","deactivated":true,"definitions":[{"priority":14}]} => 3: accepted`)
	speech, data := tetra.BasicService{}, tetra.BasicService{Mode: 1}
	for _, c := range []struct {
		why             string
		subject         tetra.TSI
		member          bool
		service         tetra.BasicService
		requested, want tetra.Priority
	}{
		{"allowed", id(1), true, speech, 12, 12},
		{"lowered to the definition", id(1), true, speech, 14, 13},
		{"an emergency is never lowered", id(2), true, speech, 15, 15},
		{"no SS-PPC for data, so SS-PC's limit", id(1), true, data, 13, 2},
		{"SS-PC's high priority", id(1), true, speech, 11, 8},
		{"SS-PC's normal priority", id(1), true, speech, 0, 3},
		{"nothing is defined", id(2), true, speech, 14, 11},
		{"an ordinary priority, with nothing defined", id(2), true, speech, 7, 7},
		{"deactivated", id(3), true, speech, 14, 11},
		{"a member", id(9), true, data, 14, 14},
		{"a non-member", id(9), false, data, 14, 12},
		{"a non-member without a value of its own", id(8), false, speech, 14, 14},
		{"a non-member who is allowed none", id(8), false, data, 14, 11},
		{"a visitor with the same SSI", tetra.TSI{MNI: 1, SSI: 1}, true, speech, 13, 11},
	} {
		if got := b.Verify(c.requested, c.subject, c.member, c.service); got != c.want {
			t.Errorf("%s: got %d, want %d", c.why, got, c.want)
		}
	}
}

func TestNoticesAreOwedInOrder(t *testing.T) {
	b := play(t, `
		100 ppc.define {"users":"1","definitions":[{"priority":12}],"deliver":true} => 1: accepted
		100 pc.define {"users":"9","definitions":[{"low":4}],"deliver":true} => 9: accepted
		100 ppc.withdraw {"users":"9","deliver":true} => 9: accepted
		100 ppc.define {"users":"1","deactivated":true,"definitions":[{"service":"data"}],"deliver":true} => 1: accepted
		100 pc.interrogate {"users":"9"} => 9: all low 4, accepted-not-reached`)
	var got []string
	for n, owed := b.Owed(id(1)); owed; n, owed = b.Owed(id(1)) {
		got, b.told[id(1)] = append(got, b.show(n.PDUs)), n.Serial
	}
	want := []string{
		"assigned priority: all low 4", "pre-emptive priority removed",
		"assigned pre-emptive priority: speech 12; assigned pre-emptive priority: data 12 (deactivated)",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	b.told[id(2)] = b.told[id(1)]
	if got := b.ask(100, `pc.interrogate {"users":"9"}`); got != "9: all low 4" {
		t.Error(got)
	}
}

func TestARangeOf16MillionCostsWhatARangeOfTwoDoes(t *testing.T) {
	cost := func(last int) (allocated uint64, stored int) {
		b := newBench(t)
		define := b.pdu(fmt.Sprintf(`ppc.define {"users":"1000..%d","definitions":[{"priority":12}],"deliver":true}`, last))
		ask := b.pdu(fmt.Sprintf(`ppc.interrogate {"users":"1000..%d"}`, last))
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		b.acks(100, define)
		acks := b.acks(100, ask)
		runtime.ReadMemStats(&after)
		if got, want := b.show(acks), fmt.Sprintf("1000..%d: all 12, accepted-not-reached", last); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
		return after.TotalAlloc - before.TotalAlloc, len(b.stored["ppc.1"])
	}
	// The least of several, since the JSON encoder's pools fill and empty.
	least := func(last int) (allocated uint64, stored int) {
		allocated, stored = cost(last)
		for range 20 {
			again, _ := cost(last)
			allocated = min(allocated, again)
		}
		return allocated, stored
	}
	two, twoStored := least(1001)
	many, manyStored := least(16_001_000)
	t.Logf("two: %d bytes, %d stored; 16 million: %d bytes, %d stored", two, twoStored, many, manyStored)
	if many > two+64 || manyStored != twoStored+len("16001000")-len("1001") {
		t.Error("the wide range costs more")
	}
}

// The register agrees with a plain map through any definitions and restarts, and
// never needs more entries in the store than one beyond the identities defined.
func TestRangesAgreeWithAMap(t *testing.T) {
	if seed := flag.Lookup("rapid.seed").Value; seed.String() == "0" {
		_ = seed.Set("392") // it is a number
	}
	rapid.Check(t, func(t *rapid.T) {
		const first, last = 1000, 1011
		b, model := newBench(t), map[int]int{}
		for range rapid.IntRange(1, 60).Draw(t, "steps") {
			from := rapid.IntRange(first, last).Draw(t, "from")
			to, priority := rapid.IntRange(from, last).Draw(t, "to"), rapid.SampledFrom([]int{0, 12, 13, 14}).Draw(t, "priority")
			b.ask(100, fmt.Sprintf(`ppc.define {"users":"%d..%d","definitions":[{"priority":%d}]}`, from, to, priority))
			for ssi := from; ssi <= to; ssi++ {
				model[ssi] = priority
			}
			if rapid.Bool().Draw(t, "restart") {
				b.restart()
			}
		}
		for ssi := first - 1; ssi <= last+1; ssi++ {
			if got, want := b.Verify(14, id(tetra.SSI(ssi)), true, tetra.BasicService{}), max(model[ssi], 11); int(got) != want {
				t.Fatalf("%d has %d, want %d", ssi, got, want)
			}
		}
		if len(b.stored) > len(model)+1 {
			t.Fatalf("%d identities take the keys %v", len(model), slices.Collect(maps.Keys(b.stored)))
		}
	})
}

func TestRestoreRefusesWhatItCannotRead(t *testing.T) {
	for _, c := range [][3]string{
		{"crt.1", `{"format":1}`, `"crt" is not a service`},
		{"ppc.x", `{"format":1}`, `"x" is not a slot`},
		{"ppc.1", `{"format":2,"runs":7}`, "its format is 2"},
		{"pc.1", `{}`, "its format is 0"},
		{"tpi.1", `{"format":1,"runs":7}`, "runs"},
		{"tpi.1", `{"format":1,"runs":[{"first":2,"last":1}]}`, "ends before it begins"},
	} {
		if err := newBench(t).Restore(c[0], []byte(c[1])); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%s %s: got %v, want %q", c[0], c[1], err, c[2])
		}
	}
}
