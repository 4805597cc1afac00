package swmi_test

import (
	"testing"

	"github.com/isigw/isigw/bus"
)

// A warning of less than a second is sent as 0 s.
const impending = "d-info ppc.impending-pre-emption | pre-empted in 0 s"

func TestPPCFigure9IndividualCallWithResourcePreEmption(t *testing.T) {
	w := start(t, setups{"north": scarce(1)})
	w.allow("n1", 12)
	w.call("n3", "n4", 5)
	w.until("n4 d-connect-acknowledge tpi.inform")

	w.call("n1", "n2", 12)
	w.flows(`
		n1 u-setup | priority 12
		n3 ` + impending + `
		n4 ` + impending + `
		n1 d-call-proceeding
		n3 d-release | pre-emption
		n4 d-release | pre-emption
		n2 d-setup | priority 12
		n2 u-connect
		n1 d-connect | priority 12
		n2 d-connect-acknowledge tpi.inform`)
}

func TestPPCFigure10GroupCallWithResourcePreEmption(t *testing.T) {
	w := start(t, setups{"north": scarce(1)})
	w.allow("n9", 13)
	w.call("n3", "n4", 5)
	w.until("n4 d-connect-acknowledge tpi.inform")

	w.call("n1", "n9", 13)
	w.flows(`
		n1 u-setup | priority 13
		n3 ` + impending + `
		n4 ` + impending + `
		n1 d-call-proceeding
		n3 d-release | pre-emption
		n4 d-release | pre-emption
		n2 d-setup tpi.inform | priority 13
		n1 d-connect | priority 13`)
}

func TestPPCFigure11ResourcePreEmptionOfAGroupCall(t *testing.T) {
	w := start(t, setups{"north": scarce(1)})
	w.allow("n9", 12)
	w.call("n3", "n19", 11)
	w.until("n3 d-connect")

	w.call("n1", "n9", 12)
	w.flows(`
		n1 u-setup | priority 12
		n3 ` + impending + `
		n4 ` + impending + `
		n6 ` + impending + `
		n1 d-call-proceeding
		n3 d-release | pre-emption
		n4 d-release | pre-emption
		n6 d-release | pre-emption
		n2 d-setup tpi.inform | priority 12
		n1 d-connect | priority 12`)
}

func TestPPCFigure12GroupCallOverISIWithCalledUserPreEmpted(t *testing.T) {
	w := start(t, pair)
	w.allow("n8", 14)
	w.call("w1", "w2", 5)
	w.until("w2 d-connect-acknowledge tpi.inform")

	w.call("n1", "n8", 14)
	w.flows(`
		n1 u-setup | priority 14
		n2 d-setup tpi.inform | priority 14
		north>west SETUP isigc.setup-initiate+tpi.inform | priority=14
		w1 d-release | pre-emption
		w2 d-release | pre-emption
		w1 d-setup tpi.inform | priority 14
		west>north CONNECT isigc.setup-acknowledge
		n1 d-connect | priority 14
		north>west FACILITY isigc.connect | priority=14`)
	w.event("west", bus.Priority2, "14")
}

func TestPCFigure8CallWithinOneSystem(t *testing.T) {
	w := start(t, alone)
	w.manage("n100", "pc.define", `{"users":["n9","n3"],"definitions":[{"high":9,"low":4}]}`)
	w.until("n100 d-facility pc.define-ack | accepted")

	w.call("n1", "n9", 11)
	w.flows(`
		n1 u-setup | priority 11
		n2 d-setup tpi.inform | priority 9
		n1 d-connect | priority 9`)

	// A call that requests no priority gets the normal one.
	w.call("n3", "n4", 0)
	w.flows(`
		n3 u-setup | !priority
		n4 d-setup | priority 4
		n4 u-connect
		n3 d-connect | priority 4
		n4 d-connect-acknowledge tpi.inform`)
}

func TestPCFigure9CallInitiatedOverISI(t *testing.T) {
	w := start(t, pair)
	w.manage("n100", "pc.define", `{"users":"n8","definitions":[{"high":7}]}`)
	w.until("n100 d-facility pc.define-ack | accepted")

	w.call("w1", "n8", 10)
	w.flows(`
		w1 u-setup | priority 10
		west>north SETUP isigc.originating-setup | priority=10
		n1 d-setup tpi.inform | priority 7
		n2 d-setup tpi.inform | priority 7
		north>west CONNECT isigc.setup-initiate+tpi.inform | priority=7
		west>north FACILITY isigc.setup-acknowledge | calling=w1
		north>west FACILITY isigc.connect | priority=7
		w1 d-connect | priority 7`)
	w.event("north", bus.Operate1, "10")
	w.event("west", bus.Operate2, "7")

	w.call("w2", "n3", 6)
	w.flows(`
		w2 u-setup | priority 6
		west>north SETUP isiic.setup+tpi.name-req | priority=6
		n3 d-setup | priority 6
		n3 u-connect
		north>west CONNECT isiic.connect+tpi.name-ack+tpi.name-req | !priority
		w2 d-connect | priority 6
		west>north FACILITY isiic.connect-acknowledge+tpi.name-ack
		n3 d-connect-acknowledge tpi.inform`)
}
