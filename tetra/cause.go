package tetra

// A Cause says why a call was cleared or rejected. It has 6 bits on the ISI:
//
//   - 0 to 31 are those of the air interface (EN 300 392-2, table 14.55).
//   - 32 to 47 belong to individual calls. Their names are provisional.
//   - 48 to 63 belong to group calls (EN 300 392-3-13, tables 6.23 and 6.47,
//     which give no value two meanings).
type Cause = Enum[causes]

// The causes that a SwMI most often gives.
const (
	CauseUserRequested   Cause = 1
	CauseBusy            Cause = 2
	CauseNotReachable    Cause = 3
	CauseCongestion      Cause = 5
	CauseNotAvailable    Cause = 8
	CausePreEmption      Cause = 9 // pre-emptive use of resource
	CauseTimerExpired    Cause = 13
	CauseSwMIRequested   Cause = 14
	CauseUnknownIdentity Cause = 16
	CauseNoResources     Cause = 50
	CauseNoParticipants  Cause = 51
	CauseUnknownGroup    Cause = 52
)

type causes struct{}

func (causes) Names() []string { return causeNames }

var causeNames = []string{
	0:  "unknown",
	1:  "user-requested",
	2:  "called-party-busy",
	3:  "called-party-not-reachable",
	4:  "encryption-not-supported",
	5:  "congestion",
	6:  "traffic-case-not-allowed",
	7:  "incompatible-traffic-case",
	8:  "service-not-available",
	9:  "pre-emption",
	10: "invalid-call-identifier",
	11: "rejected-by-called-party",
	12: "no-idle-cc-entity",
	13: "timer-expired",
	14: "swmi-requested",
	15: "acknowledged-service-not-completed",
	16: "unknown-identity",
	17: "ss-specific",
	18: "unknown-external-identity",
	19: "other-user-not-restored",
	20: "encryption-required",
	21: "concurrent-setup-not-supported",
	22: "same-dm-gate",
	23: "non-owner-requested",

	32: "rejected-by-terminating-swmi",
	33: "security-level-rejected",
	34: "rerouted",
	35: "no-route",
	36: "restored",
	37: "restoration-not-supported",
	38: "rejected-by-originating-swmi",

	48: "critical-user-not-reached",
	49: "owner-not-restored",
	50: "no-resources",
	51: "no-participants",
	52: "unknown-group",
	53: "group-call-timer-expired",
	56: "calling-party-lost",
	59: "rejected-by-swmi",
}
