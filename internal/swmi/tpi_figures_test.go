package swmi_test

import (
	"testing"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/swmi/radio"
)

// The figures of EN 300 392-12-3, annex A, are not in the text at hand. These
// follow the annex's prose and notes, and clause 5.4. North is the controlling
// SwMI, west the originating one, and east a participating one. The caller, w2, is
// not a member of group n7.

func nameOnRequest(c *config.Config) { c.Home.NameOnRequest = true }

func firstTalker(c *config.Config) { c.Home.Groups[3].FirstTalker = 1 }

const toForeignGroup = `"group":true`

func TestTPIFigureA1GroupCallWithNoGrantAtSetUp(t *testing.T) {
	w := start(t, setups{"north": nil, "west": nameOnRequest, "east": nil})
	w.manage("n100", "tpi.activate", `{"users":"n7","speech":{"name":true,"priority":true}}`)
	w.until("n100 d-facility tpi.activate-ack | on with names and priorities")

	w.call("w2", "n7", 0, toForeignGroup, `"listen":true`)
	w.flows(`
		w2 u-setup
		west>north SETUP isigc.originating-setup | unattached=true
		n1 d-setup | w2 calls group n7
		north>west CONNECT isigc.setup-initiate
		w1 d-setup
		west>north FACILITY isigc.setup-acknowledge
		north>west FACILITY isigc.connect+tpi.name-req | grant=not-granted
		w2 d-connect | !go ahead`, `
		north>east SETUP isigc.setup-initiate
		e1 d-setup
		east>north CONNECT isigc.setup-acknowledge
		north>east FACILITY isigc.connect | grant=not-granted`)

	w.do("w2", radio.Talk, `"priority":1`)
	w.flows(`
		w2 u-tx-demand
		west>north FACILITY isigc.tx-demand+tpi.name-ack | name=Walter
		n1 d-tx-granted tpi.inform | "Walter" (w2) talks, high priority
		north>west FACILITY isigc.tx-granted+tpi.inform | grant=granted party
		w2 d-tx-granted | go ahead
		w1 d-tx-granted tpi.inform | "Walter" (w2) talks, high priority`, `
		north>east FACILITY isigc.tx-granted+tpi.inform | grant=granted-to-another | name=Walter priority=1
		e1 d-tx-granted tpi.inform | "Walter" (w2) talks, high priority`)

	// The name is sent once, and remembered.
	w.do("w2", radio.Stop)
	w.until("w1 d-tx-ceased", "e1 d-tx-ceased")
	w.do("w2", radio.Talk)
	w.until(`
		west>north FACILITY isigc.tx-demand
		e1 d-tx-granted tpi.inform | "Walter" (w2) talks, low priority`)
}

func TestTPIFigureA2GroupCallGrantedToCallingUser(t *testing.T) {
	w := start(t, three)
	w.call("w2", "n7", 0, toForeignGroup)
	w.flows(`
		w2 u-setup
		west>north SETUP isigc.originating-setup+tpi.name-ack | name=Walter
		n1 d-setup tpi.inform | w2 calls group n7; "Walter" talks
		north>west CONNECT isigc.setup-initiate+tpi.inform | name=Walter | !user=
		w1 d-setup tpi.inform | w2 calls group n7; "Walter" talks
		west>north FACILITY isigc.setup-acknowledge
		north>west FACILITY isigc.connect | grant=granted security
		w2 d-connect | go ahead`, `
		north>east SETUP isigc.setup-initiate+tpi.inform | calling=w2 | name=Walter
		e1 d-setup tpi.inform | w2 calls group n7; "Walter" talks
		east>north CONNECT isigc.setup-acknowledge
		north>east FACILITY isigc.connect | grant=granted-to-another`)
}

// grantedToAnother is the part that figures A.3 and A.4 share.
const (
	grantedToAnother = `
		w2 u-setup
		west>north SETUP isigc.originating-setup
		n1 d-setup | go ahead
		north>west CONNECT isigc.setup-initiate+tpi.inform | name=Anna user=n1
		w1 d-setup tpi.inform | w2 calls group n7; "Anna" (n1) talks
		west>north FACILITY isigc.setup-acknowledge
		north>west FACILITY isigc.connect+tpi.inform+tpi.name-req | grant=granted-to-another
		w2 d-connect tpi.inform | "Anna" (n1) talks`
	grantedToAnotherInEast = `
		north>east SETUP isigc.setup-initiate+tpi.inform | name=Anna user=n1
		e1 d-setup tpi.inform | w2 calls group n7; "Anna" (n1) talks
		east>north CONNECT isigc.setup-acknowledge
		north>east FACILITY isigc.connect | grant=granted-to-another`
)

