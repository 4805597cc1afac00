package isimm

import "github.com/isigw/isigw/tetra"

// GroupAttachment asks to attach a subscriber in a visited SwMI to a group.
type GroupAttachment struct {
	Header
	Group            tetra.Address `json:"group"`
	VisitedMNI       tetra.MNI     `json:"visited_mni,omitzero"` // if Group has its network
	First            bool          `json:"first,omitzero"`       // no other subscriber there is attached
	VisitedInitiated bool          `json:"visited_initiated,omitzero"`

	// What the visited SwMI supports.
	ProfileExchange       bool `json:"profile_exchange,omitzero"`
	SubscriberInformation bool `json:"subscriber_information,omitzero"` // in the group's profile

	Subscriber     tetra.Address `json:"subscriber"`
	PreferredSets  *uint16       `json:"preferred_profile_sets,omitzero"`
	AcceptableSets *uint16       `json:"acceptable_profile_sets,omitzero"`
	Recovery       bool          `json:"recovery,omitzero"`
	AgeStamp       *uint16       `json:"age_stamp,omitzero"`
	PISN           *tetra.Digits `json:"pisn,omitzero"` // of the visited SwMI
	tetra.Tail
}

var attachmentAnswers = types(new(GroupAttachmentResp), new(GroupAttachmentRej))

func (*GroupAttachment) Type() string                 { return "isimm.group-attachment" }
func (p *GroupAttachment) Subject() tetra.Address     { return p.Group }
func (p *GroupAttachment) Visited() (tetra.MNI, bool) { return p.VisitedMNI, full(p.Group) }
func (*GroupAttachment) Opens() bool                  { return true }
func (*GroupAttachment) AnsweredBy() []string         { return attachmentAnswers }

func (p *GroupAttachment) Code(c *tetra.Coder) {
	p.code(c)
	codeSSI(c, "GSSI", &p.Group)
	codeMNIs(c, "group MNI", &p.Group, &p.VisitedMNI)
	c.Flag("first group attachment", &p.First)
	c.Flag("visited SwMI initiated", &p.VisitedInitiated)
	c.Flag("profile exchange support", &p.ProfileExchange)
	c.Flag("subscriber information support", &p.SubscriberInformation)
	codeSubscriber(c, &p.Subscriber)
	if tetra.Present(c, "preferred profile sets present", &p.PreferredSets) {
		tetra.Uint(c, "preferred profile set references", 16, p.PreferredSets)
	}
	if tetra.Present(c, "acceptable profile sets present", &p.AcceptableSets) {
		tetra.Uint(c, "acceptable profile set references", 16, p.AcceptableSets)
	}
	c.Flag("recovery", &p.Recovery)
	p.Close(c, func() {
		tetra.Optional(c, "age stamp", 16, &p.AgeStamp)
		codeOptionalPISN(c, &p.PISN)
	})
}

// GroupAttachmentResp accepts a [GroupAttachment].
type GroupAttachmentResp struct {
	Header
	Group            tetra.SSI     `json:"group"`
	First            bool          `json:"first,omitzero"`
	VisitedInitiated bool          `json:"visited_initiated,omitzero"`
	Subscriber       tetra.Address `json:"subscriber"`
	UsedSet          *uint16       `json:"used_profile_set,omitzero"`
	Recovery         bool          `json:"recovery,omitzero"`
	AgeStamp         *uint16       `json:"age_stamp,omitzero"`
	tetra.Tail
}

func (*GroupAttachmentResp) Type() string             { return "isimm.group-attachment-resp" }
func (p *GroupAttachmentResp) Subject() tetra.Address { return bare(p.Group) }

func (p *GroupAttachmentResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Group.Code(c, "GSSI")
	c.Flag("first group attachment", &p.First)
	c.Flag("visited SwMI initiated", &p.VisitedInitiated)
	codeSubscriber(c, &p.Subscriber)
	if tetra.Present(c, "used profile set present", &p.UsedSet) {
		tetra.Uint(c, "used profile set reference", 16, p.UsedSet)
	}
	c.Flag("recovery", &p.Recovery)
	p.Close(c, func() { tetra.Optional(c, "age stamp", 16, &p.AgeStamp) })
}

// GroupAttachmentRej refuses a [GroupAttachment].
type GroupAttachmentRej struct {
	Header
	Group      tetra.SSI     `json:"group"`
	First      bool          `json:"first,omitzero"`
	Subscriber tetra.Address `json:"subscriber"`
	Cause      GroupCause    `json:"cause"`
	Recovery   bool          `json:"recovery,omitzero"`
	AgeStamp   uint16        `json:"age_stamp,omitzero"`
	tetra.Tail
}

