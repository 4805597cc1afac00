package swmi_test

import (
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/swmi/radio"
)

// Figures 4 to 7 are alike in EN 300 392-11-16 (SS-PPC) and prETS 300 392-11-10
// (SS-PC), whose DEFINE-USER is the ASSIGN of stage 3.
type service struct{ name, definitions, shown string }

var (
	ppcService = service{"ppc", `[{"service":"speech","priority":13}]`, "speech 13"}
	pcService  = service{"pc", `[{"service":"speech","high":9,"low":4}]`, "speech high 9 low 4"}
)

func TestPPCFigure4Definition(t *testing.T) { ppcService.definition(t) }
func TestPCFigure4Definition(t *testing.T)  { pcService.definition(t) }

func TestPPCFigure5AuthorizedUserInVisitedSystem(t *testing.T) { ppcService.authorizedUserVisits(t) }
func TestPCFigure5AuthorizedUserInVisitedSystem(t *testing.T)  { pcService.authorizedUserVisits(t) }

func TestPPCFigure6UserAInVisitedSystem(t *testing.T) { ppcService.userAVisits(t) }
func TestPCFigure6UserAInVisitedSystem(t *testing.T)  { pcService.userAVisits(t) }

func TestPPCFigure7Interrogation(t *testing.T) { ppcService.interrogation(t) }
func TestPCFigure7Interrogation(t *testing.T)  { pcService.interrogation(t) }

func (s service) of(chain string) string {
	return strings.NewReplacer("SS.", s.name+".", "VALUES", s.shown).Replace(chain)
}

func (s service) define(w *world, who string) {
	w.t.Helper()
	w.manage(who, s.name+".define", `{"users":"n1","definitions":`+s.definitions+`,"deliver":true,"acknowledge":true}`)
}

// migrate moves a radio of north's to west.
func (w *world) migrate(user string) {
	w.t.Helper()
	w.do(user+"@west", radio.Migrate)
	w.until(user + "@west d-location-update-accept")
}

func (s service) definition(t *testing.T) {
	w := start(t, alone)
	s.define(w, "n100")
	w.flows(s.of(`
		n100 u-facility SS.define
		n100 d-facility SS.define-ack | n1: accepted
		n1 d-facility SS.assign | VALUES
		n1 u-facility SS.assign-ack | "result":"accepted"`))
}

func (s service) authorizedUserVisits(t *testing.T) {
	w := start(t, pair)
	w.migrate("n100")
	s.define(w, "n100@west")
	w.flows(s.of(`
		n100@west u-facility SS.define
		west>north FACILITY SS.define | from=n100
		north>west FACILITY SS.define-ack | result=accepted | to=n100
		n100@west d-facility SS.define-ack | n1: accepted`), s.of(`
		west>north FACILITY SS.define
		n1 d-facility SS.assign | VALUES
		n1 u-facility SS.assign-ack`))
	w.keepsNoDefinition("west")
}

func (s service) userAVisits(t *testing.T) {
	w := start(t, pair)
	w.migrate("n1")
	s.define(w, "n100")
	w.flows(s.of(`
		n100 u-facility SS.define
		n100 d-facility SS.define-ack | n1: accepted
		north>west FACILITY SS.assign | to=n1
		n1@west d-facility SS.assign | VALUES
		n1@west u-facility SS.assign-ack
		west>north FACILITY SS.assign-ack | result=accepted | from=n1`))
	w.keepsNoDefinition("west")
}

func (s service) interrogation(t *testing.T) {
	w := start(t, pair)
	s.define(w, "n100")
	w.until(s.of("n1 u-facility SS.assign-ack"))

	w.manage("n100", s.name+".interrogate", `{"users":"n1"}`)
	w.flows(s.of(`
		n100 u-facility SS.interrogate
		n100 d-facility SS.interrogate-ack | n1: VALUES | "result":"accepted"`))

	// FE3 may be replaced by FE1, and either may be in another system.
	w.migrate("n1")
	w.manage("n1@west", s.name+".interrogate", `{"users":"1"}`)
	w.flows(s.of(`
		n1@west u-facility SS.interrogate
		west>north FACILITY SS.interrogate | from=n1
		north>west FACILITY SS.interrogate-ack | result=accepted
		n1@west d-facility SS.interrogate-ack | n1: VALUES`))
}

// Activation and deactivation are done with DEFINE (5.3).
func TestPPCFigure8ActivationAndDeactivation(t *testing.T) {
	w := start(t, pair)
	w.allow("n1", 13)
	w.manage("n100", "ppc.define", `{"users":"n1","deactivated":true,"definitions":[{"priority":0}]}`)
	w.flows(`
		n100 u-facility ppc.define
		n100 d-facility ppc.define-ack | n1: accepted | "deactivated":true`)
	w.call("n1", "n2", 13)
	w.do("n1", radio.HangUp)
	w.until(`
		n1 d-connect | priority 11
		n2 d-release`)

	w.manage("w100", "ppc.define", `{"users":"n1","definitions":[{"priority":13}]}`)
	w.flows(`
		w100 u-facility ppc.define
		west>north SETUP ppc.define | from=w100
		north>west * ppc.define-ack | result=accepted | !deactivated
		w100 d-facility ppc.define-ack | n1: accepted`)
	w.call("n1", "n2", 13)
	w.until("n1 d-connect | priority 13")
}