func TestTPIFigureA3GroupCallGrantedToAnotherUser(t *testing.T) {
	w := start(t, setups{"north": firstTalker, "west": nameOnRequest, "east": nil})
	w.call("w2", "n7", 0, toForeignGroup, `"listen":true`)
	w.flows(grantedToAnother, grantedToAnotherInEast)

	w.do("w2", radio.Talk, `"priority":2`)
	w.flows(`
		w2 u-tx-demand
		west>north FACILITY isigc.tx-demand+tpi.name-ack | name=Walter
		n1 d-tx-interrupt tpi.inform | "Walter" (w2) interrupts
		north>west FACILITY isigc.tx-interrupt+tpi.inform
		w2 d-tx-granted | go ahead
		w1 d-tx-interrupt tpi.inform | "Walter" (w2) interrupts`, `
		north>east FACILITY isigc.tx-interrupt+tpi.inform
		e1 d-tx-interrupt tpi.inform | "Walter" (w2) interrupts`)
}

// withoutNames makes a gateway refuse NAME REQ, and bar NAME ACK.
func withoutNames(c *config.Config) { c.Peers[0].Allow = []string{"isigc", "isiic", "tpi.inform"} }

func TestTPIFigureA4OriginatingSwMIDoesNotSupportNames(t *testing.T) {
	w := start(t, setups{"north": firstTalker, "west": withoutNames, "east": nil})
	w.call("w2", "n7", 0, toForeignGroup, `"listen":true`)
	w.flows(grantedToAnother, grantedToAnotherInEast, `
		north>west FACILITY isigc.connect+tpi.inform+tpi.name-req
		west>north FACILITY rose.error | request-not-supported`)

	// With no name there is no INFORM, and no NAME REQ BIS (5.4.2.2, note 4).
	w.do("w2", radio.Talk, `"priority":2`)
	w.flows(`
		w2 u-tx-demand
		west>north FACILITY isigc.tx-demand
		n1 d-tx-interrupt | w2 interrupts
		north>west FACILITY isigc.tx-interrupt
		w2 d-tx-granted | go ahead
		w1 d-tx-interrupt | w2 interrupts`, `
		north>east FACILITY isigc.tx-interrupt
		e1 d-tx-interrupt | w2 interrupts`)
}

func TestTPIFigureA5IndividualCallForCallingUser(t *testing.T) {
	w := start(t, setups{"north": nil, "west": func(c *config.Config) { c.Home.Subscribers[2].NoTPI = true }})
	w.call("n1", "w2", 0, `"listen":true`)
	w.flows(`
		n1 u-setup
		north>west SETUP isiic.setup+tpi.name-req
		w2 d-setup | n1 calls
		w2 u-connect
		west>north CONNECT isiic.connect+tpi.name-ack | name=Walter
		n1 d-connect tpi.inform | "Walter" (w2) talks
		north>west FACILITY isiic.connect-acknowledge | grant=granted
		w2 d-connect-acknowledge | go ahead`)

	w.do("w2", radio.Stop)
	w.flows(`
		w2 u-tx-ceased
		west>north FACILITY isiic.tx-ceased-terminating
		n1 d-tx-ceased
		north>west FACILITY isiic.tx-ceased-originating
		w2 d-tx-ceased`)
	w.do("w2", radio.Talk)
	w.flows(`
		w2 u-tx-demand
		west>north FACILITY isiic.tx-demand
		n1 d-tx-granted tpi.inform | "Walter" (w2) talks
		north>west FACILITY isiic.tx-granted | grant=granted
		w2 d-tx-granted | go ahead`)

	// The other user has no SS-TPI, and so is not told who talks.
	w.do("n1", radio.Talk, `"priority":2`)
	w.until("w2 d-tx-interrupt | someone interrupts | !n1")
}

func TestTPIFigureA6IndividualCallForConnectedUser(t *testing.T) {
	w := start(t, setups{"north": func(c *config.Config) { c.Home.Subscribers[1].NoTPI = true }, "west": nil})
	w.manage("w100", "tpi.activate", `{"users":"w2","speech":{"name":true,"priority":true}}`)
	w.until("w100 d-facility tpi.activate-ack")

	w.call("n1", "w2", 0)
	w.flows(`
		n1 u-setup
		north>west SETUP isiic.setup
		w2 d-setup | n1 calls
		w2 u-connect
		west>north CONNECT isiic.connect+tpi.name-req+tpi.tx-priority-request
		n1 d-connect | go ahead
		north>west FACILITY isiic.connect-acknowledge+tpi.name-ack | grant=granted-to-another | name=Anna
		w2 d-connect-acknowledge tpi.inform | "Anna" (n1) talks`)

	w.do("n1", radio.Stop)
	w.until("w2 d-tx-ceased")
	w.do("n1", radio.Talk, `"priority":1`)
	w.flows(`
		n1 u-tx-demand
		n1 d-tx-granted | go ahead
		north>west FACILITY isiic.tx-granted+tpi.tx-demand-priority | grant=granted-to-another
		w2 d-tx-granted tpi.inform | "Anna" (n1) talks`)
}
