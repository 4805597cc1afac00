package isigc

import "github.com/isigw/isigw/tetra"

// Reject refuses a set-up (table 6.17).
type Reject struct {
	Cause tetra.Cause `json:"cause"`
	tetra.CallTail
}

func (*Reject) Type() string { return "isigc.reject" }

func (p *Reject) Code(c *tetra.Coder) {
	tetra.Uint(c, "reject cause", 6, &p.Cause)
	p.Close(c, nil)
}

// Reroute sends an [OriginatingSetup] on to another group (table 6.20).
type Reroute struct {
	Group tetra.TSI `json:"group"`
	tetra.CallTail
}

func (*Reroute) Type() string { return "isigc.reroute" }

func (p *Reroute) Code(c *tetra.Coder) {
	p.Group.SSI.Code(c, "forwarded-to group SSI")
	p.Group.MNI.Code(c, "group or linking home SwMI MNI")
	p.Close(c, nil)
}

// Disconnect tells the controlling SwMI that the sender leaves the call, or that
// the call's owner ends it (table 6.18).
type Disconnect struct {
	ByOwner bool        `json:"by_owner,omitzero"`
	Cause   tetra.Cause `json:"cause"`
	tetra.CallTail
}

func (*Disconnect) Type() string { return "isigc.disconnect" }

func (p *Disconnect) Code(c *tetra.Coder) {
	c.Flag("call owner request", &p.ByOwner)
	tetra.Uint(c, "disconnect cause", 6, &p.Cause)
	p.Close(c, nil)
}

// Release is how the controlling SwMI ends a call, removes one SwMI from it, or
// puts off its set-up (table 6.19).
type Release struct {
	DisconnectType DisconnectType `json:"disconnect_type"`
	Cause          tetra.Cause    `json:"cause,omitzero"` // not with DelaySetup
	tetra.CallTail
}

func (*Release) Type() string { return "isigc.release" }

func (p *Release) Code(c *tetra.Coder) {
	tetra.Uint(c, "disconnect type", 2, &p.DisconnectType)
	if c.Only("disconnect cause", p.DisconnectType != DelaySetup, p.Cause != 0) {
		tetra.Uint(c, "disconnect cause", 6, &p.Cause)
	}
	p.Close(c, nil)
}

// A DisconnectType says what a [Release] does (table 6.33).
type DisconnectType = tetra.Enum[disconnectTypes]

// The disconnect types.
const (
	Full       DisconnectType = iota // the call ends
	Partial                          // it goes on without the receiver
	DelaySetup                       // a new SetupInitiate will follow
)

type disconnectTypes struct{}

func (disconnectTypes) Names() []string { return disconnectTypeNames }

var disconnectTypeNames = []string{"full", "partial", "delay-setup"}
