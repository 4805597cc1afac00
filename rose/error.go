package rose

import "fmt"

// ParseError says where and why octets are not an APDU, or not BER.
type ParseError struct {
	// Offset counts octets from the start of the input.
	Offset int
	Reason string

	problem Problem
	kind    Kind
	id      int32
	hasID   bool
}

func (e *ParseError) Error() string { return fmt.Sprintf("rose: octet %d: %s", e.Offset, e.Reason) }

// Reject returns the Reject that answers an error of [Parse], with the invoke id
// if that could be read. ok is false if the faulty APDU was itself a Reject:
// answering one could go on for ever.
func (e *ParseError) Reject() (reject APDU, ok bool) {
	return APDU{Kind: Reject, ID: e.id, NullID: !e.hasID, Problem: e.problem}, e.kind != Reject
}

// malformed reports octets that break the encoding rules.
func malformed(offset int, format string, args ...any) *ParseError {
	return &ParseError{Offset: offset, Reason: fmt.Sprintf(format, args...), problem: BadlyStructuredComponent}
}

// mistyped reports sound BER that is not what the APDU's type calls for.
func mistyped(offset int, format string, args ...any) *ParseError {
	return &ParseError{Offset: offset, Reason: fmt.Sprintf(format, args...), problem: MistypedComponent}
}
