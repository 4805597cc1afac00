package pss1

import (
	"fmt"
	"strconv"
)

// CauseValue says why a connection is cleared or a STATUS is sent. 0 stands for none.
type CauseValue uint8

// The cause values that the [Machine] sends, and those that its user is likely to.
const (
	CauseChannelUnacceptable CauseValue = 6
	CauseNormalClearing      CauseValue = 16
	CauseCallRejected        CauseValue = 21
	CauseFacilityRejected    CauseValue = 29
	CauseStatusEnquiry       CauseValue = 30
	CauseNormalUnspecified   CauseValue = 31
	CauseNoChannel           CauseValue = 34
	CauseTemporaryFailure    CauseValue = 41
	CauseChannelUnavailable  CauseValue = 44
	CauseResourceUnavailable CauseValue = 47
	CauseFacilityUnsupported CauseValue = 69
	CauseInvalidReference    CauseValue = 81
	CauseNoSuchChannel       CauseValue = 82
	CauseMissingElement      CauseValue = 96
	CauseUnknownMessage      CauseValue = 97
	CauseInvalidElement      CauseValue = 100
	CauseWrongState          CauseValue = 101
	CauseTimerExpiry         CauseValue = 102
)

var causeNames = [256]string{
	1:                        "unallocated number",
	3:                        "no route to destination",
	CauseChannelUnacceptable: "channel unacceptable",
	8:                        "pre-emption",
	CauseNormalClearing:      "normal call clearing",
	17:                       "user busy",
	18:                       "no user responding",
	19:                       "no answer from user",
	CauseCallRejected:        "call rejected",
	27:                       "destination out of order",
	28:                       "invalid number format",
	CauseFacilityRejected:    "facility rejected",
	CauseStatusEnquiry:       "response to STATUS ENQUIRY",
	CauseNormalUnspecified:   "normal, unspecified",
	CauseNoChannel:           "no channel available",
	38:                       "network out of order",
	CauseTemporaryFailure:    "temporary failure",
	42:                       "switching equipment congestion",
	CauseChannelUnavailable:  "requested channel not available",
	CauseResourceUnavailable: "resource unavailable",
	63:                       "service or option not available",
	65:                       "bearer capability not implemented",
	CauseFacilityUnsupported: "requested facility not implemented",
	CauseInvalidReference:    "invalid call reference",
	CauseNoSuchChannel:       "identified channel does not exist",
	88:                       "incompatible destination",
	CauseMissingElement:      "mandatory element missing",
	CauseUnknownMessage:      "message type not implemented",
	98:                       "message not compatible with call state, or not implemented",
	99:                       "element not implemented",
	CauseInvalidElement:      "invalid element contents",
	CauseWrongState:          "message not compatible with call state",
	CauseTimerExpiry:         "recovery on timer expiry",
	111:                      "protocol error",
}

// String returns the number and, if it has one, the name: "16 (normal call clearing)".
func (v CauseValue) String() string {
	if causeNames[v] == "" {
		return strconv.Itoa(int(v))
	}
	return fmt.Sprintf("%d (%s)", uint8(v), causeNames[v])
}

// Location says where a cause or a progress indication arose.
type Location uint8

// LocalPrivateNetwork is the location that the ISI sends (EN 300 392-3-3, 6.2.1.2.1).
const LocalPrivateNetwork Location = 1

// String names the location.
func (l Location) String() string {
	return nameOf([]string{
		"user", "local private network", "local public network", "transit network",
		"remote public network", "remote private network", 7: "international network", 10: "beyond interworking",
	}, l)
}

// Cause is the Cause element. Its octet 3a is skipped when read, and never written.
type Cause struct {
	Coding     uint8
	Location   Location
	Value      CauseValue
	Diagnostic []byte
}

func (c *Cause) read(b []byte) string {
	rest := afterGroup(b)
	if len(b) == 2 { // There is no room for octet 3a, whatever the extension bit says.
		rest = b[1:]
	}
	if len(rest) == 0 {
		return tooShort
	}
	*c = Cause{Coding: b[0] >> 5 & 3, Location: Location(b[0] & 0x0f), Value: CauseValue(rest[0] &^ last)}
	if len(rest) > 1 {
		c.Diagnostic = rest[1:]
	}
	return ""
}

func (c *Cause) append(dst []byte) []byte {
	return append(append(dst, last|c.Coding<<5|byte(c.Location&0x0f), last|byte(c.Value)), c.Diagnostic...)
}

// String gives the value, the location and any diagnostic.
func (c Cause) String() string {
	text := fmt.Sprintf("%v, location %v", c.Value, c.Location)
	if len(c.Diagnostic) > 0 {
		text += fmt.Sprintf(", diagnostic %x", c.Diagnostic)
	}
	return text
}
