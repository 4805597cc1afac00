package swmi_test

import (
	"errors"
	"testing"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/broker/brokertest"
	"github.com/isigw/isigw/internal/swmi"
	"github.com/isigw/isigw/internal/swmi/radio"
)

func TestCallsThatCannotPreEmptQueueByPriority(t *testing.T) {
	w := start(t, setups{"north": scarce(1)})
	w.call("n1000", "n1001", 15)
	w.call("n1002", "n1003", 3)
	w.call("n1004", "n1005", 9)
	w.call("n1006", "n1007", 9)
	w.call("n1008", "n1009", 15) // an emergency call is never pre-empted
	w.until("n1002 d-call-proceeding", "n1008 d-call-proceeding")
	for _, step := range [][2]string{{"n1000", "n1008"}, {"n1008", "n1004"}, {"n1004", "n1006"}, {"n1006", "n1002"}} {
		w.do(step[0], radio.HangUp)
		w.until(step[0] + " d-release | user-requested\n" + step[1] + " d-connect")
	}
}

func TestOldestCallOfLowestPriorityIsPreEmpted(t *testing.T) {
	w := start(t, setups{"north": func(c *config.Config) { c.Home.Channels = 3 }})
	w.call("n1000", "n1001", 7)
	w.call("n1002", "n1003", 2)
	w.call("n1004", "n1005", 2)
	w.until("n1005 d-connect-acknowledge tpi.inform")
	w.call("n1", "n2", 15)
	w.flows(`
		n1 u-setup
		n1002 d-release | pre-emption
		n1003 d-release | pre-emption
		n2 d-setup | EMERGENCY
		n2 u-connect
		n1 d-connect | EMERGENCY
		n2 d-connect-acknowledge tpi.inform`)
}

func TestVictimIsSparedIfTheCallerGivesUp(t *testing.T) {
	w := start(t, setups{"north": func(c *config.Config) { c.Home.Channels, c.Home.Warning = 1, config.Duration(10*time.Second) }})
	w.call("n3", "n4", 1)
	w.call("n1", "n2", 15)
	w.do("n1", radio.HangUp)
	w.until("n4 d-info ppc.impending-pre-emption | in 10 s\nn1 d-release")

	// The next claim finds the channel unclaimed, and gets it when the victim hangs up.
	w.call("n1", "n2", 15)
	w.do("n3", radio.HangUp)
	w.until("n4 d-info ppc.impending-pre-emption\nn4 d-release | user-requested\nn1 d-connect | EMERGENCY")
}

func TestCalledUserIsPreEmptedOnlyFrom14(t *testing.T) {
	w := start(t, setups{"north": scarce(8), "west": nil})
	w.manage("w100", "ppc.define", `{"users":"w2","definitions":[{"priority":14}]}`)
	w.call("n3", "n19", 5)
	w.until("w100 d-facility ppc.define-ack", "n3 d-connect")

	w.call("w2", "n3", 13)
	w.until("north>west DISCONNECT isiic.disconnect | called-party-busy\nw2 d-release | called-party-busy")
	w.settle()

	// The group call goes on, and learns that its talker has gone (5.4.7.1).
	w.call("w2", "n3", 14)
	w.flows(`
		w2 u-setup
		west>north SETUP isiic.setup+tpi.name-req | priority=14
		n3 `+impending+`
		n3 d-release | pre-emption
		n4 d-tx-ceased
		n6 d-tx-ceased
		n4 d-info ppc.user-pre-empted | n3 pre-empted
		n6 d-info ppc.user-pre-empted | n3 pre-empted
		n3 d-setup | priority 14
		n3 u-connect
		north>west CONNECT isiic.connect+tpi.name-ack+tpi.name-req
		w2 d-connect | priority 14
		west>north FACILITY isiic.connect-acknowledge+tpi.name-ack
		n3 d-connect-acknowledge tpi.inform`, `
		north>west FACILITY isiic.call-proceeding | status=queued
		w2 d-call-proceeding`)
}

func TestResourcePreEmptionOfACallOverTheISI(t *testing.T) {
	w := start(t, setups{"north": scarce(1), "west": nil})
	w.call("w2", "n3", 4)
	w.until("n3 d-connect-acknowledge tpi.inform")
	w.call("n1", "n2", 15)
	w.until(`
		north>west FACILITY ppc.impending-pre-emption
		w2 `+impending+`
		w2 d-release | pre-emption`, "north>west DISCONNECT isiic.disconnect | cause=pre-emption", "n1 d-connect | EMERGENCY")
	w.event("north", bus.PreEmption, "local")
	w.event("west", bus.PreEmption, "remote")
}