func (*GroupAttachmentRej) Type() string             { return "isimm.group-attachment-rej" }
func (p *GroupAttachmentRej) Subject() tetra.Address { return bare(p.Group) }

func (p *GroupAttachmentRej) Code(c *tetra.Coder) {
	p.code(c)
	p.Group.Code(c, "GSSI")
	c.Flag("first group attachment", &p.First)
	codeSubscriber(c, &p.Subscriber)
	tetra.Uint(c, "rejection cause", 4, &p.Cause)
	c.Flag("recovery", &p.Recovery)
	tetra.Uint(c, "age stamp", 16, &p.AgeStamp) // with no P-bit, as the one source writes it
	p.Close(c, nil)
}

// GroupDetachment asks to detach a subscriber in a visited SwMI from a group.
type GroupDetachment struct {
	Header
	Group        tetra.TSI     `json:"group"`
	VisitedMNI   tetra.MNI     `json:"visited_mni"`
	OthersRemain bool          `json:"others_remain,omitzero"` // this is not the last detachment there
	Subscriber   tetra.Address `json:"subscriber"`
	Recovery     bool          `json:"recovery,omitzero"`
	AgeStamp     *uint16       `json:"age_stamp,omitzero"`
	tetra.Tail
}

var detachmentAnswers = types(new(GroupDetachmentResp), new(GroupDetachmentRej))

func (*GroupDetachment) Type() string                 { return "isimm.group-detachment" }
func (p *GroupDetachment) Subject() tetra.Address     { return p.Group.Address() }
func (p *GroupDetachment) Visited() (tetra.MNI, bool) { return p.VisitedMNI, true }
func (*GroupDetachment) Opens() bool                  { return true }
func (*GroupDetachment) AnsweredBy() []string         { return detachmentAnswers }

func (p *GroupDetachment) Code(c *tetra.Coder) {
	p.code(c)
	p.Group.Code(c, "group")
	p.VisitedMNI.Code(c, "visited SwMI MNI")
	c.Flag("not last group detachment", &p.OthersRemain)
	codeSubscriber(c, &p.Subscriber)
	c.Flag("recovery", &p.Recovery)
	p.Close(c, func() { tetra.Optional(c, "age stamp", 16, &p.AgeStamp) })
}

// GroupDetachmentResp confirms a [GroupDetachment].
type GroupDetachmentResp struct {
	Header
	Group        tetra.SSI     `json:"group"`
	OthersRemain bool          `json:"others_remain,omitzero"`
	Subscriber   tetra.Address `json:"subscriber"`
	Recovery     bool          `json:"recovery,omitzero"`
	AgeStamp     *uint16       `json:"age_stamp,omitzero"`
	tetra.Tail
}

func (*GroupDetachmentResp) Type() string             { return "isimm.group-detachment-resp" }
func (p *GroupDetachmentResp) Subject() tetra.Address { return bare(p.Group) }

func (p *GroupDetachmentResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Group.Code(c, "GSSI")
	c.Flag("not last group detachment", &p.OthersRemain)
	codeSubscriber(c, &p.Subscriber)
	c.Flag("recovery", &p.Recovery)
	p.Close(c, func() { tetra.Optional(c, "age stamp", 16, &p.AgeStamp) })
}

// GroupDetachmentRej refuses a [GroupDetachment].
type GroupDetachmentRej struct {
	Header
	Group        tetra.SSI     `json:"group"`
	OthersRemain bool          `json:"others_remain,omitzero"`
	Subscriber   tetra.Address `json:"subscriber"`
	Cause        GroupCause    `json:"cause"`
	Recovery     bool          `json:"recovery,omitzero"`
	AgeStamp     *uint16       `json:"age_stamp,omitzero"`
	tetra.Tail
}

func (*GroupDetachmentRej) Type() string             { return "isimm.group-detachment-rej" }
func (p *GroupDetachmentRej) Subject() tetra.Address { return bare(p.Group) }

func (p *GroupDetachmentRej) Code(c *tetra.Coder) {
	p.code(c)
	p.Group.Code(c, "GSSI")
	c.Flag("not last group detachment", &p.OthersRemain)
	codeSubscriber(c, &p.Subscriber)
	tetra.Uint(c, "rejection cause", 4, &p.Cause)
	c.Flag("recovery", &p.Recovery)
	p.Close(c, func() { tetra.Optional(c, "age stamp", 16, &p.AgeStamp) })
}
