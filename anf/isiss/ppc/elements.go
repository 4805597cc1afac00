package ppc

import "github.com/isigw/isigw/tetra"

// A BasicService is the kind of call that a priority is for (table 26).
type BasicService = tetra.Enum[basicServices]

// The basic services.
const (
	AllServices BasicService = iota
	Speech
	Data
)

type basicServices struct{}

func (basicServices) Names() []string { return basicServiceNames }

var basicServiceNames = []string{"all", "speech", "data"}

// A DefinitionResult is the outcome of a definition or assignment (table 31).
type DefinitionResult = tetra.Enum[definitionResults]

// An InterrogationResult is the outcome of an interrogation (table 32).
type InterrogationResult = tetra.Enum[interrogationResults]

// A WithdrawalResult is the outcome of a withdrawal or removal (table 33).
type WithdrawalResult = tetra.Enum[withdrawalResults]

// The results that mean the same in all three tables.
const (
	Accepted          = 0
	Failed            = 3
	NotAuthorized     = 4
	UnknownIdentity   = 5
	InvalidParameters = 6
)

// The results of a definition or a withdrawal, but not of an interrogation.
const (
	NotReached              = 2 // or the user could not accept it
	InsufficientInformation = 7
)

// The results that only one table has.
const (
	AcceptedWithChanges DefinitionResult    = 1
	AcceptedNotReached  InterrogationResult = 1 // some users were not reached, or could not accept it
	NotDefined          InterrogationResult = 2
)

type (
	definitionResults    struct{}
	interrogationResults struct{}
	withdrawalResults    struct{}
)

func (definitionResults) Names() []string    { return definitionResultNames }
func (interrogationResults) Names() []string { return interrogationResultNames }
func (withdrawalResults) Names() []string    { return withdrawalResultNames }

var (
	definitionResultNames = []string{
		"accepted", "accepted-with-changes", "not-reached",
		"failed", "not-authorized", "unknown-identity", "invalid-parameters", "insufficient-information",
	}
	interrogationResultNames = []string{
		"accepted", "accepted-not-reached", "not-defined",
		"failed", "not-authorized", "unknown-identity", "invalid-parameters",
	}
	withdrawalResultNames = []string{
		"accepted", "", "not-reached",
		"failed", "not-authorized", "unknown-identity", "invalid-parameters", "insufficient-information",
	}
)

// maxDefinitions is the most that one PDU holds, of either kind (table 28).
const maxDefinitions = 2

// An Assignment is a priority for a basic service, as a user is told it (table 34).
type Assignment struct {
	Service  BasicService   `json:"service"`
	Priority tetra.Priority `json:"priority"`
}

func codeAssignments(c *tetra.Coder, list *[]Assignment) {
	for i := range tetra.List(c, "number of assignments", 2, list, 1, maxDefinitions) {
		a := &(*list)[i]
		tetra.Uint(c, "basic service", 2, &a.Service)
		a.Priority.Code(c, "priority")
	}
}

// A Definition is a priority for a basic service, as the SwMI keeps it (table 35).
type Definition struct {
	Service  BasicService   `json:"service"`
	Priority tetra.Priority `json:"priority"`
	// NonMemberPriority is for those who call a group that they are not in.
	NonMemberPriority *tetra.Priority `json:"non_member_priority,omitzero"`
}

func codeDefinitions(c *tetra.Coder, list *[]Definition) {
	for i := range tetra.List(c, "number of definitions", 2, list, 1, maxDefinitions) {
		d := &(*list)[i]
		tetra.Uint(c, "basic service", 2, &d.Service)
		d.Priority.Code(c, "priority")
		c.Options(func() { tetra.Optional(c, "non-member priority", 4, &d.NonMemberPriority) })
	}
}