func TestPreEmptionInAParticipatingSwMIIsReportedToAll(t *testing.T) {
	w := start(t, three)
	w.do("w2", radio.Attach, `"to":"w9"`)
	w.do("n2", radio.Attach, `"to":"w9"`)
	w.do("n3", radio.Attach, `"to":"w9"`)
	w.do("e2", radio.Attach, `"to":"w9"`)
	w.call("w2", "w9", 3)
	w.until("w2 d-connect", "west>north FACILITY isigc.connect", "west>east FACILITY isigc.connect")
	w.do("w2", radio.Stop) // the radios that hear of this are in networks that have had CONNECT
	w.until("n3 d-tx-ceased", "e2 d-tx-ceased")

	w.call("n1", "n2", 15)
	w.until("n3 d-info ppc.user-pre-empted | n2 pre-empted", `
		north>west FACILITY ppc.user-pre-empted | user=n2
		w2 d-info ppc.user-pre-empted | n2 pre-empted
		e2 d-info ppc.user-pre-empted | n2 pre-empted`)

	// With its last radio, north leaves the call.
	w.call("n4", "n3", 15)
	w.until(`
		north>west DISCONNECT isigc.disconnect | cause=pre-emption
		e2 d-info ppc.user-pre-empted | others pre-empted`)
	w.do("w2", radio.HangUp)
	w.until("e2 d-release | user-requested")
	w.settle()
}

func TestACallThatHasLostItsOwnerEndsWhenSilent(t *testing.T) {
	w := start(t, pair)
	w.do("w1", radio.Off) // west then joins the call with no radio
	w.do("n2", radio.Off)
	w.call("n1", "n8", 3)
	w.until("north>west FACILITY isigc.connect")
	w.call("n3", "n1", 15)
	w.until(`
		north>west FACILITY isigc.tx-ceased
		north>west FACILITY ppc.user-pre-empted | user=n1
		north>west DISCONNECT isigc.release | timer-expired`)
}

func TestEmergencyReplacesTheCallOfItsGroup(t *testing.T) {
	w := start(t, pair)
	w.call("n1", "n8", 3)
	w.until("north>west FACILITY isigc.connect")
	w.call("w2", "n8", 15, toForeignGroup)
	w.until(`
		n1 d-release | pre-emption
		n1 d-setup tpi.inform | EMERGENCY
		w2 d-connect | EMERGENCY; go ahead`, `
		w1 d-release | pre-emption
		w1 d-setup tpi.inform | EMERGENCY`)
}

func TestFurtherCallersJoinAGroupCall(t *testing.T) {
	w := start(t, pair)
	w.call("n1", "n9", 3)
	w.call("n3", "n9", 0)
	w.until(`n3 d-connect tpi.inform | priority 3; "Anna" (n1) talks` + "\nn3 d-tx-granted | wait for your turn")
	w.call("w2", "n9", 0, toForeignGroup)
	w.until("w2 d-connect | priority 3\nw2 d-tx-granted | wait for your turn")
	w.do("n1", radio.Stop)
	w.until(`w2 d-tx-granted tpi.inform | "Cai" (n3) talks`)
	w.do("n3", radio.HangUp)
	w.until("w2 d-tx-granted | go ahead")
	w.do("n1", radio.HangUp)
	w.until("north>west DISCONNECT isigc.release\nw2 d-release")
	w.settle()
}

func TestParticipatingSwMIQueuesWithDelay(t *testing.T) {
	w := start(t, setups{"north": nil, "west": scarce(1)})
	w.call("w2", "w3", 9)
	w.call("n1", "n8", 3)
	w.until("west>north CONNECT isigc.delay\nn1 d-connect")
	w.do("w2", radio.HangUp)
	w.until(`
		w1 d-setup tpi.inform | priority 3
		west>north FACILITY isigc.setup-acknowledge
		north>west FACILITY isigc.connect`)
}

func TestControllingSwMIQueuesWithInfo(t *testing.T) {
	w := start(t, setups{"north": scarce(1), "west": nil})
	w.call("n3", "n4", 9)
	w.call("w1", "n8", 3)
	w.until("north>west CONNECT isigc.info | status=queued\nw1 d-call-proceeding")
	w.do("n3", radio.HangUp)
	w.until("north>west FACILITY isigc.setup-initiate+tpi.inform\nw1 d-connect | priority 3")
}

func TestCallsThatFail(t *testing.T) {
	w := start(t, pair)
	w.do("w3", radio.Off)
	for _, c := range []struct{ to, fields, cause string }{
		{"n77", `"group":false`, "unknown-identity"},
		{"w77", `"group":false`, "unknown-identity"},
		{"w3", `"group":false`, "called-party-not-reachable"},
		{"e1", `"group":false`, "unknown-identity"},
		{"n77", toForeignGroup, "unknown-group"},
		{"w77", toForeignGroup, "unknown-group"},
	} {
		w.call("n1", c.to, 0, c.fields)
		w.until("n1 d-release | " + c.cause)
		w.settle()
	}
}

func TestManualAnswer(t *testing.T) {
	w := start(t, pair)
	w.do("w2", radio.Migrate, `"manual":true`)
	w.call("n1", "w2", 0)
	w.until("w2 d-setup\nwest>north ALERTING isiic.alerting\nn1 d-alert")
	w.do("w2", radio.Answer)
	w.until("w2 u-connect\nn1 d-connect\nw2 d-connect-acknowledge tpi.inform")
}

