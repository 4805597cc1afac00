package tpi

import "github.com/isigw/isigw/tetra"

// Inform tells the users of a call who is talking (table 14).
type Inform struct {
	CLIR     bool              `json:"clir,omitzero"` // the party's identity is withheld, and there is no Name
	Name     tetra.Name        `json:"name,omitzero"`
	User     *tetra.Address    `json:"user,omitzero"`
	Priority *tetra.TxPriority `json:"priority,omitzero"`
	Number   *tetra.Digits     `json:"number,omitzero"` // of an external party
	tetra.Tail
}

func (*Inform) Type() string { return "tpi.inform" }

func (p *Inform) Code(c *tetra.Coder) {
	c.Flag("SS-CLIR invoked", &p.CLIR)
	if c.Only(nameElement, !p.CLIR, p.Name != tetra.Name{}) {
		p.Name.Code(c, nameElement)
	}
	p.Close(c, func() {
		if tetra.Has(c, "talking party", &p.User) {
			identity(p.User, c, "talking party")
		}
		tetra.Optional(c, "TX demand priority", 2, &p.Priority)
		if tetra.Has(c, "external number", &p.Number) {
			p.Number.Code(c, "external number")
		}
	})
}

// NameReq asks the other SwMI of a call for the name of its user (table 19).
type NameReq struct{ tetra.Tail }

func (*NameReq) Type() string          { return "tpi.name-req" }
func (*NameReq) AnsweredBy() string    { return "tpi.name-ack" }
func (p *NameReq) Code(c *tetra.Coder) { p.Close(c, nil) }

// NameReqBis asks again, when the NameAck did not arrive (table 21).
type NameReqBis struct{ tetra.Tail }

func (*NameReqBis) Type() string          { return "tpi.name-req-bis" }
func (*NameReqBis) AnsweredBy() string    { return "tpi.name-ack" }
func (p *NameReqBis) Code(c *tetra.Coder) { p.Close(c, nil) }

// NameAck gives the name of the sender's user in a call, if it has one (table 20).
type NameAck struct {
	Name tetra.Name `json:"name,omitzero"`
	tetra.Tail
}

func (*NameAck) Type() string { return "tpi.name-ack" }

func (p *NameAck) Code(c *tetra.Coder) {
	p.Name.Code(c, nameElement)
	p.Close(c, nil)
}

// TxPriorityRequest asks the other SwMI of an individual call to send a
// TxDemandPriority whenever its user may transmit (table 22). That may be never,
// so nothing answers it.
type TxPriorityRequest struct{ tetra.Tail }

func (*TxPriorityRequest) Type() string          { return "tpi.tx-priority-request" }
func (p *TxPriorityRequest) Code(c *tetra.Coder) { p.Close(c, nil) }

// TxDemandPriority goes with a grant to transmit, after a TxPriorityRequest. For
// all its name, table 23 gives it no priority.
type TxDemandPriority struct{ tetra.Tail }

func (*TxDemandPriority) Type() string          { return "tpi.tx-demand-priority" }
func (p *TxDemandPriority) Code(c *tetra.Coder) { p.Close(c, nil) }
