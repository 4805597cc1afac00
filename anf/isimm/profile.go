package isimm

import "github.com/isigw/isigw/tetra"

// ProfileUpdate gives a visited SwMI the basic migration profile of a subscriber
// or a group.
type ProfileUpdate struct {
	Header
	Identity   tetra.Address   `json:"identity"`
	VisitedMNI tetra.MNI       `json:"visited_mni,omitzero"` // if Identity has its network
	IsGroup    bool            `json:"is_group,omitzero"`
	SSProfiles SSProfileTiming `json:"ss_profiles"`
	Recovery   bool            `json:"recovery,omitzero"`
	// Unread is the rest of the PDU, if that is more than a closing O-bit. The
	// profile is in it, in a layout that is not known.
	Unread tetra.Bits `json:"unread,omitzero"`
	tetra.Tail
}

var profileAnswers = types(new(ProfileUpdateResp), new(ProfileRej))

func (*ProfileUpdate) Type() string                 { return "isimm.profile-update" }
func (p *ProfileUpdate) Subject() tetra.Address     { return p.Identity }
func (p *ProfileUpdate) Visited() (tetra.MNI, bool) { return p.VisitedMNI, full(p.Identity) }
func (*ProfileUpdate) Opens() bool                  { return true }
func (*ProfileUpdate) AnsweredBy() []string         { return profileAnswers }

func (p *ProfileUpdate) Code(c *tetra.Coder) {
	p.code(c)
	codeSSI(c, "SSI", &p.Identity)
	codeMNIs(c, "subscriber or group MNI", &p.Identity, &p.VisitedMNI)
	c.Flag("profile type", &p.IsGroup)
	tetra.Uint(c, "SS-profile update indicator", 2, &p.SSProfiles)
	c.Flag("recovery", &p.Recovery)
	if hasUnread(c, 0, p.Unread) {
		c.Unread(basicProfile, &p.Unread, len(p.Elements) > 0)
		return
	}
	p.Close(c, nil)
}

// ProfileUpdateResp accepts a [ProfileUpdate]. It may return the profile that the
// visited SwMI will use.
type ProfileUpdateResp struct {
	Header
	Identity       tetra.SSI `json:"identity"`
	IsGroup        bool      `json:"is_group,omitzero"`
	ProfilePresent bool      `json:"profile_present,omitzero"`
	// Unread is the rest of the PDU from that profile on, in a layout that is not
	// known. Recovery is then somewhere in it.
	Unread   tetra.Bits `json:"unread,omitzero"`
	Recovery bool       `json:"recovery,omitzero"`
	tetra.Tail
}

func (*ProfileUpdateResp) Type() string             { return "isimm.profile-update-resp" }
func (p *ProfileUpdateResp) Subject() tetra.Address { return bare(p.Identity) }

func (p *ProfileUpdateResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Identity.Code(c, "SSI")
	c.Flag("profile type", &p.IsGroup)
	c.Flag("profile present", &p.ProfilePresent)
	// The one source announces a profile and then writes none.
	if c.Only(basicProfile, p.ProfilePresent, !p.Unread.IsZero()) && hasUnread(c, 1, p.Unread) {
		c.Unread(basicProfile, &p.Unread, p.Recovery || len(p.Elements) > 0)
		return
	}
	c.Flag("recovery", &p.Recovery)
	p.Close(c, nil)
}

const basicProfile = "basic migration profile and what follows"

// hasUnread reports whether a PDU has more to come than some known bits, a zero
// O-bit and its padding.
func hasUnread(c *tetra.Coder, known int, unread tetra.Bits) bool {
	if !c.Reading() {
		return !unread.IsZero()
	}
	const longestEnd = 1 + 8 // the O-bit, and as many spare bits as the coder accepts
	end := c.Left() - known
	if end <= 0 || end > longestEnd {
		return end > 0
	}
	rest, _ := c.Peek(c.Left())
	return rest&(1<<end-1) != 0
}

// ProfileRej refuses a [ProfileUpdate].
type ProfileRej struct {
	Header
	Identity tetra.SSI    `json:"identity"`
	Cause    ProfileCause `json:"cause"`
	Recovery bool         `json:"recovery,omitzero"`
	tetra.Tail
}

func (*ProfileRej) Type() string             { return "isimm.profile-rej" }
func (p *ProfileRej) Subject() tetra.Address { return bare(p.Identity) }

func (p *ProfileRej) Code(c *tetra.Coder) {
	p.code(c)
	p.Identity.Code(c, "SSI")
	tetra.Uint(c, "rejection cause", 4, &p.Cause)
	c.Flag("recovery", &p.Recovery)
	p.Close(c, nil)
}

// SSProfileTiming is the SS-profile update indicator: whether an [SSProfileUpdate]
// will follow, before or after the final approval of a migration. One that comes
// with a group attachment counts as before.
type SSProfileTiming = tetra.Enum[ssProfileTimings]

type ssProfileTimings struct{}

func (ssProfileTimings) Names() []string { return ssProfileTimingNames }

var ssProfileTimingNames = []string{"none", "before-approval", "after-approval"}