func TestLossOfALinkOrASwMIEndsItsCalls(t *testing.T) {
	w := start(t, three)
	w.call("n2", "w2", 0)
	w.call("n3", "e2", 0)
	w.until("w2 d-connect-acknowledge tpi.inform", "e2 d-connect-acknowledge tpi.inform")
	w.StopSwMI("west")
	w.until("n2 d-release | swmi-requested")
	w.must(w.Node("east").Stop())
	w.until("n3 d-release")
}

func TestACallWhoseLastEventIsMissedEnds(t *testing.T) {
	w := start(t, pair)
	north := w.Node("north")
	cable := brokertest.NewCable(t, north.BusURL)
	nc := brokertest.Connect(t, cable.URL)
	w.StopSwMI("north")
	s, err := swmi.Start(t.Context(), nc, north.Config, nil)
	w.must(err)
	defer s.Close()
	w.call("n1", "w1", 0)
	w.call("n2", "w2", 0)
	w.until("w1 d-connect-acknowledge tpi.inform", "w2 d-connect-acknowledge tpi.inform")

	cable.Cut()
	w.do("w1", radio.HangUp)
	w.event("north", bus.CallReleased, "")
	cable.Mend()
	w.must(nc.ForceReconnect())
	w.until("n1 d-release")
	w.do("n2", radio.Stop) // which fails if its call has ended too
}

func TestHandTypedCalls(t *testing.T) {
	w := byHand(t)
	call := w.send("west", `{"peer":"north","pdus":[{"type":"isigc.setup-initiate","body":{"group":"240-2-9000","calling":"w100","priority":14}}]}`)
	w.until("north>west CONNECT isigc.setup-acknowledge")
	w.sendIn(call, `{"type":"isigc.connect","body":{"priority":14}},{"type":"tpi.name-req"}`)
	w.until("north>west FACILITY tpi.name-ack")
	w.sendIn(call, `{"type":"isigc.release","body":{"cause":9}}`)
	w.event("north", bus.PreEmption, "remote")
	w.settle()

	// A peer that claims to control one of our groups does not get our callers.
	w.send("west", `{"peer":"north","pdus":[{"type":"isigc.setup-initiate","body":{"group":"n19","calling":"w100"}}]}`)
	w.until("n3 d-setup\nnorth>west CONNECT isigc.setup-acknowledge")
	w.call("n100", "n19", 0)
	w.until("n100 d-connect | go ahead")

	// The terminating side leaves a priority as it is, though nothing is defined.
	w.send("west", `{"pdus":[{"type":"isiic.setup","body":{"called":"n1","calling":"w9999","priority":13}}]}`)
	w.until("n1 d-setup | priority 13\nnorth>west CONNECT isiic.connect+tpi.name-req | !priority")
}

func TestCommandsThatAreRefused(t *testing.T) {
	w := start(t, alone)
	w.call("n1", "n2", 0)
	w.do("n4", radio.Off)
	for _, c := range []struct {
		who    string
		action radio.Action
		fields string
		want   bus.Code
	}{
		{"n77", radio.Talk, `"priority":0`, bus.Invalid},
		{"n77", radio.Migrate, `"manual":false`, bus.Invalid},
		{"n3", "dance", `"priority":0`, bus.Invalid},
		{"n3", radio.Call, `"priority":0`, bus.Invalid},
		{"n3", radio.Call, `"to":"n3"`, bus.Invalid},
		{"n3", radio.Call, `"to":"n6","priority":16`, bus.Invalid},
		{"n3", radio.Call, `"to":"n9","duplex":true`, bus.Invalid},
		{"n3", radio.Call, `"to":"n6","number":"12x"`, bus.Invalid},
		{"n3", radio.Manage, `"priority":0`, bus.Invalid},
		{"n3", radio.Manage, `"pdu":{"type":"ppc.define"}`, bus.Invalid},
		{"n3", radio.Manage, `"pdu":{"type":"tpi.name-req"}`, bus.NotSupported},
		{"n3", radio.Manage, `"pdu":{"type":"ppc.interrogate","body":{"users":"w1"}}`, bus.NoRoute},
		{"n3", radio.Attach, `"to":"n9"`, bus.Refused},
		{"n3", radio.HangUp, `"priority":0`, bus.WrongState},
		{"n1", radio.Talk, `"priority":4`, bus.Invalid},
		{"n1", radio.Answer, `"priority":0`, bus.WrongState},
		{"n1", radio.Call, `"to":"n3"`, bus.WrongState},
		{"n4", radio.Call, `"to":"n3"`, bus.WrongState},
		{"w1@north", radio.Call, `"to":"n3"`, bus.WrongState},
		{"w1@north", radio.Migrate, `"manual":false`, bus.NoRoute},
	} {
		if err := w.try(c.who, c.action, c.fields); !errors.Is(err, c.want) {
			t.Errorf("%s %s %s: got %v, want %s", c.who, c.action, c.fields, err, c.want)
		}
	}
}
