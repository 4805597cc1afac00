package isigc

import "github.com/isigw/isigw/tetra"

// TxDemand asks the controlling SwMI for permission to transmit (table 6.11).
type TxDemand struct {
	Priority    tetra.TxPriority     `json:"priority"`
	Encrypted   bool                 `json:"encrypted,omitzero"` // end to end
	CLIR        bool                 `json:"clir,omitzero"`      // the party is not to be shown
	Party       tetra.TSI            `json:"party"`
	PartyNumber tetra.ExternalNumber `json:"party_number,omitzero"`
	tetra.CallTail
}

func (*TxDemand) Type() string { return "isigc.tx-demand" }

func (p *TxDemand) Code(c *tetra.Coder) {
	tetra.Uint(c, "TX demand priority", 2, &p.Priority)
	c.Flag("encryption control", &p.Encrypted)
	c.Flag("SS-CLIR invoked for requesting party", &p.CLIR)
	p.Party.Code(c, "requesting party")
	p.PartyNumber.Code(c, "requesting external number")
	p.Close(c, nil)
}

// TxGranted answers a [TxDemand], or says who has been given the floor (table 6.15).
type TxGranted struct {
	Grant          tetra.Grant          `json:"grant"`
	RequestsBarred bool                 `json:"requests_barred,omitzero"` // nobody may ask to talk
	Encrypted      bool                 `json:"encrypted,omitzero"`       // end to end
	CLIR           bool                 `json:"clir,omitzero"`            // the party is not to be shown
	Party          tetra.TSI            `json:"party"`
	PartyNumber    tetra.ExternalNumber `json:"party_number,omitzero"`
	tetra.CallTail
}

func (*TxGranted) Type() string { return "isigc.tx-granted" }

func (p *TxGranted) Code(c *tetra.Coder) {
	tetra.Uint(c, "transmission grant", 2, &p.Grant)
	c.Flag("transmission request permission", &p.RequestsBarred)
	c.Flag("encryption control", &p.Encrypted)
	c.Flag("SS-CLIR invoked for transmitting party", &p.CLIR)
	p.Party.Code(c, "transmitting party")
	p.PartyNumber.Code(c, "transmitting external number")
	p.Close(c, nil)
}

// TxInterrupt takes the floor from the talker (table 6.16). Its elements are
// those of [TxGranted], and its Party is the new talker.
type TxInterrupt TxGranted

func (*TxInterrupt) Type() string { return "isigc.tx-interrupt" }

func (p *TxInterrupt) Code(c *tetra.Coder) { (*TxGranted)(p).Code(c) }

// TxCeased ends a transmission, or withdraws or delays a request for one (table 6.14).
type TxCeased struct {
	RequestDelayed bool                 `json:"request_delayed,omitzero"`
	RequestsBarred bool                 `json:"requests_barred,omitzero"` // from the controlling SwMI only
	Party          tetra.TSI            `json:"party"`
	PartyNumber    tetra.ExternalNumber `json:"party_number,omitzero"`
	tetra.CallTail
}

func (*TxCeased) Type() string { return "isigc.tx-ceased" }

func (p *TxCeased) Code(c *tetra.Coder) {
	c.Flag("transmission ceased", &p.RequestDelayed)
	c.Flag("transmission request permission", &p.RequestsBarred)
	p.Party.Code(c, "ceasing party")
	p.PartyNumber.Code(c, "ceasing external number")
	p.Close(c, nil)
}

// TxWait says that a participating SwMI withdraws from the call for a time
// (EN 300 392-3-3, table 42).
type TxWait struct {
	ParticipatingMNI tetra.MNI `json:"participating_mni"`
	tetra.CallTail
}

func (*TxWait) Type() string { return "isigc.tx-wait" }

func (p *TxWait) Code(c *tetra.Coder) {
	p.ParticipatingMNI.Code(c, "participating SwMI MNI")
	p.Close(c, nil)
}

// TxContinue says that it is back (EN 300 392-3-3, table 41). Its elements are
// those of [TxWait].
type TxContinue TxWait

func (*TxContinue) Type() string { return "isigc.tx-continue" }

func (p *TxContinue) Code(c *tetra.Coder) { (*TxWait)(p).Code(c) }

// Resource asks a SwMI whose resources are temporary to reserve them for the
// next transmission (table 6.12).
type Resource struct{ tetra.CallTail }

func (*Resource) Type() string { return "isigc.resource" }

func (p *Resource) Code(c *tetra.Coder) { p.Close(c, nil) }

// ResourceResponse answers a [Resource] (table 6.13).
type ResourceResponse struct {
	Resources tetra.Resources `json:"resources"`
	tetra.CallTail
}

func (*ResourceResponse) Type() string { return "isigc.resource-response" }

func (p *ResourceResponse) Code(c *tetra.Coder) {
	tetra.Uint(c, "resource indicator", 2, &p.Resources)
	p.Close(c, nil)
}
