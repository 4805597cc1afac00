package isigc

import "github.com/isigw/isigw/tetra"

// OriginatingSetup asks the controlling SwMI to set up a call for a user of the
// sender (table 6.1).
type OriginatingSetup struct {
	Area            uint8                `json:"area,omitzero"` // selected with SS-AS
	OriginatingMNI  tetra.MNI            `json:"originating_mni"`
	CallingGroup    *tetra.TSI           `json:"calling_group,omitzero"`
	BasicService    tetra.BasicService   `json:"basic_service"`
	Codec           tetra.Codec          `json:"codec,omitzero"`
	Security        tetra.Security       `json:"security"`
	OtherTransmits  bool                 `json:"other_transmits,omitzero"` // the caller does not ask to talk first
	Priority        tetra.Priority       `json:"priority"`
	Group           tetra.TSI            `json:"group"`
	CLIR            bool                 `json:"clir,omitzero"`       // the caller is not to be shown
	Unattached      bool                 `json:"unattached,omitzero"` // the caller is not attached to the group
	Calling         tetra.TSI            `json:"calling"`
	CallingNumber   tetra.ExternalNumber `json:"calling_number,omitzero"`
	CodecsSupported *uint8               `json:"codecs_supported,omitzero"` // the bit map of table 6.55
	tetra.CallTail
}

func (*OriginatingSetup) Type() string { return "isigc.originating-setup" }

func (p *OriginatingSetup) Code(c *tetra.Coder) {
	tetra.Uint(c, "selected area number", 8, &p.Area)
	p.OriginatingMNI.Code(c, "originating SwMI MNI")
	if tetra.Present(c, "calling group identifier", &p.CallingGroup) {
		p.CallingGroup.MNI.Code(c, "calling group MNI")
		p.CallingGroup.SSI.Code(c, "calling group SSI")
	}
	p.BasicService.Code(c, tetra.PointToMultipoint)
	p.BasicService.CodeCodec(c, "speech service requested", &p.Codec)
	tetra.Uint(c, "security level at air interface", 2, &p.Security)
	c.Flag("request to transmit/send data", &p.OtherTransmits)
	p.Priority.Code(c, "call priority")
	p.Group.Code(c, "called party")
	c.Flag("SS-CLIR invoked for calling party", &p.CLIR)
	c.Flag("group attachment indicator", &p.Unattached)
	p.Calling.Code(c, "calling party")
	p.CallingNumber.Code(c, "calling external number")
	p.Close(c, func() { tetra.Optional(c, "speech services supported", 5, &p.CodecsSupported) })
}

// SetupInitiate invites a SwMI into a call. The controlling SwMI sends it, with
// the priority that it has decided on (table 6.2).
type SetupInitiate struct {
	Area            uint8                  `json:"area,omitzero"` // selected with SS-AS
	ControllingMNI  tetra.MNI              `json:"controlling_mni"`
	LinkingGroup    *tetra.TSI             `json:"linking_group,omitzero"`
	OriginatingMNI  tetra.MNI              `json:"originating_mni"`
	CallTimeout     tetra.CallTimeout      `json:"call_timeout"`
	BasicService    tetra.BasicService     `json:"basic_service"`
	Codec           tetra.Codec            `json:"codec,omitzero"`
	Security        tetra.Security         `json:"security"`
	Priority        tetra.Priority         `json:"priority"`
	Owner           bool                   `json:"owner,omitzero"` // the caller owns the call
	COLR            bool                   `json:"colr,omitzero"`  // the group is not to be shown
	Group           tetra.TSI              `json:"group"`
	ExternalMembers []tetra.ExternalNumber `json:"external_members,omitzero"`
	CLIR            bool                   `json:"clir,omitzero"` // the caller is not to be shown
	Calling         tetra.TSI              `json:"calling"`
	CallingNumber   tetra.ExternalNumber   `json:"calling_number,omitzero"`
	// Unread is the rest of a PDU that has call specific group profiles. Their
	// layout is in EN 300 392-3-15, so nothing after them can be found.
	Unread tetra.Bits `json:"unread,omitzero"`

	DispatcherAccepted bool             `json:"dispatcher_accepted,omitzero"`
	Amalgamated        bool             `json:"amalgamated,omitzero"`
	CriticalUsers      []tetra.TSI      `json:"critical_users,omitzero"`
	ResponseTimeout    *ResponseTimeout `json:"response_timeout,omitzero"` // nil is 5 s
	tetra.CallTail
}

