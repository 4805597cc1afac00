package ppc

import (
	"github.com/isigw/isigw/anf/isiss/internal/subscriber"
	"github.com/isigw/isigw/tetra"
)

// ImpendingPreEmption warns the users of a call that it will be pre-empted (table 24).
type ImpendingPreEmption struct {
	Seconds *uint8 `json:"seconds,omitzero"` // 0 to 10; 11 to 15 are reserved (table 39)
	tetra.Tail
}

func (*ImpendingPreEmption) Type() string { return "ppc.impending-pre-emption" }

func (p *ImpendingPreEmption) Code(c *tetra.Coder) {
	p.Close(c, func() { tetra.Optional(c, "time to pre-emption", 4, &p.Seconds) })
}

// UserPreEmpted tells the users of a call who has been taken from it (table 25).
type UserPreEmpted struct {
	Parties []Party `json:"parties,omitzero"`
	tetra.Tail
}

func (*UserPreEmpted) Type() string { return "ppc.user-pre-empted" }

func (p *UserPreEmpted) Code(c *tetra.Coder) {
	for i := range tetra.List(c, "number of pre-empted parties", 5, &p.Parties, 0, 31) {
		p.Parties[i].code(c)
	}
	p.Close(c, nil)
}

// A Party is one who was pre-empted, in the form for the ISI (table 30A).
type Party struct {
	User       *tetra.Address          `json:"user,omitzero"`
	Number     *tetra.Digits           `json:"number,omitzero"`
	Parameters *tetra.NumberParameters `json:"number_parameters,omitzero"` // only with Number
}

func (p *Party) code(c *tetra.Coder) {
	c.Options(func() {
		if tetra.Has(c, "pre-empted party", &p.User) {
			subscriber.Identity(p.User, c, "pre-empted party")
		}
		if tetra.Has(c, "external number", &p.Number) {
			p.Number.Code(c, "external number")
		}
		// Provisional: the table makes these optional, but gives them no type.
		if tetra.Has(c, "external number parameters", &p.Parameters) {
			if p.Number == nil {
				c.Failf("external number parameters", "are given without a number")
			}
			p.Parameters.Code(c, "external number")
		}
	})
}
