package isigc

import "github.com/isigw/isigw/tetra"

// Info is any of the three ISI-INFO PDUs (tables 6.3, 6.4 and 6.5). Its Kind
// says which, and so which other fields it may have. DTMF is among its Elements.
type Info struct {
	Kind InfoKind `json:"kind"`

	SetupTimeout *tetra.SetupTimeout `json:"setup_timeout,omitzero"` // ToOriginator
	Status       *tetra.CallStatus   `json:"status,omitzero"`        // ToOriginator and Update

	// These belong to Update.
	ResetTimeout     bool                `json:"reset_timeout,omitzero"` // restart the call's timer, T310
	CallTimeout      *tetra.CallTimeout  `json:"call_timeout,omitzero"`
	BasicService     *tetra.BasicService `json:"basic_service,omitzero"`
	Owner            *bool               `json:"owner,omitzero"`
	Poll             *PollResult         `json:"poll,omitzero"`
	GroupInformation *GroupInformation   `json:"group_information,omitzero"`
	CriticalUser     *tetra.TSI          `json:"critical_user,omitzero"` // with CriticalUserNotReached

	// Unread is the rest of a PDU whose kind is reserved.
	Unread tetra.Bits `json:"unread,omitzero"`
	tetra.CallTail
}

func (*Info) Type() string { return "isigc.info" }

func (p *Info) Code(c *tetra.Coder) {
	tetra.Uint(c, "ISI-INFO type", 3, &p.Kind)
	p.checkKind(c)
	switch p.Kind {
	case ToOriginator:
		p.Close(c, func() {
			tetra.Optional(c, "call time-out, set-up phase", 3, &p.SetupTimeout)
			tetra.Optional(c, "call status", 3, &p.Status)
		})
	case Update:
		c.Flag("reset call time-out timer", &p.ResetTimeout)
		p.Close(c, func() { p.codeUpdate(c) })
	case FromParticipant:
		p.Close(c, nil)
	default:
		c.Unread("contents of a reserved ISI-INFO type", &p.Unread, !p.Empty())
	}
}

// codeUpdate walks the type 2 elements of table 6.4.
func (p *Info) codeUpdate(c *tetra.Coder) {
	tetra.Optional(c, "call time-out", 4, &p.CallTimeout)
	if tetra.Has(c, "basic service information", &p.BasicService) {
		p.BasicService.Code(c, tetra.PointToMultipoint)
	}
	tetra.Optional(c, "call status", 3, &p.Status)
	if tetra.Has(c, "call ownership", &p.Owner) {
		c.Flag("call ownership", p.Owner)
	}
	if tetra.Has(c, "poll result identifier", &p.Poll) {
		p.Poll.code(c, "poll result identifier")
	}
	tetra.Optional(c, "group information", 2, &p.GroupInformation)
	missed := p.GroupInformation != nil && *p.GroupInformation == CriticalUserNotReached
	if tetra.When(c, "critical connected party", missed, &p.CriticalUser) {
		p.CriticalUser.Code(c, "critical connected party")
	}
}

// checkKind refuses what only another kind of ISI-INFO can carry.
func (p *Info) checkKind(c *tetra.Coder) {
	only := func(key string, fits, given bool) {
		if given && !fits {
			c.Failf(key, "has no place in an ISI-INFO of the kind %v", p.Kind)
		}
	}
	update := p.Kind == Update
	only("setup_timeout", p.Kind == ToOriginator, p.SetupTimeout != nil)
	only("status", p.Kind == ToOriginator || update, p.Status != nil)
	only("reset_timeout", update, p.ResetTimeout)
	only("call_timeout", update, p.CallTimeout != nil)
	only("basic_service", update, p.BasicService != nil)
	only("owner", update, p.Owner != nil)
	only("poll", update, p.Poll != nil)
	only("group_information", update, p.GroupInformation != nil)
	only("critical_user", update, p.CriticalUser != nil)
	only("unread", p.Kind > FromParticipant, !p.Unread.IsZero())
}

// An InfoKind is the ISI-INFO type (table 6.42).
type InfoKind = tetra.Enum[infoKinds]

// The kinds of [Info].
const (
	ToOriginator    InfoKind = iota // from the controlling SwMI, during set-up
	Update                          // from the controlling SwMI, to all
	FromParticipant                 // to the controlling SwMI
)

type infoKinds struct{}

func (infoKinds) Names() []string { return infoKindNames }

var infoKindNames = []string{"to-originator", "update", "from-participant"}

// GroupInformation is news about the members of the group (table 6.41).
type GroupInformation = tetra.Enum[groupInformation]

// CriticalUserNotReached says that the call was not established to a critical user.
const CriticalUserNotReached GroupInformation = 1

type groupInformation struct{}

func (groupInformation) Names() []string { return groupInformationNames }

var groupInformationNames = []string{1: "critical-user-not-reached"}