func (*SetupInitiate) Type() string { return "isigc.setup-initiate" }

func (p *SetupInitiate) Code(c *tetra.Coder) {
	tetra.Uint(c, "selected area number", 8, &p.Area)
	p.ControllingMNI.Code(c, "controlling SwMI MNI")
	if tetra.Present(c, "linking group type identifier", &p.LinkingGroup) {
		p.LinkingGroup.Code(c, "linking group")
	}
	p.OriginatingMNI.Code(c, "originating SwMI MNI")
	tetra.Uint(c, "call time-out", 4, &p.CallTimeout)
	p.BasicService.Code(c, tetra.PointToMultipoint)
	p.BasicService.CodeCodec(c, "speech service chosen", &p.Codec)
	tetra.Uint(c, "security level at air interface", 2, &p.Security)
	p.Priority.Code(c, "call priority")
	c.Flag("call ownership", &p.Owner)
	c.Flag("SS-COLR invoked for connected group", &p.COLR)
	p.Group.Code(c, "connected party")
	for i := range tetra.List(c, "number of external group members", 4, &p.ExternalMembers, 0, 15) {
		p.ExternalMembers[i].Code(c, "external group member number")
	}
	c.Flag("SS-CLIR invoked for calling party", &p.CLIR)
	p.Calling.Code(c, "calling party")
	p.CallingNumber.Code(c, "calling external number")

	profiles := !p.Unread.IsZero()
	if c.Flag("call specific group profiles present", &profiles); profiles {
		more := p.DispatcherAccepted || p.Amalgamated || len(p.CriticalUsers) > 0 || p.ResponseTimeout != nil
		c.Unread("group profiles and what follows", &p.Unread, more || !p.Empty())
		return
	}
	c.Flag("dispatcher acceptance", &p.DispatcherAccepted)
	c.Flag("call amalgamation", &p.Amalgamated)
	for i := range tetra.List(c, "number of critical users", 4, &p.CriticalUsers, 0, 15) {
		p.CriticalUsers[i].Code(c, "critical connected party")
	}
	tetra.Usually(c, "setup response time-out", 4, &p.ResponseTimeout, usualResponseTimeout)
	p.Close(c, nil)
}

// SetupAcknowledge says that a SwMI is ready to be connected (table 6.6). An
// originating SwMI names its caller. A participating one leaves out Calling, and
// all else from Codec to CallingNumber.
type SetupAcknowledge struct {
	BasicService       tetra.BasicService `json:"basic_service"`
	TemporaryResources bool               `json:"temporary_resources,omitzero"` // it needs a Resource before each grant
	ResourceTime       *ResourceTime      `json:"resource_time,omitzero"`       // nil is 30 s
	Security           tetra.Security     `json:"security"`

	Codec          tetra.Codec          `json:"codec,omitzero"`
	OtherTransmits bool                 `json:"other_transmits,omitzero"`
	Priority       tetra.Priority       `json:"priority,omitzero"`
	CLIR           bool                 `json:"clir,omitzero"`
	Unattached     bool                 `json:"unattached,omitzero"`
	Calling        *tetra.TSI           `json:"calling,omitzero"`
	CallingNumber  tetra.ExternalNumber `json:"calling_number,omitzero"`

	CodecsSupported *uint8 `json:"codecs_supported,omitzero"` // the bit map of table 6.55
	tetra.CallTail
}

func (*SetupAcknowledge) Type() string { return "isigc.setup-acknowledge" }

