package isimm

import (
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/tetra"
)

// maxServices is the most that a count of 6 bits allows.
const maxServices = 63

// SSProfileUpdate gives a visited SwMI the profiles of a subscriber's or a group's
// supplementary services.
type SSProfileUpdate struct {
	Header
	Identity   tetra.Address `json:"identity"`
	VisitedMNI tetra.MNI     `json:"visited_mni,omitzero"` // if Identity has its network
	IsGroup    bool          `json:"is_group,omitzero"`
	Recovery   bool          `json:"recovery,omitzero"`
	Profiles   []SSProfile   `json:"profiles,omitzero"`
	tetra.Tail
}

var ssProfileAnswers = types(new(SSProfileUpdateResp), new(SSProfileRej))

func (*SSProfileUpdate) Type() string                 { return "isimm.ss-profile-update" }
func (p *SSProfileUpdate) Subject() tetra.Address     { return p.Identity }
func (p *SSProfileUpdate) Visited() (tetra.MNI, bool) { return p.VisitedMNI, full(p.Identity) }
func (*SSProfileUpdate) Opens() bool                  { return true }
func (*SSProfileUpdate) AnsweredBy() []string         { return ssProfileAnswers }

func (p *SSProfileUpdate) Code(c *tetra.Coder) {
	p.code(c)
	codeSSI(c, "SSI", &p.Identity)
	codeMNIs(c, "subscriber or group MNI", &p.Identity, &p.VisitedMNI)
	c.Flag("profile type", &p.IsGroup)
	c.Flag("recovery", &p.Recovery)
	for i := range tetra.List(c, "number of SS-migration profiles", 6, &p.Profiles, 0, maxServices) {
		p.Profiles[i].code(c)
	}
	p.Close(c, nil)
}

// SSProfileUpdateResp accepts an [SSProfileUpdate], and says what the visited SwMI
// makes of each service.
type SSProfileUpdateResp struct {
	Header
	Identity    tetra.SSI       `json:"identity"`
	IsGroup     bool            `json:"is_group,omitzero"`
	Recovery    bool            `json:"recovery,omitzero"`
	Unsupported []tetra.Service `json:"unsupported,omitzero"`
	Profiles    []SSProfileAck  `json:"profiles,omitzero"`
	tetra.Tail
}

func (*SSProfileUpdateResp) Type() string             { return "isimm.ss-profile-update-resp" }
func (p *SSProfileUpdateResp) Subject() tetra.Address { return bare(p.Identity) }

func (p *SSProfileUpdateResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Identity.Code(c, "SSI")
	c.Flag("profile type", &p.IsGroup)
	c.Flag("recovery", &p.Recovery)
	for i := range tetra.List(c, "number of not supported SSs", 6, &p.Unsupported, 0, maxServices) {
		tetra.Uint(c, "not supported SS type", 6, &p.Unsupported[i])
	}
	for i := range tetra.List(c, "number of SS-migration profiles", 6, &p.Profiles, 0, maxServices) {
		p.Profiles[i].code(c)
	}
	p.Close(c, nil)
}

// SSProfileRej refuses an [SSProfileUpdate]. Its elements are those of [ProfileRej].
type SSProfileRej ProfileRej

func (*SSProfileRej) Type() string             { return "isimm.ss-profile-rej" }
func (p *SSProfileRej) Subject() tetra.Address { return bare(p.Identity) }

func (p *SSProfileRej) Code(c *tetra.Coder) { (*ProfileRej)(p).Code(c) }

// An SSProfile is the migration profile of one supplementary service.
type SSProfile struct {
	Service tetra.Service `json:"service"` // may be left out where TPI is given
	Status  ProfileStatus `json:"status"`
	TPI     *tpi.Profile  `json:"tpi,omitzero"`
	Unread  tetra.Bits    `json:"unread,omitzero"` // the profile of any other service
}

func (p *SSProfile) code(c *tetra.Coder) {
	service := codeService(c, &p.Service, p.TPI != nil)
	tetra.Uint(c, "profile status", 2, &p.Status)
	codeContents(c, service, &p.TPI, &p.Unread, func() { p.TPI.Code(c) })
}

// An SSProfileAck is the visited SwMI's answer to one [SSProfile].
type SSProfileAck struct {
	Service tetra.Service   `json:"service"`         // may be left out where TPI is given
	Status  *ProfileStatus  `json:"status,omitzero"` // nil is Response
	TPI     *tpi.ProfileAck `json:"tpi,omitzero"`
	Unread  tetra.Bits      `json:"unread,omitzero"` // the answer for any other service
}

func (p *SSProfileAck) code(c *tetra.Coder) {
	service := codeService(c, &p.Service, p.TPI != nil)
	tetra.Usually(c, "profile status", 2, &p.Status, Response)
	codeContents(c, service, &p.TPI, &p.Unread, func() { p.TPI.Code(c) })
}

// codeService walks the SS type of a profile, and returns it.
func codeService(c *tetra.Coder, service *tetra.Service, hasTPI bool) tetra.Service {
	if hasTPI && *service == 0 {
		service = new(tetra.TPI)
	}
	tetra.Uint(c, "SS type", 6, service)
	return *service
}

// codeContents walks the service's own element, which is in typed for SS-TPI and
// in unread for the rest. Provisional: no source shows how it is framed. It is
// taken for a type 2 sub-element that starts with its length, so that a service
// can be passed over by a SwMI that does not know it.
func codeContents[T any](c *tetra.Coder, service tetra.Service, typed **T, unread *tetra.Bits, codeTyped func()) {
	isTPI := service == tetra.TPI
	c.Only("SS-TPI profile", isTPI, *typed != nil)
	c.Only("unread profile", !isTPI, !unread.IsZero())
	c.Options(func() {
		present := *typed != nil || !unread.IsZero()
		if c.Flag("SS profile P-bit", &present); !present {
			return
		}
		c.Sized("SS profile length", 11, func() {
			if tetra.When(c, "SS-TPI profile", isTPI, typed) {
				codeTyped()
			} else {
				c.Rest("SS profile", unread)
			}
		})
	})
}

// A ProfileStatus says how a profile relates to what the receiver already has.
type ProfileStatus = tetra.Enum[profileStatuses]

// The profile statuses.
const (
	Replacement ProfileStatus = iota
	Update
	Response
)

type profileStatuses struct{}

func (profileStatuses) Names() []string { return profileStatusNames }

var profileStatusNames = []string{"replacement", "update", "response"}
