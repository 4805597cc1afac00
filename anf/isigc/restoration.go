package isigc

import "github.com/isigw/isigw/tetra"

// CallRestoration asks the controlling SwMI to take back into its call a user
// who has migrated. It travels on a call-independent connection
// (EN 300 392-3-3, table 49).
type CallRestoration struct {
	NewMNI         tetra.MNI `json:"new_mni"`
	PreviousMNI    tetra.MNI `json:"previous_mni"`
	PreviousCallID uint16    `json:"previous_call_id"` // at the air interface of the previous SwMI
	Party          tetra.TSI `json:"party"`
	CLIR           bool      `json:"clir,omitzero"`            // the party is not to be shown
	OtherTransmits bool      `json:"other_transmits,omitzero"` // the party does not ask to talk
	Group          tetra.TSI `json:"group"`
	tetra.CallTail
}

func (*CallRestoration) Type() string { return "isigc.call-restoration" }

func (p *CallRestoration) Code(c *tetra.Coder) {
	p.NewMNI.Code(c, "new SwMI MNI")
	p.PreviousMNI.Code(c, "previous SwMI MNI")
	tetra.Uint(c, "previous SwMI call identifier", 14, &p.PreviousCallID)
	p.Party.Code(c, "restoring party")
	c.Flag("SS-CLIR invoked for restoring party", &p.CLIR)
	c.Flag("request to transmit/send data", &p.OtherTransmits)
	p.Group.Code(c, "group")
	p.Close(c, nil)
}

// CallRestorationAck accepts a [CallRestoration] (EN 300 392-3-3, table 50).
type CallRestorationAck struct {
	PreviousCallID  uint16      `json:"previous_call_id"`
	Party           tetra.TSI   `json:"party"`
	TemporaryMember bool        `json:"temporary_member,omitzero"`
	Grant           tetra.Grant `json:"grant"`
	RequestsBarred  bool        `json:"requests_barred,omitzero"` // the party may not ask to talk
	// Unread is the rest of the PDU for a temporary member. It starts with
	// profiles whose layout is in EN 300 392-3-5.
	Unread tetra.Bits `json:"unread,omitzero"`
	tetra.CallTail
}

func (*CallRestorationAck) Type() string { return "isigc.call-restoration-ack" }

func (p *CallRestorationAck) Code(c *tetra.Coder) {
	const profiles = "temporary profiles and what follows"
	tetra.Uint(c, "previous SwMI call identifier", 14, &p.PreviousCallID)
	p.Party.Code(c, "restoring party")
	c.Flag("temporary group member indication", &p.TemporaryMember)
	tetra.Uint(c, "transmission grant", 2, &p.Grant)
	c.Flag("transmission request permission", &p.RequestsBarred)
	if c.Only(profiles, p.TemporaryMember, !p.Unread.IsZero()) {
		c.Unread(profiles, &p.Unread, !p.Empty())
		return
	}
	p.Close(c, nil)
}

// CallRestorationNack refuses a [CallRestoration] (EN 300 392-3-3, table 51).
type CallRestorationNack struct {
	PreviousCallID uint16    `json:"previous_call_id"`
	Cause          FailCause `json:"cause"`
	Party          tetra.TSI `json:"party"`
	tetra.CallTail
}

func (*CallRestorationNack) Type() string { return "isigc.call-restoration-nack" }

func (p *CallRestorationNack) Code(c *tetra.Coder) {
	tetra.Uint(c, "previous SwMI call identifier", 14, &p.PreviousCallID)
	tetra.Uint(c, "fail cause", 3, &p.Cause)
	p.Party.Code(c, "restoring party")
	p.Close(c, nil)
}

// A FailCause says why a call was not restored (EN 300 392-3-3, table 66).
type FailCause = tetra.Enum[failCauses]

type failCauses struct{}

func (failCauses) Names() []string { return failCauseNames }

var failCauseNames = []string{"unknown", "invalid-call-identifier", "not-allowed", "group-not-attached", "outside-selected-area"}
