package rose

import "fmt"

// Problem is the reason in a Reject: the tag of its class in the high octet,
// and its value within that class in the low one.
type Problem uint16

// General problems: the APDU itself could not be read.
const (
	UnrecognizedComponent Problem = 0x8000 + iota
	MistypedComponent
	BadlyStructuredComponent
)

// Problems with an Invoke.
const (
	DuplicateInvocation Problem = 0x8100 + iota
	UnrecognizedOperation
	MistypedArgument
	ResourceLimitation
	ReleaseInProgress
	UnrecognizedLinkedID
	LinkedResponseUnexpected
	UnexpectedLinkedOperation
)

// Problems with a ReturnResult.
const (
	ResultUnrecognizedInvocation Problem = 0x8200 + iota
	ResultResponseUnexpected
	MistypedResult
)

// Problems with a ReturnError.
const (
	ErrorUnrecognizedInvocation Problem = 0x8300 + iota
	ErrorResponseUnexpected
	UnrecognizedError
	UnexpectedError
	MistypedParameter
)

var problemClasses = [...]struct {
	name   string
	values []string
}{
	{"general", []string{"unrecognized-component", "mistyped-component", "badly-structured-component"}},
	{"invoke", []string{
		"duplicate-invocation", "unrecognized-operation", "mistyped-argument", "resource-limitation",
		"release-in-progress", "unrecognized-linked-id", "linked-response-unexpected", "unexpected-linked-operation",
	}},
	{"result", []string{"result-unrecognized-invocation", "result-response-unexpected", "mistyped-result"}},
	{"error", []string{
		"error-unrecognized-invocation", "error-response-unexpected", "unrecognized-error", "unexpected-error",
		"mistyped-parameter",
	}},
}

func (p Problem) valid() bool { return p >= 0x8000 && p <= 0x83ff }

// Refuses returns the kind of APDU that the problem is about, or 0 for a general problem.
func (p Problem) Refuses() Kind { return Kind(p >> 8 & 3) }

// String returns a name such as "unrecognized-operation", or for a value
// without one its class and number, such as "invoke-problem-9".
func (p Problem) String() string {
	if !p.valid() {
		return "none"
	}
	class, value := problemClasses[p.Refuses()], int(p&0xff)
	if value < len(class.values) {
		return class.values[value]
	}
	return fmt.Sprintf("%s-problem-%d", class.name, value)
}

// MarshalText writes the name that String gives.
func (p Problem) MarshalText() ([]byte, error) { return []byte(p.String()), nil }

// UnmarshalText reads what MarshalText writes.
func (p *Problem) UnmarshalText(text []byte) error {
	if string(text) == "none" {
		*p = 0
		return nil
	}
	for q := UnrecognizedComponent; q.valid(); q++ {
		if q.String() == string(text) {
			*p = q
			return nil
		}
	}
	return fmt.Errorf("rose: unknown problem %q", text)
}
