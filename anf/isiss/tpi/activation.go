package tpi

import "github.com/isigw/isigw/tetra"

// Delivery is what a user is told about the talking party, beside its identity.
type Delivery struct {
	Name     bool `json:"name,omitzero"`
	Priority bool `json:"priority,omitzero"` // of its request to transmit
}

func (d *Delivery) code(c *tetra.Coder, active bool) {
	if c.Only("mnemonic name or priority level", active, *d != Delivery{}) {
		c.Flag("mnemonic name", &d.Name)
		c.Flag("priority level", &d.Priority)
	} else {
		pad(c, 2)
	}
}

// pad stands in for absent sub-elements, for a peer that takes the 8 bits of
// tables 10 to 18 as a fixed length.
func pad(c *tetra.Coder, bits int) {
	if c.Quirks().PaddedActivation {
		tetra.Uint(c, "padding", bits, new(uint8))
	}
}

// A Request is the half of an activation request that concerns speech calls, or
// data calls (table 24). The zero Request activates the service.
type Request struct {
	Deactivate bool `json:"deactivate,omitzero"`
	Reserved   bool `json:"reserved,omitzero"` // the reserved value, which asks for neither
	Delivery
}

type action = tetra.Enum[actions]

const (
	deactivate action = iota
	activate
	noChange
	reservedAction
)

type actions struct{}

func (actions) Names() []string { return actionNames }

var actionNames = []string{"deactivate", "activate", "no-change"}

func (r *Request) action() action {
	switch {
	case r == nil:
		return noChange
	case r.Reserved:
		return reservedAction
	case r.Deactivate:
		return deactivate
	}
	return activate
}

// codeRequest walks a Request, where nil asks for no change.
func codeRequest(c *tetra.Coder, name string, request **Request) {
	c.Within(name, func() {
		a := (*request).action()
		tetra.Uint(c, "activation", 2, &a)
		if !tetra.When(c, "activation", a != noChange, request) {
			pad(c, 2)
			return
		}
		r := *request
		if c.Reading() {
			r.Deactivate, r.Reserved = a == deactivate, a == reservedAction
		}
		c.Only("deactivation", a == deactivate, r.Deactivate)
		r.code(c, a == activate)
	})
}

// State is a user's activation state (table 26).
type State struct {
	Speech Subscription `json:"speech,omitzero"`
	Data   Subscription `json:"data,omitzero"`
}

func (s *State) code(c *tetra.Coder) {
	s.Speech.code(c, "speech call")
	s.Data.code(c, "data call")
}

// A Subscription is the state of the service for speech calls, or data calls. To
// be Activated it must be Subscribed, and to deliver anything, Activated.
type Subscription struct {
	Subscribed bool `json:"subscribed,omitzero"`
	Activated  bool `json:"activated,omitzero"`
	Delivery
}

func (s *Subscription) code(c *tetra.Coder, name string) {
	c.Within(name, func() {
		c.Flag("subscription", &s.Subscribed)
		if c.Only("activation", s.Subscribed, s.Activated) {
			c.Flag("activation", &s.Activated)
		} else {
			pad(c, 1)
		}
		s.Delivery.code(c, s.Activated)
	})
}
