package pss1

import "fmt"

// Identifiers in codeset 0.
const (
	idSegmented       = 0x00
	idBearer          = 0x04
	idCause           = 0x08
	idCallState       = 0x14
	idChannel         = 0x18
	idFacility        = 0x1c
	idProgress        = 0x1e
	idConnected       = 0x4c
	idCalling         = 0x6c
	idCalled          = 0x70
	idRestart         = 0x79
	idShift           = 0x90 // plus nonLocking and the codeset
	idSendingComplete = 0xa1
)

const (
	singleOctet = 0x80 // in an identifier
	nonLocking  = 0x08 // in a shift
	last        = 0x80 // the extension bit: set in the last octet of a group
	maxContent  = 255
)

// codeset0 names the elements that a peer may be expected to send, and gives the field of those that are read.
var codeset0 = [256]struct {
	name  string
	field Elements
}{
	idSegmented:       {"Segmented message", HasSegmented},
	idBearer:          {"Bearer capability", HasBearer},
	idCause:           {"Cause", HasCause},
	idCallState:       {"Call state", HasCallState},
	idChannel:         {"Channel identification", HasChannel},
	idFacility:        {"Facility", HasFacility},
	idProgress:        {"Progress indicator", HasProgress},
	0x27:              {name: "Notification indicator"},
	0x28:              {name: "Display"},
	0x29:              {name: "Date/time"},
	idConnected:       {"Connected number", HasConnected},
	0x4d:              {name: "Connected subaddress"},
	idCalling:         {"Calling party number", HasCalling},
	0x6d:              {name: "Calling party subaddress"},
	idCalled:          {"Called party number", HasCalled},
	0x71:              {name: "Called party subaddress"},
	idRestart:         {"Restart indicator", HasRestart},
	0x7c:              {name: "Low layer compatibility"},
	0x7d:              {name: "High layer compatibility"},
	0x7e:              {name: "User-user"},
	idSendingComplete: {"Sending complete", HasSendingComplete},
}

// name is empty for an unknown element.
func (e Element) name() string {
	switch {
	case e.Codeset == 0:
		return codeset0[e.ID].name
	case e.Codeset == 4 && e.ID == 0x31:
		return "Transit counter"
	case e.Codeset == 5 && e.ID == 0x32:
		return "Party category"
	}
	return ""
}

func (e Element) title() string {
	if name := e.name(); name != "" {
		return name
	}
	return fmt.Sprintf("Element 0x%02x of codeset %d", e.ID, e.Codeset)
}

func (e Element) field() Elements {
	if e.Codeset != 0 {
		return 0
	}
	return codeset0[e.ID].field
}

// comprehensionRequired reports whether a receiver that does not know e must refuse the message.
func (e Element) comprehensionRequired() bool { return e.Codeset == 0 && e.ID < 0x10 }

// afterGroup returns what follows the octet group at the start of b, such as octets 3 and 3a.
func afterGroup(b []byte) []byte {
	for i, o := range b {
		if o&last != 0 {
			return b[i+1:]
		}
	}
	return nil
}

func bit(set bool, mask byte) byte {
	if set {
		return mask
	}
	return 0
}

// Each element's read method returns what is wrong with the content, or "".
const tooShort = "is too short"

// Bearer is the Bearer capability element.
type Bearer struct {
	Coding     uint8 // 0 ITU-T, 1 ISO/IEC
	Capability uint8 // 0 speech, 8 unrestricted digital information
	Mode       uint8 // 0 circuit
	Rate       uint8 // 0x10 64 kbit/s, 0 none
	// More is octet 5 and what follows.
	More []byte
}

// Bearer returns the Bearer capability that a SETUP for this kind of connection carries.
func (k Kind) Bearer() Bearer {
	if k == CallIndependent {
		return Bearer{Coding: 1, Capability: 8}
	}
	return Bearer{Capability: 8, Rate: 0x10} // EN 300 392-3-3, 6.2.1.1.1
}

// Kind returns the kind of connection that a SETUP with this bearer asks for.
func (c Bearer) Kind() Kind {
	if c.Coding == 1 && c.Rate == 0 {
		return CallIndependent
	}
	return Call
}

func (c *Bearer) read(b []byte) string {
	rest := afterGroup(b)
	if len(rest) == 0 {
		return tooShort
	}
	*c = Bearer{Coding: b[0] >> 5 & 3, Capability: b[0] & 0x1f, Mode: rest[0] >> 5 & 3, Rate: rest[0] & 0x1f}
	if more := afterGroup(rest); len(more) > 0 {
		c.More = more
	}
	return ""
}