func (p *SetupAcknowledge) Code(c *tetra.Coder) {
	p.BasicService.Code(c, tetra.PointToMultipoint)
	c.Flag("resource allocation", &p.TemporaryResources)
	tetra.Usually(c, "call resource time", 3, &p.ResourceTime, usualResourceTime)
	tetra.Uint(c, "security level at air interface", 2, &p.Security)

	originating := p.Calling != nil
	c.Inverted("group call SwMI type", &originating)
	c.Only("a detail of the calling party", originating,
		p.Codec != 0 || p.OtherTransmits || p.Priority != 0 || p.CLIR || p.Unattached || p.CallingNumber != tetra.ExternalNumber{})
	if tetra.When(c, "calling party", originating, &p.Calling) {
		p.BasicService.CodeCodec(c, "speech service requested", &p.Codec)
		c.Flag("request to transmit/send data", &p.OtherTransmits)
		p.Priority.Code(c, "call priority")
		c.Flag("SS-CLIR invoked for calling party", &p.CLIR)
		c.Flag("group attachment indicator", &p.Unattached)
		p.Calling.Code(c, "calling party")
		p.CallingNumber.Code(c, "calling external number")
	}
	p.Close(c, func() { tetra.Optional(c, "speech services supported", 5, &p.CodecsSupported) })
}

// Delay says that a SwMI cannot acknowledge a set-up yet (table 6.7).
type Delay struct{ tetra.CallTail }

func (*Delay) Type() string { return "isigc.delay" }

func (p *Delay) Code(c *tetra.Coder) { p.Close(c, nil) }

// Connect ends the set-up, and says who may talk (table 6.8). Without Calling,
// the caller is the one that [SetupInitiate] named.
type Connect struct {
	Partial        bool                 `json:"partial,omitzero"` // not every SwMI is connected yet
	Grant          tetra.Grant          `json:"grant"`
	RequestsBarred bool                 `json:"requests_barred,omitzero"` // nobody may ask to talk
	Diverted       bool                 `json:"diverted,omitzero"`        // to a dispatcher
	Security       tetra.Security       `json:"security"`
	BasicService   tetra.BasicService   `json:"basic_service"`
	Priority       tetra.Priority       `json:"priority"`
	Owner          bool                 `json:"owner,omitzero"` // the caller owns the call
	Calling        *tetra.TSI           `json:"calling,omitzero"`
	CallingNumber  tetra.ExternalNumber `json:"calling_number,omitzero"`
	CLIR           bool                 `json:"clir,omitzero"`
	tetra.CallTail
}

func (*Connect) Type() string { return "isigc.connect" }

func (p *Connect) Code(c *tetra.Coder) {
	c.Flag("set-up type", &p.Partial)
	tetra.Uint(c, "transmission grant", 2, &p.Grant)
	c.Flag("transmission request permission", &p.RequestsBarred)
	c.Flag("call diverted to dispatcher", &p.Diverted)
	tetra.Uint(c, "security level at air interface", 2, &p.Security)
	p.BasicService.Code(c, tetra.PointToMultipoint)
	p.Priority.Code(c, "call priority")
	c.Flag("call ownership", &p.Owner)
	named := tetra.Present(c, "calling party information present", &p.Calling)
	if c.Only("a detail of the calling party", named, p.CLIR || p.CallingNumber != tetra.ExternalNumber{}) {
		p.Calling.Code(c, "calling party")
		p.CallingNumber.Code(c, "calling external number")
		c.Flag("SS-CLIR invoked for calling party", &p.CLIR)
	}
	p.Close(c, nil)
}

// A ResponseTimeout is how long the controlling SwMI waits for the answer to a
// [SetupInitiate] (table 6.52).
type ResponseTimeout = tetra.Enum[responseTimeouts]

const usualResponseTimeout ResponseTimeout = 5

type responseTimeouts struct{}

func (responseTimeouts) Names() []string { return responseTimeoutNames }

var responseTimeoutNames = []string{
	1: "1s", "2s", "3s", "4s", "5s", "6s", "7s", "8s", "9s", "10s", "11s", "12s", "13s", "14s", "15s",
}

// A ResourceTime is how long a SwMI holds its resources while it waits for a
// [Connect] (table 6.28).
type ResourceTime = tetra.Enum[resourceTimes]

const usualResourceTime ResourceTime = 6

type resourceTimes struct{}

func (resourceTimes) Names() []string { return resourceTimeNames }

var resourceTimeNames = []string{1: "5s", "10s", "15s", "20s", "25s", "30s"}
