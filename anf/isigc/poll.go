package isigc

import (
	"strconv"

	"github.com/isigw/isigw/tetra"
)

// PollUser asks a SwMI to poll its members in an acknowledged call (table 6.9).
type PollUser struct {
	Percentage bool `json:"percentage,omitzero"` // a percentage is wanted, not a number
	tetra.CallTail
}

func (*PollUser) Type() string { return "isigc.poll-user" }

func (p *PollUser) Code(c *tetra.Coder) {
	c.Flag("poll request type", &p.Percentage)
	p.Close(c, nil)
}

// PollResponse says how many members answered a poll (table 6.10). Their
// addresses may be among its Elements.
type PollResponse struct {
	PollResult
	tetra.CallTail
}

func (*PollResponse) Type() string { return "isigc.poll-response" }

func (p *PollResponse) Code(c *tetra.Coder) {
	p.code(c, "poll request type")
	p.Close(c, nil)
}

// A PollResult is one of the number and the percentage of members who answered
// (EN 300 392-2, tables 14.70 and 14.71).
type PollResult struct {
	Number  *uint8 `json:"number,omitzero"`  // at most 63
	Percent *uint8 `json:"percent,omitzero"` // an even number; above 100 it is reserved
}

// code walks the named bit that chooses the form, and then the result.
func (r *PollResult) code(c *tetra.Coder, form string) {
	if !c.Reading() && (r.Number == nil) == (r.Percent == nil) {
		c.Failf("the poll result", "needs either a number or a percent")
	}
	percentage := tetra.Present(c, form, &r.Percent)
	if tetra.When(c, "poll response number", !percentage, &r.Number) {
		tetra.Uint(c, "poll response number", 6, r.Number)
	}
	if percentage {
		codePercent(c, r.Percent)
	}
}

func codePercent(c *tetra.Coder, percent *uint8) {
	const name = "poll response percentage"
	if *percent%2 != 0 || *percent > 126 {
		c.Failf(name, "is %d, but must be an even number from 0 to 100", *percent)
	}
	steps := *percent / 2
	if tetra.Uint(c, name, 6, &steps); c.Reading() {
		*percent = steps * 2
		c.Describe(func() string { return strconv.Itoa(int(*percent)) + " %" })
	}
}
