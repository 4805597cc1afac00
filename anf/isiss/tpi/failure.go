package tpi

import "github.com/isigw/isigw/tetra"

// An ActivationFailure is why an activation failed (5.2.2.4, and so
// EN 300 392-9, table 23). Its values differ from those of the other failures.
type ActivationFailure = tetra.Enum[activationFailures]

// A DefinitionFailure is why a definition failed (table 27).
type DefinitionFailure = tetra.Enum[definitionFailures]

// An InterrogationFailure is why an interrogation failed (table 29).
type InterrogationFailure = tetra.Enum[interrogationFailures]

// A ByNameFailure is why an interrogation by name failed (table 30).
type ByNameFailure = tetra.Enum[byNameFailures]

// The causes of an ActivationFailure.
const (
	ActivationRejected ActivationFailure = iota
	ActivationNotAuthorized
	ActivationUnknownIdentity
	ActivationRangeNotSupported
	ActivationInvalidContents
	ActivationNotSubscribed
)

// The causes of a DefinitionFailure.
const (
	DefinitionRejected DefinitionFailure = iota
	DefinitionNotAuthorized
	DefinitionRangeNotSupported
	_
	DefinitionUnknownIdentity
	DefinitionInvalidContents
	DefinitionCodingNotSupported
	DefinitionNameTooLong
)

// The causes of an InterrogationFailure.
const (
	InterrogationRejected InterrogationFailure = iota
	InterrogationNotAuthorized
	InterrogationRangeNotSupported
	_
	InterrogationUnknownIdentity
	InterrogationInvalidContents
)

// The causes of a ByNameFailure.
const (
	ByNameRejected ByNameFailure = iota
	ByNameNotAuthorized
	ByNameRangeNotSupported
	_
	ByNameUnknownName
	ByNameInvalidContents
	ByNameCodingNotSupported
	ByNameTooLong
)

type (
	activationFailures    struct{}
	definitionFailures    struct{}
	interrogationFailures struct{}
	byNameFailures        struct{}
)

func (activationFailures) Names() []string { return activationFailureNames }
func (definitionFailures) Names() []string { return definitionFailureNames }
func (interrogationFailures) Names() []string {
	return definitionFailureNames[:DefinitionCodingNotSupported]
}
func (byNameFailures) Names() []string { return byNameFailureNames }

var (
	activationFailureNames = []string{
		"rejected", "not-authorized", "unknown-identity", "range-not-supported", "invalid-contents", "not-subscribed",
	}
	definitionFailureNames = []string{
		"rejected", "not-authorized", "range-not-supported", "",
		"unknown-identity", "invalid-contents", "coding-not-supported", "name-too-long",
	}
	byNameFailureNames = []string{
		"rejected", "not-authorized", "range-not-supported", "",
		"unknown-name", "invalid-contents", "coding-not-supported", "name-too-long",
	}
)

// codeResult walks the result bit, which is 1 where there is no failure.
func codeResult[T any](c *tetra.Coder, name string, failure **T) {
	failed := *failure != nil
	c.Inverted(name, &failed)
	tetra.When(c, name, failed, failure)
}

// codeOutcome walks how an ACK ends: the state after a success, or else the cause.
func codeOutcome[T tetra.Unsigned](c *tetra.Coder, state *State, failure *T) {
	if c.Only("activation state", failure == nil, *state != State{}) {
		state.code(c)
	} else if failure != nil {
		tetra.Uint(c, "failure cause", 3, failure)
	}
}
