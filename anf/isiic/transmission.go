package isiic

import "github.com/isigw/isigw/tetra"

// TxDemand asks the originating SwMI for permission to transmit.
type TxDemand struct {
	Priority  tetra.TxPriority `json:"priority"`
	Encrypted bool             `json:"encrypted,omitzero"` // end to end
	tetra.CallTail
}

func (*TxDemand) Type() string { return "isiic.tx-demand" }

func (p *TxDemand) Code(c *tetra.Coder) {
	tetra.Uint(c, "TX demand priority", 2, &p.Priority)
	c.Flag("encryption control", &p.Encrypted)
	p.Close(c, nil)
}

// TxGranted answers a [TxDemand], or says that the other user has the floor.
type TxGranted struct {
	Grant          tetra.Grant `json:"grant"`
	RequestsBarred bool        `json:"requests_barred,omitzero"` // the user may not ask to talk
	Encrypted      bool        `json:"encrypted,omitzero"`       // end to end
	tetra.CallTail
}

func (*TxGranted) Type() string { return "isiic.tx-granted" }

func (p *TxGranted) Code(c *tetra.Coder) {
	tetra.Uint(c, "transmission grant", 2, &p.Grant)
	c.Flag("transmission request permission", &p.RequestsBarred)
	c.Flag("encryption control", &p.Encrypted)
	p.Close(c, nil)
}

// TxInterrupt takes the floor from the talker. Its elements are those of [TxGranted].
type TxInterrupt TxGranted

func (*TxInterrupt) Type() string { return "isiic.tx-interrupt" }

func (p *TxInterrupt) Code(c *tetra.Coder) { (*TxGranted)(p).Code(c) }

// TxCeasedOriginating says that a transmission has ended in the originating SwMI.
type TxCeasedOriginating struct {
	RequestsBarred bool `json:"requests_barred,omitzero"` // the user may not ask to talk
	tetra.CallTail
}

func (*TxCeasedOriginating) Type() string { return "isiic.tx-ceased-originating" }

func (p *TxCeasedOriginating) Code(c *tetra.Coder) {
	c.Flag("transmission request permission", &p.RequestsBarred)
	p.Close(c, nil)
}

// TxCeasedTerminating says that a transmission has ended in the terminating SwMI.
type TxCeasedTerminating struct{ tetra.CallTail }

func (*TxCeasedTerminating) Type() string { return "isiic.tx-ceased-terminating" }

func (p *TxCeasedTerminating) Code(c *tetra.Coder) { p.Close(c, nil) }

// TxWait says that the call is interrupted for a time. Its elements are those of
// [TxCeasedOriginating].
type TxWait TxCeasedOriginating

func (*TxWait) Type() string { return "isiic.tx-wait" }

func (p *TxWait) Code(c *tetra.Coder) { (*TxCeasedOriginating)(p).Code(c) }

// TxContinueOriginating ends a [TxWait] in the originating SwMI.
type TxContinueOriginating struct {
	Continue       bool `json:"continue,omitzero"`        // the transmission goes on as before
	RequestsBarred bool `json:"requests_barred,omitzero"` // the user may not ask to talk
	tetra.CallTail
}

func (*TxContinueOriginating) Type() string { return "isiic.tx-continue-originating" }

func (p *TxContinueOriginating) Code(c *tetra.Coder) {
	c.Flag("continue", &p.Continue)
	c.Flag("transmission request permission", &p.RequestsBarred)
	p.Close(c, nil)
}

// TxContinueTerminating ends a [TxWait] in the terminating SwMI.
type TxContinueTerminating struct{ tetra.CallTail }

func (*TxContinueTerminating) Type() string { return "isiic.tx-continue-terminating" }

func (p *TxContinueTerminating) Code(c *tetra.Coder) { p.Close(c, nil) }

// Resource asks a SwMI whose resources are temporary to reserve them.
type Resource struct{ tetra.CallTail }

func (*Resource) Type() string { return "isiic.resource" }

func (p *Resource) Code(c *tetra.Coder) { p.Close(c, nil) }

// ResourceResponse answers a [Resource].
type ResourceResponse struct {
	Resources tetra.Resources `json:"resources"`
	tetra.CallTail
}

func (*ResourceResponse) Type() string { return "isiic.resource-response" }

func (p *ResourceResponse) Code(c *tetra.Coder) {
	tetra.Uint(c, "resource indicator", 2, &p.Resources)
	p.Close(c, nil)
}
