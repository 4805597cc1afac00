package swmi_test

import (
	"errors"
	"strings"
	"testing"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/demo/stage"
	"github.com/isigw/isigw/internal/swmi/radio"
)

func TestMigrationCarriesTheTPIProfile(t *testing.T) {
	w := start(t, pair)
	w.do("n1@west", radio.Migrate)
	w.flows(`
		n1@west u-location-update-demand
		west>north SETUP isimm.migration | subscriber=n1 visited_mni=240-2
		north>west * isimm.ss-profile-update | speech={subscribed=true activated=true name=true} | name=Anna
		west>north * isimm.ss-profile-update-resp | speech={subscribed=true activated=true name=true} | names_supported=true
		north>west * isimm.migration-resp
		n1@west d-location-update-accept`)

	// A change at home follows it.
	w.manage("n100", "tpi.define", `{"users":"n1","names":"Anna-Liisa"}`)
	w.until(`north>west FACILITY isimm.ss-profile-update | name=Anna-Liisa` + "\nwest>north FACILITY isimm.ss-profile-update-resp")
	w.restart("west")
	w.call("n1@west", "w2", 0)
	w.until(`w2 d-connect-acknowledge tpi.inform | "Anna-Liisa" (n1) talks`)

	if err := w.try("n77@west", radio.Migrate); !errors.Is(err, bus.Refused) || !strings.Contains(err.Error(), "unknown-subscriber") {
		t.Errorf("a stranger's migration: %v", err)
	}
}

func TestAUserIsFollowedThroughThreeNetworks(t *testing.T) {
	w := start(t, three)
	w.migrate("n2")
	w.do("n2@east", radio.Migrate)
	w.until("n2@east d-location-update-accept", "west>north * isimm.remove-subs-resp")
	if err := w.try("n2@west", radio.HangUp); err == nil || !strings.Contains(err.Error(), "migrate it here first") {
		t.Errorf("west still has the radio: %v", err)
	}
	w.restart("north")

	// Its home passes a call on.
	w.call("w2", "n2", 7)
	w.until(`
		west>north SETUP isiic.setup+tpi.name-req
		north>east SETUP isiic.setup+tpi.name-req | forwarding_mni=244-5 | priority=7
		n2@east d-setup | w2 calls, priority 7
		w2 d-connect
		n2@east d-connect-acknowledge tpi.inform | "Walter" (w2) talks`)
	w.do("n2@east", radio.Talk, `"priority":2`)
	w.until(`w2 d-tx-interrupt tpi.inform | "Bo" (n2) interrupts`, "n2@east d-tx-granted | go ahead")
	w.do("n2@east", radio.HangUp)
	w.until("w2 d-release | user-requested")
	w.settle()

	// Its group is called where it is.
	w.do("n2@east", radio.Attach, `"to":"n9"`)
	w.call("n1", "n9", 0)
	w.until(`n2@east d-setup tpi.inform | "Anna" talks` + "\nn1 d-connect\nnorth>east FACILITY isigc.connect")
	w.do("n2@east", radio.Off)
	w.until("north>east * isimm.de-registration-resp", "n1 d-release")
	w.call("n1", "n2", 0)
	w.until("n1 d-release | called-party-not-reachable")
}

func TestNoticesWaitForAUserWhoIsUnreachable(t *testing.T) {
	w := start(t, pair)
	const define = `"definitions":[{"priority":14,"non_member_priority":12}],"deliver":true,"acknowledge":true}`
	w.do("n1", radio.Off)
	w.manage("n100", "ppc.define", `{"users":"n1",`+define)
	w.manage("n100", "ppc.interrogate", `{"users":"n1"}`)
	w.flows(`
		n1 u-itsi-detach
		n100 u-facility ppc.define
		n100 d-facility ppc.define-ack | n1: accepted
		n100 u-facility ppc.interrogate
		n100 d-facility ppc.interrogate-ack | accepted-not-reached`)

	w.restart("north")
	w.do("n1@west", radio.Migrate)
	w.until(`
		n1@west d-location-update-accept
		n1@west d-facility ppc.assign | all 14 | !non
		west>north FACILITY ppc.assign-ack | result=accepted`)
	w.must(stage.Await(t.Context(), "the user to count as reached", func() bool {
		shown, err := w.ask("west", `{"pdus":[{"type":"ppc.interrogate","body":{"users":"n1"}}]}`)
		return err == nil && shown == "244-5-1: all 14 (non-members 12)"
	}))

	// REMOVE waits while the visited SwMI is down.
	w.StopSwMI("west")
	w.manage("n100", "ppc.withdraw", `{"users":"n1","deliver":true,"acknowledge":true}`)
	w.until("north>west FACILITY ppc.remove\nwest>north FACILITY rose.error")
	w.restart("west")
	w.until(`
		n1@west d-facility ppc.remove
		n1@west u-facility ppc.remove-ack
		west>north FACILITY ppc.remove-ack | result=accepted`)
}

