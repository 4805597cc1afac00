package isimm

import "github.com/isigw/isigw/tetra"

// RemoveSubs asks a visited SwMI to forget a subscriber who has moved on.
type RemoveSubs struct {
	Header
	Subscriber      tetra.TSI     `json:"subscriber"`
	VisitedMNI      tetra.MNI     `json:"visited_mni"`
	MigrationType   MigrationType `json:"migration_type"`
	CallRestoration bool          `json:"call_restoration,omitzero"` // is supported
	PISN            tetra.Digits  `json:"pisn,omitzero"`             // with CallRestoration
	Recovery        bool          `json:"recovery,omitzero"`
	Forced          *bool         `json:"forced,omitzero"`
	AgeStamp        *uint16       `json:"age_stamp,omitzero"`
	tetra.Tail
}

var removalAnswers = types(new(RemoveSubsResp), new(RemoveRej))

func (*RemoveSubs) Type() string                 { return "isimm.remove-subs" }
func (p *RemoveSubs) Subject() tetra.Address     { return p.Subscriber.Address() }
func (p *RemoveSubs) Visited() (tetra.MNI, bool) { return p.VisitedMNI, true }
func (*RemoveSubs) Opens() bool                  { return true }
func (*RemoveSubs) AnsweredBy() []string         { return removalAnswers }

func (p *RemoveSubs) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "subscriber")
	p.VisitedMNI.Code(c, "visited SwMI MNI")
	tetra.Uint(c, "migration type", 2, &p.MigrationType)
	c.Flag("call restoration support", &p.CallRestoration)
	if c.Only("PISN number", p.CallRestoration, p.PISN != "") {
		p.PISN.Code(c, "PISN number")
	}
	c.Flag("recovery", &p.Recovery)
	p.Close(c, func() {
		if tetra.Has(c, "forced removal", &p.Forced) {
			c.Flag("forced removal", p.Forced)
		}
		tetra.Optional(c, "age stamp", 16, &p.AgeStamp)
	})
}

// RemoveSubsResp confirms a [RemoveSubs].
type RemoveSubsResp struct {
	Header
	Subscriber tetra.TSI `json:"subscriber"`
	Recovery   bool      `json:"recovery,omitzero"`
	tetra.Tail
}

func (*RemoveSubsResp) Type() string             { return "isimm.remove-subs-resp" }
func (p *RemoveSubsResp) Subject() tetra.Address { return p.Subscriber.Address() }

func (p *RemoveSubsResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "subscriber")
	c.Flag("recovery", &p.Recovery)
	p.Close(c, nil)
}

// RemoveRej refuses a [RemoveSubs].
type RemoveRej struct {
	Header
	Subscriber tetra.TSI    `json:"subscriber"`
	Cause      RemovalCause `json:"cause"`
	Recovery   bool         `json:"recovery,omitzero"`
	tetra.Tail
}

func (*RemoveRej) Type() string             { return "isimm.remove-rej" }
func (p *RemoveRej) Subject() tetra.Address { return p.Subscriber.Address() }

func (p *RemoveRej) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "subscriber")
	tetra.Uint(c, "rejection cause", 3, &p.Cause)
	c.Flag("recovery", &p.Recovery)
	p.Close(c, nil)
}

// DeRegistration says that a subscriber is no longer registered in the visited SwMI.
type DeRegistration struct {
	Header
	Subscriber tetra.TSI `json:"subscriber"`
	VisitedMNI tetra.MNI `json:"visited_mni"`
	Initiator  Initiator `json:"initiator"`
	AgeStamp   uint16    `json:"age_stamp,omitzero"`
	tetra.Tail
}

var deRegistrationAnswers = types(new(DeRegistrationResp), new(DeRegistrationRej))

func (*DeRegistration) Type() string                 { return "isimm.de-registration" }
func (p *DeRegistration) Subject() tetra.Address     { return p.Subscriber.Address() }
func (p *DeRegistration) Visited() (tetra.MNI, bool) { return p.VisitedMNI, true }
func (*DeRegistration) Opens() bool                  { return true }
func (*DeRegistration) AnsweredBy() []string         { return deRegistrationAnswers }

func (p *DeRegistration) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "subscriber")
	p.VisitedMNI.Code(c, "visited SwMI MNI")
	tetra.Uint(c, "de-registration type", 2, &p.Initiator)
	tetra.Uint(c, "age stamp", 16, &p.AgeStamp) // with no P-bit, as the one source writes it
	p.Close(c, nil)
}

// DeRegistrationResp confirms a [DeRegistration].
type DeRegistrationResp struct {
	Header
	Subscriber tetra.SSI `json:"subscriber"`
	tetra.Tail
}

func (*DeRegistrationResp) Type() string             { return "isimm.de-registration-resp" }
func (p *DeRegistrationResp) Subject() tetra.Address { return bare(p.Subscriber) }

func (p *DeRegistrationResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "ISSI")
	p.Close(c, nil)
}

// DeRegistrationRej refuses a [DeRegistration].
type DeRegistrationRej struct {
	Header
	Subscriber tetra.SSI           `json:"subscriber"`
	Cause      DeRegistrationCause `json:"cause"`
	tetra.Tail
}

func (*DeRegistrationRej) Type() string             { return "isimm.de-registration-rej" }
func (p *DeRegistrationRej) Subject() tetra.Address { return bare(p.Subscriber) }

func (p *DeRegistrationRej) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "ISSI")
	tetra.Uint(c, "rejection cause", 3, &p.Cause)
	p.Close(c, nil)
}

// An Initiator is the one who asked for a de-registration.
type Initiator = tetra.Enum[initiators]

type initiators struct{}

func (initiators) Names() []string { return initiatorNames }

var initiatorNames = []string{"subscriber", "visited-swmi", "home-swmi"}
