package isimm

import "github.com/isigw/isigw/tetra"

// A MigrationCause says why a migration was refused.
type MigrationCause = tetra.Enum[migrationCauses]

// The causes that a home SwMI most often gives.
const (
	UnknownSubscriber   MigrationCause = 1
	MigrationNotAllowed MigrationCause = 6
)

type migrationCauses struct{}

func (migrationCauses) Names() []string { return migrationCauseNames }

var migrationCauseNames = []string{
	"unknown-error", "unknown-subscriber", "unknown-swmi", "temporary-error", "not-supported", "age-stamp-too-old",
	"not-allowed", "profile-rejected", "unknown-profile-set", "authentication-failed",
}

// A DeRegistrationCause says why a de-registration was refused.
type DeRegistrationCause = tetra.Enum[deRegistrationCauses]

type deRegistrationCauses struct{}

func (deRegistrationCauses) Names() []string { return migrationCauseNames[:6] }

// A ProfileCause says why a profile was refused.
type ProfileCause = tetra.Enum[profileCauses]

type profileCauses struct{}

func (profileCauses) Names() []string { return profileCauseNames }

var profileCauseNames = []string{
	"unknown-error", "unknown-subscriber", "unknown-swmi", "temporary-error", "not-supported",
	"reception-failed", "ss-profile-not-applicable",
}

// A RemovalCause says why a subscriber was not removed.
type RemovalCause = tetra.Enum[removalCauses]

type removalCauses struct{}

func (removalCauses) Names() []string { return removalCauseNames }

var removalCauseNames = []string{"unknown-error", "unknown-swmi", "temporary-error", "age-stamp-too-old"}

// A GroupCause says why a group attachment or detachment was refused.
type GroupCause = tetra.Enum[groupCauses]

type groupCauses struct{}

func (groupCauses) Names() []string { return groupCauseNames }

var groupCauseNames = []string{
	"unknown-error", "unknown-subscriber", "unknown-group", "unknown-swmi", "not-authorized", "not-reachable",
	"temporary-error", "not-supported", "not-provided", "subscriber-rejected", "age-stamp-mismatch",
	"profile-rejected", "unknown-profile-set",
}