func TestAGroupsDefinitionGoesToEachMember(t *testing.T) {
	w := start(t, three)
	w.do("e1@west", radio.Migrate)
	w.do("w1", radio.Off)
	w.manage("n100", "ppc.define", `{"users":"n7","definitions":[{"priority":13}],"deliver":true,"acknowledge":true}`)
	w.until("n1 u-facility ppc.assign-ack", "west>north * ppc.assign-ack | result=not-reached", `
		north>east SETUP ppc.assign | to=e1
		e1@west u-facility ppc.assign-ack
		east>north * ppc.assign-ack | result=accepted`)
	w.do("w1", radio.Migrate)
	w.until("w1 d-facility ppc.assign | all 13\nwest>north * ppc.assign-ack | result=accepted")

	// With no ACK to wait for, the member's home holds it.
	w.do("w1", radio.Off)
	w.manage("n100", "pc.define", `{"users":"n7","definitions":[{"high":9}],"deliver":true}`)
	w.until("north>west FACILITY pc.assign | to=w1", "e1@west d-facility pc.assign")
	w.do("w1", radio.Migrate)
	w.until("w1 d-facility pc.assign | all high 9")
}

func TestAWideRangeIsDeliveredAsRadiosAreSeen(t *testing.T) {
	w := start(t, alone)
	w.manage("n100", "ppc.define", `{"users":"1000..16001000","definitions":[{"priority":12}],"deliver":true}`)
	w.call("n16000000", "n1", 13)
	w.flows(`
		n100 u-facility ppc.define
		n100 d-facility ppc.define-ack | n1000..n16001000: accepted
		n16000000 d-facility ppc.assign | all 12
		n16000000 u-setup
		n1 d-setup | priority 12
		n1 u-connect
		n16000000 d-connect
		n1 d-connect-acknowledge tpi.inform`)
}

func TestManagementFromAPeer(t *testing.T) {
	w := start(t, setups{"north": nil, "east": nil, "west": func(c *config.Config) { c.Home.Authorized = nil }})
	const define = `"pdus":[{"type":"ppc.define","body":{"users":"n1","definitions":[{"priority":12}]}}]}`
	for _, c := range []struct{ network, request, want string }{
		{"west", `{"from":"w100",` + define, "n1: accepted"},
		{"west", `{"from":"w2",` + define, "n1: not-authorized"},
		// A SwMI is authorized if one of its users is.
		{"west", `{` + define, "n1: accepted"},
		{"east", `{` + define, "n1: not-authorized"},
		{"west", `{"from":"w1","pdus":[{"type":"pc.interrogate","body":{"users":["n8","n9"]}}]}`, "n8: not-defined; n9: not-authorized"},
		{"west", `{"pdus":[{"type":"ppc.interrogate","body":{"users":"n0..n16777215"}}]}`, "n1: all 12"},
		{"west", `{"peer":"north","pdus":[{"type":"tpi.interrogate-by-name","body":{"names":["Bo","Nobody"]}}]}`,
			`"Bo": n2, TPI on with names; "Nobody": unknown-name`},
	} {
		if got, err := w.ask(c.network, c.request); err != nil || !strings.Contains(got, expand(c.want)) {
			t.Errorf("%s: %s: got %q, %v; want %q", c.network, c.request, got, err, c.want)
		}
	}
	if _, err := w.ask("west", `{"peer":"north","pdus":[{"type":"tpi.name-req"}]}`); !errors.Is(err, bus.NotSupported) {
		t.Errorf("NAME REQ outside a call: %v", err)
	}

	// A radio's list goes to each home that it names.
	w.manage("n100", "tpi.define", `{"users":["w2","n6"],"names":["Far","Near"]}`)
	w.manage("n100", "tpi.interrogate", `{"users":"6"}`)
	w.until(`
		north>west * tpi.define | users=[w2] names=[Far]
		n100 d-facility tpi.define-ack | n6: accepted
		n100 d-facility tpi.define-ack | w2: not-authorized
		n100 d-facility tpi.interrogate-ack | n6: "Near"`)
}
