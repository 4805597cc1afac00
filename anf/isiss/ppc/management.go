package ppc

import (
	"github.com/isigw/isigw/anf/isiss/internal/subscriber"
	"github.com/isigw/isigw/tetra"
)

// Define asks a home SwMI to give users or groups their priorities (table 16).
type Define struct {
	tetra.Subject
	Deactivated bool         `json:"deactivated,omitzero"`
	Definitions []Definition `json:"definitions"`
	Deliver     bool         `json:"deliver,omitzero"`     // tell the users, with Assign
	Acknowledge bool         `json:"acknowledge,omitzero"` // and have them acknowledge it
	tetra.Tail
}

func (*Define) Type() string       { return "ppc.define" }
func (*Define) AnsweredBy() string { return "ppc.define-ack" }

func (p *Define) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	c.Flag("deactivated", &p.Deactivated)
	codeDefinitions(c, &p.Definitions)
	c.Inverted("not to be delivered", &p.Deliver)
	c.Inverted("acknowledgement not requested", &p.Acknowledge)
	p.Close(c, nil)
}

// DefineAck answers a Define, for the users who share one result (table 17).
type DefineAck struct {
	tetra.Subject
	Deactivated bool             `json:"deactivated,omitzero"`
	Result      DefinitionResult `json:"result"`
	tetra.Tail
}

func (*DefineAck) Type() string { return "ppc.define-ack" }

func (p *DefineAck) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	c.Flag("deactivated", &p.Deactivated)
	tetra.Uint(c, "result for definition", 3, &p.Result)
	p.Close(c, nil)
}

// Assign tells a user or a group its priorities (table 14).
type Assign struct {
	Deactivated bool         `json:"deactivated,omitzero"`
	Assignments []Assignment `json:"assignments"`
	Acknowledge bool         `json:"acknowledge,omitzero"`
	tetra.Tail
}

func (*Assign) Type() string { return "ppc.assign" }

func (p *Assign) AnsweredBy() string {
	if !p.Acknowledge {
		return ""
	}
	return "ppc.assign-ack"
}

func (p *Assign) Code(c *tetra.Coder) {
	c.Flag("deactivated", &p.Deactivated)
	codeAssignments(c, &p.Assignments)
	c.Inverted("acknowledgement not requested", &p.Acknowledge)
	p.Close(c, nil)
}

// AssignAck answers an Assign, for the assignments that share one result (table 15).
type AssignAck struct {
	Deactivated bool             `json:"deactivated,omitzero"`
	Assignments []Assignment     `json:"assignments"`
	Result      DefinitionResult `json:"result"`
	tetra.Tail
}

func (*AssignAck) Type() string { return "ppc.assign-ack" }

func (p *AssignAck) Code(c *tetra.Coder) {
	c.Flag("deactivated", &p.Deactivated)
	codeAssignments(c, &p.Assignments)
	tetra.Uint(c, "result for definition", 3, &p.Result)
	p.Close(c, nil)
}

// Withdraw asks a home SwMI to take the service from users or groups (table 22).
type Withdraw struct {
	tetra.Subject
	Deliver     bool `json:"deliver,omitzero"`     // tell the users, with Remove
	Acknowledge bool `json:"acknowledge,omitzero"` // and have them acknowledge it
	tetra.Tail
}

func (*Withdraw) Type() string       { return "ppc.withdraw" }
func (*Withdraw) AnsweredBy() string { return "ppc.withdraw-ack" }

func (p *Withdraw) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	c.Inverted("not to be delivered", &p.Deliver)
	c.Inverted("acknowledgement not requested", &p.Acknowledge)
	p.Close(c, nil)
}

// WithdrawAck answers a Withdraw, for the users who share one result (table 23).
type WithdrawAck struct {
	tetra.Subject
	Result WithdrawalResult `json:"result"`
	tetra.Tail
}

func (*WithdrawAck) Type() string { return "ppc.withdraw-ack" }

func (p *WithdrawAck) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	tetra.Uint(c, "result for withdrawal", 3, &p.Result)
	p.Close(c, nil)
}

// Remove tells a user or a group that the service is withdrawn (table 20).
type Remove struct {
	Acknowledge bool `json:"acknowledge,omitzero"`
	tetra.Tail
}

func (*Remove) Type() string { return "ppc.remove" }

func (p *Remove) AnsweredBy() string {
	if !p.Acknowledge {
		return ""
	}
	return "ppc.remove-ack"
}

func (p *Remove) Code(c *tetra.Coder) {
	c.Inverted("acknowledgement not requested", &p.Acknowledge)
	p.Close(c, nil)
}

// RemoveAck answers a Remove (table 21).
type RemoveAck struct {
	Result WithdrawalResult `json:"result"`
	tetra.Tail
}

func (*RemoveAck) Type() string { return "ppc.remove-ack" }

func (p *RemoveAck) Code(c *tetra.Coder) {
	tetra.Uint(c, "result for withdrawal", 3, &p.Result)
	p.Close(c, nil)
}

// Interrogate asks a home SwMI what is defined for users or groups (table 18).
type Interrogate struct {
	tetra.Subject
	tetra.Tail
}

func (*Interrogate) Type() string       { return "ppc.interrogate" }
func (*Interrogate) AnsweredBy() string { return "ppc.interrogate-ack" }

func (p *Interrogate) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	p.Close(c, nil)
}

// InterrogateAck answers an Interrogate, for the users who share one answer
// (table 19). Only the two results that accept it have the fields after Result.
type InterrogateAck struct {
	tetra.Subject
	Result      InterrogationResult `json:"result"`
	Deactivated bool                `json:"deactivated,omitzero"`
	Definitions []Definition        `json:"definitions,omitzero"`
	Deliver     bool                `json:"deliver,omitzero"`
	Acknowledge bool                `json:"acknowledge,omitzero"`
	tetra.Tail
}

func (*InterrogateAck) Type() string { return "ppc.interrogate-ack" }

func (p *InterrogateAck) Code(c *tetra.Coder) {
	subscriber.Identities(c, &p.Users)
	tetra.Uint(c, "result for interrogation", 3, &p.Result)
	if c.Only("a definition", p.Result <= AcceptedNotReached, p.Deactivated || len(p.Definitions) > 0 || p.Deliver || p.Acknowledge) {
		c.Flag("deactivated", &p.Deactivated)
		codeDefinitions(c, &p.Definitions)
		c.Inverted("not delivered", &p.Deliver)
		c.Inverted("acknowledgement not requested", &p.Acknowledge)
	}
	p.Close(c, nil)
}
