// Package pc holds the PDUs of the supplementary service Priority Call.
//
// All of them are provisional. Their layouts are those of XPro Ltd's PDU
// generator, and have not been checked against EN 300 392-12-10. They follow
// SS-PPC closely, and take their basic services and results from package ppc.
package pc

import (
	"github.com/isigw/isigw/anf/isiss/internal/subscriber"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/tetra"
)

// Catalog gives the PDUs the values that their namesakes have in SS-PPC.
var Catalog = tetra.NewServiceCatalog(tetra.PC,
	tetra.Is[Define](5),
	tetra.Is[DefineAck](6),
	tetra.Is[Assign](7),
	tetra.Is[AssignAck](8),
	tetra.Is[Interrogate](13),
	tetra.Is[InterrogateAck](14),
)

// A Definition gives a basic service its high and low priority, each 0 to 11.
type Definition struct {
	Service ppc.BasicService `json:"service"`
	High    *tetra.Priority  `json:"high,omitzero"`
	Low     *tetra.Priority  `json:"low,omitzero"`
}

func codeDefinitions(c *tetra.Coder, list *[]Definition) {
	for i := range tetra.List(c, "number of definitions", 3, list, 1, 3) {
		d := &(*list)[i]
		tetra.Uint(c, "basic service", 3, &d.Service)
		c.Options(func() {
			tetra.Optional(c, "high priority", 4, &d.High)
			tetra.Optional(c, "low priority", 4, &d.Low)
		})
	}
}

// Define asks a home SwMI to give users or groups their priorities.
type Define struct {
	tetra.Subject
	Deactivated bool         `json:"deactivated,omitzero"`
	Definitions []Definition `json:"definitions"`
	Deliver     bool         `json:"deliver,omitzero"`     // tell the users, with Assign
	Acknowledge bool         `json:"acknowledge,omitzero"` // and have them acknowledge it
	tetra.Tail
}

func (*Define) Type() string       { return "pc.define" }
func (*Define) AnsweredBy() string { return "pc.define-ack" }

func (p *Define) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	c.Flag("deactivated", &p.Deactivated)
	codeDefinitions(c, &p.Definitions)
	c.Inverted("not to be delivered", &p.Deliver)
	c.Inverted("acknowledgement not requested", &p.Acknowledge)
	p.Close(c, nil)
}

// DefineAck answers a Define, for the users who share one result.
type DefineAck struct {
	tetra.Subject
	Deactivated bool                 `json:"deactivated,omitzero"`
	Result      ppc.DefinitionResult `json:"result"`
	tetra.Tail
}

func (*DefineAck) Type() string { return "pc.define-ack" }

func (p *DefineAck) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	c.Flag("deactivated", &p.Deactivated)
	tetra.Uint(c, "result for definition", 3, &p.Result)
	p.Close(c, nil)
}

// Assign tells a user or a group its priorities.
type Assign struct {
	Deactivated bool         `json:"deactivated,omitzero"`
	Assignments []Definition `json:"assignments"`
	Acknowledge bool         `json:"acknowledge,omitzero"`
	tetra.Tail
}

func (*Assign) Type() string { return "pc.assign" }

func (p *Assign) AnsweredBy() string {
	if !p.Acknowledge {
		return ""
	}
	return "pc.assign-ack"
}

func (p *Assign) Code(c *tetra.Coder) {
	c.Flag("deactivated", &p.Deactivated)
	codeDefinitions(c, &p.Assignments)
	c.Inverted("acknowledgement not requested", &p.Acknowledge)
	p.Close(c, nil)
}

// AssignAck answers an Assign, for the assignments that share one result.
type AssignAck struct {
	Deactivated bool                 `json:"deactivated,omitzero"`
	Assignments []Definition         `json:"assignments"`
	Result      ppc.DefinitionResult `json:"result"`
	tetra.Tail
}

func (*AssignAck) Type() string { return "pc.assign-ack" }

func (p *AssignAck) Code(c *tetra.Coder) {
	c.Flag("deactivated", &p.Deactivated)
	codeDefinitions(c, &p.Assignments)
	tetra.Uint(c, "result for definition", 3, &p.Result)
	p.Close(c, nil)
}

// Interrogate asks a home SwMI what is defined for users or groups.
type Interrogate struct {
	tetra.Subject
	tetra.Tail
}

func (*Interrogate) Type() string       { return "pc.interrogate" }
func (*Interrogate) AnsweredBy() string { return "pc.interrogate-ack" }

func (p *Interrogate) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	p.Close(c, nil)
}

// InterrogateAck answers an Interrogate, for the users who share one answer. Only
// the two results that accept it have the fields after Result.
type InterrogateAck struct {
	tetra.Subject
	Result      ppc.InterrogationResult `json:"result"`
	Deactivated bool                    `json:"deactivated,omitzero"`
	Definitions []Definition            `json:"definitions,omitzero"`
	Deliver     bool                    `json:"deliver,omitzero"`
	Acknowledge bool                    `json:"acknowledge,omitzero"`
	tetra.Tail
}

func (*InterrogateAck) Type() string { return "pc.interrogate-ack" }

func (p *InterrogateAck) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	tetra.Uint(c, "result for interrogation", 3, &p.Result)
	if c.Only("a definition", p.Result <= ppc.AcceptedNotReached, p.Deactivated || len(p.Definitions) > 0 || p.Deliver || p.Acknowledge) {
		c.Flag("deactivated", &p.Deactivated)
		codeDefinitions(c, &p.Definitions)
		c.Inverted("not delivered", &p.Deliver)
		c.Inverted("acknowledgement not requested", &p.Acknowledge)
	}
	p.Close(c, nil)
}
