package isimm

import "github.com/isigw/isigw/tetra"

// Migration asks a subscriber's home SwMI to approve its move to the visited SwMI.
type Migration struct {
	Header
	Subscriber    tetra.TSI     `json:"subscriber"`
	VisitedMNI    tetra.MNI     `json:"visited_mni"`
	MigrationType MigrationType `json:"migration_type"`
	ProfileSets   uint16        `json:"profile_sets,omitzero"` // references to predefined profiles

	// What the visited SwMI supports.
	RestrictedMigration bool `json:"restricted_migration,omitzero"`
	ProfileExchange     bool `json:"profile_exchange,omitzero"`
	GroupInformation    bool `json:"group_information,omitzero"` // in the subscriber's profile
	CallRestoration     bool `json:"call_restoration,omitzero"`

	AuthenticationInvoked bool          `json:"authentication_invoked,omitzero"`
	Recovery              bool          `json:"recovery,omitzero"` // part of a database recovery
	AgeStamp              *uint16       `json:"age_stamp,omitzero"`
	PISN                  *tetra.Digits `json:"pisn,omitzero"` // of the visited SwMI
	tetra.Tail
}

var migrationAnswers = types(new(MigrationResp), new(MigrationRej))

func (*Migration) Type() string                 { return "isimm.migration" }
func (p *Migration) Subject() tetra.Address     { return p.Subscriber.Address() }
func (p *Migration) Visited() (tetra.MNI, bool) { return p.VisitedMNI, true }
func (*Migration) Opens() bool                  { return true }
func (*Migration) AnsweredBy() []string         { return migrationAnswers }

func (p *Migration) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "subscriber")
	p.VisitedMNI.Code(c, "visited SwMI MNI")
	tetra.Uint(c, "migration type", 2, &p.MigrationType)
	c.Flag("restricted migration support", &p.RestrictedMigration)
	tetra.Uint(c, "profile set references", 16, &p.ProfileSets)
	c.Flag("profile exchange support", &p.ProfileExchange)
	c.Flag("group information support", &p.GroupInformation)
	c.Flag("authentication invocation", &p.AuthenticationInvoked)
	c.Flag("recovery", &p.Recovery)
	c.Flag("call restoration support", &p.CallRestoration)
	p.Close(c, func() {
		tetra.Optional(c, "age stamp", 16, &p.AgeStamp)
		codeOptionalPISN(c, &p.PISN)
	})
}

// MigrationResp approves a [Migration]. If its type includes call restoration, it
// names the SwMI that the subscriber has left.
type MigrationResp struct {
	Header
	Subscriber    tetra.SSI     `json:"subscriber"`
	MigrationType MigrationType `json:"migration_type"`
	OldVisitedMNI tetra.MNI     `json:"old_visited_mni,omitzero"`
	ProfileSets   uint16        `json:"profile_sets,omitzero"`
	Recovery      bool          `json:"recovery,omitzero"`
	PISN          tetra.Digits  `json:"pisn,omitzero"` // of the old visited SwMI
	tetra.Tail
}

func (*MigrationResp) Type() string             { return "isimm.migration-resp" }
func (p *MigrationResp) Subject() tetra.Address { return bare(p.Subscriber) }

func (p *MigrationResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "ISSI")
	tetra.Uint(c, "migration type", 2, &p.MigrationType)
	restoration := p.MigrationType == WithRestoration || p.MigrationType == RestrictedWithRestoration
	if c.Only("old visited SwMI MNI", restoration, p.OldVisitedMNI != 0) {
		p.OldVisitedMNI.Code(c, "old visited SwMI MNI")
	}
	tetra.Uint(c, "profile set references", 16, &p.ProfileSets)
	c.Flag("recovery", &p.Recovery)
	if c.Only("PISN number", restoration, p.PISN != "") {
		p.PISN.Code(c, "PISN number")
	}
	p.Close(c, nil)
}

// MigrationRej refuses a [Migration], and is answered in its turn.
type MigrationRej struct {
	Header
	Subscriber tetra.Address  `json:"subscriber"` // its network is optional
	Cause      MigrationCause `json:"cause"`
	Recovery   bool           `json:"recovery,omitzero"`
	tetra.Tail
}

var migrationRejAnswers = types(new(MigrationRejResp))

func (*MigrationRej) Type() string             { return "isimm.migration-rej" }
func (p *MigrationRej) Subject() tetra.Address { return p.Subscriber }
func (*MigrationRej) AnsweredBy() []string     { return migrationRejAnswers }

func (p *MigrationRej) Code(c *tetra.Coder) {
	p.code(c)
	codeSSI(c, "ISSI", &p.Subscriber)
	tetra.Uint(c, "rejection cause", 4, &p.Cause)
	c.Flag("recovery", &p.Recovery)
	p.Close(c, func() { codeMNI(c, "subscriber MNI P-bit", "subscriber MNI", &p.Subscriber) })
}

// MigrationRejResp confirms a [MigrationRej].
type MigrationRejResp struct {
	Header
	Subscriber tetra.SSI `json:"subscriber"`
	Recovery   bool      `json:"recovery,omitzero"`
	tetra.Tail
}

func (*MigrationRejResp) Type() string             { return "isimm.migration-rej-resp" }
func (p *MigrationRejResp) Subject() tetra.Address { return bare(p.Subscriber) }

func (p *MigrationRejResp) Code(c *tetra.Coder) {
	p.code(c)
	p.Subscriber.Code(c, "ISSI")
	c.Flag("recovery", &p.Recovery)
	p.Close(c, nil)
}

// A MigrationType says whether a migration is restricted, and whether a call is
// restored with it.
type MigrationType = tetra.Enum[migrationTypes]

// The migration types.
const (
	Plain MigrationType = iota
	WithRestoration
	Restricted
	RestrictedWithRestoration
)

type migrationTypes struct{}

func (migrationTypes) Names() []string { return migrationTypeNames }

var migrationTypeNames = []string{"plain", "with-restoration", "restricted", "restricted-with-restoration"}
