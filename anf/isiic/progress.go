package isiic

import "github.com/isigw/isigw/tetra"

// A Report ends each PDU that tells how a set-up is going.
type Report struct {
	Status *tetra.CallStatus `json:"status,omitzero"`
	Changes
	tetra.CallTail
}

func (r *Report) close(c *tetra.Coder) {
	r.Close(c, func() {
		tetra.Optional(c, "call status", 4, &r.Status)
		r.code(c)
	})
}

// CallProceeding says that the terminating SwMI has taken a [Setup].
type CallProceeding struct {
	SetupTimeout tetra.SetupTimeout `json:"setup_timeout"`
	Duplex       bool               `json:"duplex,omitzero"`
	Report
}

func (*CallProceeding) Type() string { return "isiic.call-proceeding" }

func (p *CallProceeding) Code(c *tetra.Coder) {
	tetra.Uint(c, "call time-out, set-up phase", 3, &p.SetupTimeout)
	c.Flag("simplex/duplex selection", &p.Duplex)
	p.close(c)
}

// Alerting says that the called user is being alerted.
type Alerting struct {
	SetupTimeout tetra.SetupTimeout `json:"setup_timeout"`
	Reserved     bool               `json:"reserved,omitzero"` // the reserved bit is set
	Duplex       bool               `json:"duplex,omitzero"`
	Report
}

func (*Alerting) Type() string { return "isiic.alerting" }

func (p *Alerting) Code(c *tetra.Coder) {
	tetra.Uint(c, "call time-out, set-up phase", 3, &p.SetupTimeout)
	c.Flag("reserved", &p.Reserved)
	c.Flag("simplex/duplex selection", &p.Duplex)
	p.close(c)
}

// Progress reports on a set-up that has not been answered yet.
type Progress struct {
	SetupTimeout tetra.SetupTimeout `json:"setup_timeout"`
	Hook         bool               `json:"hook,omitzero"`
	Duplex       bool               `json:"duplex,omitzero"`
	Report
}

func (*Progress) Type() string { return "isiic.progress" }

func (p *Progress) Code(c *tetra.Coder) {
	tetra.Uint(c, "call time-out, set-up phase", 3, &p.SetupTimeout)
	c.Flag("hook method selection", &p.Hook)
	c.Flag("simplex/duplex selection", &p.Duplex)
	p.close(c)
}

// ThroughAlerting is alerting with the elements of [Progress].
type ThroughAlerting Progress

func (*ThroughAlerting) Type() string { return "isiic.through-alerting" }

func (p *ThroughAlerting) Code(c *tetra.Coder) { (*Progress)(p).Code(c) }

// SetupProlongation gives the set-up more time.
type SetupProlongation struct {
	SetupTimeout tetra.SetupTimeout `json:"setup_timeout"`
	tetra.CallTail
}

func (*SetupProlongation) Type() string { return "isiic.setup-prolongation" }

func (p *SetupProlongation) Code(c *tetra.Coder) {
	tetra.Uint(c, "call time-out, set-up phase", 3, &p.SetupTimeout)
	p.Close(c, nil)
}

// Queuing says that the call waits for resources, and whether the radio traffic
// channel may be released meanwhile.
type Queuing struct {
	ReleaseBarred     bool  `json:"release_barred,omitzero"`
	ReleaseSignalling *bool `json:"release_signalling,omitzero"` // whether the sender supports it
	tetra.CallTail
}

func (*Queuing) Type() string { return "isiic.queuing" }

func (p *Queuing) Code(c *tetra.Coder) {
	c.Flag("traffic channel release permission", &p.ReleaseBarred)
	p.Close(c, func() {
		if tetra.Has(c, "release signalling support", &p.ReleaseSignalling) {
			c.Inverted("release signalling support", p.ReleaseSignalling)
		}
	})
}
