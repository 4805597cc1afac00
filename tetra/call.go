package tetra

import "strconv"

// A CallTail is the [Tail] of a call's PDUs, in all of which the notification
// indicator is the last type 2 element.
type CallTail struct {
	Notification *Notification `json:"notification,omitzero"`
	Tail
}

// Close is [Tail.Close], with the notification indicator after type2.
func (t *CallTail) Close(c *Coder, type2 func()) {
	t.Tail.Close(c, func() {
		if type2 != nil {
			type2()
		}
		Optional(c, "notification indicator", 6, &t.Notification)
	})
}

// Empty reports whether the tail holds nothing.
func (t *CallTail) Empty() bool { return t.Notification == nil && len(t.Elements) == 0 }

// Unread codes the rest of a PDU, from an element whose layout is not known to
// the last bit, so that it can be passed on unchanged. Later tells whether the
// PDU has values for the elements that these bits stand for, which is an error.
func (c *Coder) Unread(name string, v *Bits, later bool) {
	switch {
	case later:
		c.Failf("unread", "ends the PDU, so no element that follows it can be given")
	case c.reading && c.Left() == 0, !c.reading && v.IsZero():
		c.Failf(name, "must be there, as unread bits")
	}
	c.Rest(name, v)
}

// Usually codes a mandatory element for which zero would be a poor default. Nil
// stands for the usual value, in reading as in writing.
func Usually[T Unsigned](c *Coder, name string, bits int, v **T, usual T) {
	value := usual
	if *v != nil {
		value = **v
	}
	Uint(c, name, bits, &value)
	if c.reading && value != usual {
		*v = new(value)
	}
}

// A Notification tells the users in a call what a supplementary service has done
// (EN 300 392-9, table 3).
type Notification = Enum[notifications]

// ImminentDisconnection warns that the call is about to be cleared.
const ImminentDisconnection Notification = 26

type notifications struct{}

func (notifications) Names() []string { return notificationNames }

var notificationNames = []string{
	"le-broadcast", "le-acknowledgement", "le-paging", "al-operation", "barred-by-bic", "barred-by-boc",
	"forwarded", "forwarding-activated", "presentation-restricted", "restriction-overridden",
	"call-waiting", "held", "retrieved", "include-call", "multiparty-call", "lsc-invoked",
	"rejected-by-as", "as-not-invoked", "called-user-alerted", "called-user-connected",
	"call-proceeding", "cfu-invoked", "cfb-invoked", "cfnry-invoked", "cfnrc-invoked", "al-call",
	"imminent-disconnection", "limited-group-coverage",
}

// A Grant is the answer to a request to transmit (EN 300 392-2, table 14.80).
type Grant = Enum[grants]

// The transmission grants.
const (
	Granted Grant = iota
	NotGranted
	RequestQueued
	GrantedToAnother
)

type grants struct{}

func (grants) Names() []string { return grantNames }

var grantNames = []string{"granted", "not-granted", "queued", "granted-to-another"}

// A TxPriority is the priority of a request to transmit (EN 300 392-2, table
// 14.85): 0 is low, 1 high, 2 pre-emptive and 3 emergency. Like every priority,
// it is a number in JSON.
type TxPriority uint8

var txPriorityNames = []string{"low", "high", "pre-emptive", "emergency"}

func (p TxPriority) String() string {
	if int(p) < len(txPriorityNames) {
		return txPriorityNames[p]
	}
	return strconv.Itoa(int(p))
}

// Security is the security level at the air interface (EN 300 392-3-13, table
// 6.51). Class 1 has no encryption. EN 300 392-3-4, table 8 calls the other two
// values "encryption required" 1 and 2.
type Security = Enum[securities]

type securities struct{}

func (securities) Names() []string { return securityNames }

var securityNames = []string{"class-1", "class-2", "class-3"}

// A CallTimeout is how long a call may last (EN 300 392-2, table 14.50).
type CallTimeout = Enum[callTimeouts]

type callTimeouts struct{}

func (callTimeouts) Names() []string { return callTimeoutNames }

var callTimeoutNames = []string{
	"infinite", "30s", "45s", "60s", "2m", "3m", "4m", "5m", "6m", "8m", "10m", "12m", "15m", "20m", "30m",
}

// A SetupTimeout is how long a call's set-up may take (EN 300 392-2, table
// 14.51). ANF-ISIGC reserves the value "predefined".
type SetupTimeout = Enum[setupTimeouts]

type setupTimeouts struct{}

func (setupTimeouts) Names() []string { return setupTimeoutNames }

var setupTimeoutNames = []string{"predefined", "1s", "2s", "5s", "10s", "20s", "30s", "60s"}

// A CallStatus says how far a call has come (EN 300 392-3-13, table 6.21). The
// values from 8 belong to individual calls, and are provisional.
type CallStatus = Enum[callStatuses]

type callStatuses struct{}

func (callStatuses) Names() []string { return callStatusNames }

var callStatusNames = []string{
	"proceeding", "queued", "paged", "continue", "hang-time-expired", "connected",
	8: "waiting", "held", "retrieved",
}

// Resources says whether a SwMI could reserve what a call needs
// (EN 300 392-3-13, table 6.49).
type Resources = Enum[resources]

type resources struct{}

func (resources) Names() []string { return resourceNames }

var resourceNames = []string{"reserved", "not-reserved", "delay-requested"}
