// Package rose reads and writes the four APDUs of the Remote Operations Service
// Element (ITU-T X.880) in the Basic Encoding Rules (ITU-T X.690), as PSS1
// carries them in its Facility element.
//
// The package knows no operation: an argument, result or parameter stays
// encoded in [APDU.Value], and [Reader] takes it apart. Reading accepts short,
// long and indefinite lengths, and allocates only to report an error. Writing
// uses the shortest definite form.
package rose

import (
	"fmt"
	"strconv"
)

// Kind tells the four APDUs apart. Its value is the APDU's tag number.
type Kind uint8

// The kinds of APDU.
const (
	Invoke Kind = 1
	Result Kind = 2 // ReturnResult
	Error  Kind = 3 // ReturnError
	Reject Kind = 4
)

var kindNames = [...]string{Invoke: "invoke", Result: "result", Error: "error", Reject: "reject"}

// String returns "invoke", "result", "error" or "reject".
func (k Kind) String() string {
	if k < Invoke || k > Reject {
		return "kind " + strconv.Itoa(int(k))
	}
	return kindNames[k]
}

// MarshalText writes the name that String gives.
func (k Kind) MarshalText() ([]byte, error) { return []byte(k.String()), nil }

// UnmarshalText reads what MarshalText writes.
func (k *Kind) UnmarshalText(text []byte) error {
	for kind := Invoke; kind <= Reject; kind++ {
		if kindNames[kind] == string(text) {
			*k = kind
			return nil
		}
	}
	return fmt.Errorf("rose: kind %q is not invoke, result, error or reject", text)
}

const (
	tagAPDU         Tag = 0xa0 // plus the Kind
	tagLinkedID     Tag = 0x80
	tagLinkedAbsent Tag = 0x81
)

// APDU is an Invoke, ReturnResult, ReturnError or Reject. Fields that its Kind
// does not have are zero when read, and ignored when written.
type APDU struct {
	Kind Kind
	// NullID marks a Reject of something whose invoke id could not be read.
	NullID bool
	// Linked marks an Invoke that has a LinkedID.
	Linked bool
	// Problem is the reason for a Reject.
	Problem  Problem
	ID       int32
	LinkedID int32
	// Code is the operation of an Invoke or a ReturnResult, or the error of a
	// ReturnError. A ReturnResult without a value has none.
	Code Code
	// Value is the argument, result or parameter with its tag and length, or nil.
	// After Parse it is a part of the input, not a copy.
	Value []byte
}

// Reject returns the Reject that refuses a for the given problem.
func (a APDU) Reject(p Problem) APDU {
	return APDU{Kind: Reject, ID: a.ID, NullID: a.NullID, Problem: p}
}

// Validate says why Append would not write a well-formed APDU, or returns nil.
// It does not look inside Value.
func (a APDU) Validate() error {
	switch {
	case a.Kind < Invoke || a.Kind > Reject:
		return fmt.Errorf("rose: %v is not an APDU", a.Kind)
	case a.Kind == Reject && !a.Problem.valid():
		return fmt.Errorf("rose: reject %d has no problem", a.ID)
	case a.Kind != Reject && a.Code.IsZero() && (a.Kind != Result || len(a.Value) > 0):
		return fmt.Errorf("rose: %v %d has no code", a.Kind, a.ID)
	}
	return nil
}

// Append appends the encoding of a to dst.
func (a APDU) Append(dst []byte) []byte {
	dst, outer := Begin(dst, tagAPDU|Tag(a.Kind))
	if a.Kind == Reject && a.NullID {
		dst = AppendElement(dst, TagNull, nil)
	} else {
		dst = AppendInt(dst, TagInteger, a.ID)
	}
	switch a.Kind {
	case Invoke:
		if a.Linked {
			dst = AppendInt(dst, tagLinkedID, a.LinkedID)
		}
		dst = append(a.Code.append(dst), a.Value...)
	case Result:
		if !a.Code.IsZero() {
			var inner int
			dst, inner = Begin(dst, TagSequence)
			dst = End(append(a.Code.append(dst), a.Value...), inner)
		}
	case Error:
		dst = append(a.Code.append(dst), a.Value...)
	case Reject:
		dst = AppendInt(dst, Tag(a.Problem>>8), int32(a.Problem&0xff))
	}
	return End(dst, outer)
}

// String sums a up without its Value, as in "invoke 1 0.4.0.392.0".
func (a APDU) String() string {
	switch {
	case a.Kind == Reject && a.NullID:
		return fmt.Sprintf("reject %v", a.Problem)
	case a.Kind == Reject:
		return fmt.Sprintf("reject %d %v", a.ID, a.Problem)
	case a.Code.IsZero():
		return fmt.Sprintf("%v %d", a.Kind, a.ID)
	}
	return fmt.Sprintf("%v %d %v", a.Kind, a.ID, a.Code)
}
