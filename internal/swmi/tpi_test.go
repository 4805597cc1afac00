package swmi_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/isigw/isigw/internal/swmi/radio"
)

// sendIn sends PDUs in a call as west, when a test plays that network by hand.
func (w *world) sendIn(call, pdus string) {
	w.t.Helper()
	w.send("west", fmt.Sprintf(`{"call":%q,"pdus":[%s]}`, call, pdus))
}

// byHand starts north, and a west that has a gateway but no SwMI.
func byHand(t *testing.T) *world {
	t.Helper()
	w := start(t, pair)
	w.StopSwMI("west")
	return w
}

func TestNameReqBisInAGroupCall(t *testing.T) {
	w := byHand(t)
	call := w.send("west", `{"pdus":[{"type":"isigc.originating-setup","body":{"group":"n9","calling":"w2","other_transmits":true}}]}`)
	w.until("north>west CONNECT isigc.setup-initiate")
	w.sendIn(call, `{"type":"isigc.setup-acknowledge"}`)
	w.until("north>west FACILITY isigc.connect+tpi.name-req")

	const demand = `{"type":"isigc.tx-demand","body":{"party":"w2"}}`
	w.sendIn(call, demand)
	w.until("north>west FACILITY isigc.tx-granted+tpi.name-req-bis")
	w.sendIn(call, `{"type":"tpi.name-ack","body":{"name":"Låte Ω"}}`)
	w.sendIn(call, demand)
	w.until(`
		n1 d-tx-granted tpi.inform | "Låte Ω" (w2) talks
		north>west FACILITY isigc.tx-granted+tpi.inform`)
}

func TestNameReqBisInAnIndividualCall(t *testing.T) {
	w := byHand(t)
	call := w.send("west", `{"pdus":[{"type":"isiic.setup","body":{"called":"n1","calling":"w2"}}]}`)
	w.until("north>west CONNECT isiic.connect+tpi.name-req")
	w.sendIn(call, `{"type":"isiic.connect-acknowledge","body":{"grant":"granted-to-another"}}`)
	w.until(`
		n1 d-connect-acknowledge tpi.inform | w2 talks | !"name"
		north>west FACILITY tpi.name-req-bis`)
	w.sendIn(call, `{"type":"tpi.name-req-bis"}`)
	w.until(`north>west FACILITY tpi.name-ack | name=Anna`)

	// As the originating SwMI, it asks again with CONNECT ACKNOWLEDGE.
	w.call("n2", "w3", 0)
	w.until("north>west SETUP isiic.setup+tpi.name-req")
	w.event("west", "isiic.setup", "")
	for _, e := range w.Since(time.Time{}) {
		if e.Event != nil && e.Network == "west" && e.Event.Type == "isiic.setup" {
			w.sendIn(e.Event.Call, `{"type":"isiic.connect","body":{"connected":"w3"}}`)
		}
	}
	w.until("north>west FACILITY isiic.connect-acknowledge+tpi.name-req-bis")
}

func TestUnknownNameIsAnEmptyNameAck(t *testing.T) {
	w := start(t, pair)
	w.call("n1", "w3", 0, `"listen":true`)
	w.until(`
		west>north CONNECT isiic.connect+tpi.name-ack+tpi.name-req | !name=
		n1 d-connect tpi.inform | w3 talks
		north>west FACILITY isiic.connect-acknowledge+tpi.name-ack
		w3 d-connect-acknowledge`)
	w.do("w3", radio.Talk)
	w.until("n1 d-tx-granted | w3 talks")
}

func TestIndividualCallToAPeerWithoutNames(t *testing.T) {
	w := start(t, setups{"north": nil, "west": withoutNames})
	w.call("n1", "w2", 0, `"listen":true`)
	w.until(`
		north>west SETUP isiic.setup+tpi.name-req
		n1 d-connect tpi.inform | w2 talks | !Walter
		north>west FACILITY isiic.connect-acknowledge
		w2 d-connect-acknowledge`)
	w.event("north", "rose.error", "request-not-supported")
}

func TestCLIRWithholdsIdentityAndName(t *testing.T) {
	w := start(t, pair)
	const withheld = " | a withheld user | !n5 | !Secret"
	w.call("n5", "n8", 0)
	w.until("n1 d-setup tpi.inform"+withheld, `
		north>west SETUP isigc.setup-initiate+tpi.inform | clir=true | !Secret
		w1 d-setup tpi.inform`+withheld+`
		north>west FACILITY isigc.connect`)
	w.do("n5", radio.Talk)
	w.until("n2 d-tx-granted tpi.inform"+withheld, "w1 d-tx-granted tpi.inform"+withheld)
	w.do("n5", radio.HangUp)
	w.settle()

	// It migrates with the user, and holds for one who is called.
	w.migrate("n5")
	w.call("w2", "n5", 0, `"listen":true`)
	w.until("w2 d-connect tpi.inform" + withheld)
}

func TestCLIRHoldsAgainstAPeerThatSendsTheName(t *testing.T) {
	w := start(t, pair)
	w.StopSwMI("north")
	const inform = `{"type":"tpi.inform","body":{"name":"Secret"}}`
	call := w.send("north", `{"peer":"west","pdus":[{"type":"isigc.setup-initiate","body":{"group":"n8","calling":"n5","clir":true}},`+inform+`]}`)
	w.until(`
		w1 d-setup tpi.inform | !n5 | !Secret
		west>north CONNECT isigc.setup-acknowledge`)
	w.send("north", `{"call":"`+call+`","pdus":[{"type":"isigc.connect"}]}`)
	w.send("north", `{"call":"`+call+`","pdus":[{"type":"isigc.tx-granted","body":{"party":"n5","clir":true}},`+inform+`]}`)
	w.until("w1 d-tx-granted tpi.inform | a withheld user talks | !n5 | !Secret")
}

func TestExternalPartyIsShownBehindItsGateway(t *testing.T) {
	w := start(t, pair)
	const external = `"number":"+46112","name":"Kiruna Emergency Room"`
	w.call("w2", "n9", 0, toForeignGroup, external)
	w.until(`
		west>north SETUP isigc.originating-setup+tpi.name-ack | digits=+46112
		n1 d-setup tpi.inform | +46112 via w2 calls group n9; "Kiruna Emergenc" talks
		w2 d-connect`)
	w.do("w2", radio.Talk)
	w.until(`n1 d-tx-granted tpi.inform | "Kiruna Emergenc" (+46112 via w2) talks`, "w2 d-tx-granted")

	w.call("w3", "n3", 0, `"number":"123"`)
	w.until("n3 d-connect-acknowledge tpi.inform | 123 via w3 talks")
}

func TestDuplexCallInformsBothUsers(t *testing.T) {
	w := start(t, pair)
	w.call("n1", "w2", 0, `"duplex":true`)
	w.until(`
		n1 d-connect tpi.inform | go ahead; "Walter" (w2) talks
		w2 d-connect-acknowledge tpi.inform | go ahead; "Anna" (n1) talks`)
}

func TestTPIIsActivatedForEachKindOfCall(t *testing.T) {
	w := start(t, alone)
	w.manage("n100", "tpi.activate", `{"users":"n9","data":{"deactivate":true}}`)
	w.until("n100 d-facility tpi.activate-ack | TPI for speech on with names, for data off")
	w.call("n1", "n9", 0, `"data":true`)
	w.do("n1", radio.Talk)
	w.until(`
		n2 d-setup | n1 calls
		n2 d-tx-granted | someone talks`)
}