func (c *Bearer) append(dst []byte) []byte {
	return append(append(dst, last|c.Coding<<5|c.Capability&0x1f, last|c.Mode<<5|c.Rate&0x1f), c.More...)
}

// String describes the bearer in words.
func (c Bearer) String() string {
	if c.Kind() == CallIndependent {
		return "call-independent signalling connection"
	}
	capability := nameOf([]string{0: "speech", 8: "unrestricted digital information", 0x10: "3.1 kHz audio"}, c.Capability)
	if c.Mode == 0 && c.Rate == 0x10 {
		return capability + ", 64 kbit/s"
	}
	return fmt.Sprintf("%s, mode %d, rate %d", capability, c.Mode, c.Rate)
}

// Number is a Calling party, Called party or Connected number element.
type Number struct {
	Type uint8 // 0 unknown
	Plan uint8 // 0 unknown, 1 E.164, 9 private
	// Indicators marks the presence of octet 3a, which holds Presentation and Screening.
	Indicators              bool
	Presentation, Screening uint8
	// Digits are printable ASCII.
	Digits []byte
}

const planPrivate = 9

func (n *Number) read(b []byte) string {
	if len(b) == 0 || b[0]&last == 0 && len(b) == 1 {
		return tooShort
	}
	*n = Number{Type: b[0] >> 4 & 7, Plan: b[0] & 0x0f, Digits: b[1:]}
	if b[0]&last == 0 {
		n.Indicators, n.Presentation, n.Screening, n.Digits = true, b[1]>>5&3, b[1]&3, b[2:]
	}
	for _, d := range n.Digits {
		if d < ' ' || d > '~' {
			*n = Number{}
			return fmt.Sprintf("has the digit 0x%02x", d)
		}
	}
	return ""
}

func (n *Number) append(dst []byte) []byte {
	dst = append(dst, bit(!n.Indicators, last)|n.Type&7<<4|n.Plan&0x0f)
	if n.Indicators {
		dst = append(dst, last|n.Presentation<<5|n.Screening&3)
	}
	return append(dst, n.Digits...)
}

// String returns the digits, then the plan and whatever else is set.
func (n Number) String() string {
	text := string(n.Digits)
	if text == "" {
		text = "no digits"
	}
	text += ", plan " + nameOf([]string{0: "unknown", 1: "E.164", planPrivate: "private"}, n.Plan)
	if n.Type != 0 {
		text += fmt.Sprintf(", type %d", n.Type)
	}
	if n.Indicators {
		presentation := nameOf([]string{"allowed", "restricted", "not available"}, n.Presentation)
		text += fmt.Sprintf(", presentation %s, screening %d", presentation, n.Screening)
	}
	return text
}

// ProgressIndicator is the Progress indicator element.
type ProgressIndicator struct {
	Coding      uint8
	Location    Location
	Description uint8 // 1 not end-to-end ISDN, 8 in-band information
}

func (p *ProgressIndicator) read(b []byte) string {
	if len(b) < 2 {
		return tooShort
	}
	*p = ProgressIndicator{Coding: b[0] >> 5 & 3, Location: Location(b[0] & 0x0f), Description: b[1] &^ last}
	return ""
}

func (p *ProgressIndicator) append(dst []byte) []byte {
	return append(dst, last|p.Coding<<5|byte(p.Location&0x0f), last|p.Description)
}

// String gives the description's number and the location.
func (p ProgressIndicator) String() string {
	return fmt.Sprintf("description %d, location %v", p.Description, p.Location)
}

// RestartClass is the content of the Restart indicator element.
type RestartClass uint8

// What a RESTART applies to.
const (
	RestartChannels  RestartClass = 0 // those in its Channel identification
	RestartInterface RestartClass = 6
	RestartAll       RestartClass = 7
)

var restartNames = []string{RestartChannels: "indicated channels", RestartInterface: "single interface", RestartAll: "all interfaces"}

func (c *RestartClass) read(b []byte) string {
	if len(b) == 0 {
		return tooShort
	}
	class := RestartClass(b[0] & 7)
	if restartNames[class] == "" {
		return fmt.Sprintf("has the reserved class %d", uint8(class))
	}
	*c = class
	return ""
}

// String names the class.
func (c RestartClass) String() string { return nameOf(restartNames, c) }
