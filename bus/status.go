package bus

import (
	"time"

	"github.com/isigw/isigw/tetra"
)

// Status is the state of a gateway and its peers.
type Status struct {
	Gateway string    `json:"gateway"` // names the process that replied
	Version string    `json:"version"`
	MNI     tetra.MNI `json:"mni"`
	// Ready says that the gateway is on the bus, and is not stopping.
	Ready bool `json:"ready"`
	// Storage says what keeps events, leases or locations from being stored, if
	// anything does.
	Storage string `json:"storage,omitzero"`
	// Unrouted counts the requests that were refused before they reached a peer.
	Unrouted map[Code]uint64 `json:"unrouted,omitzero"`
	Peers    []PeerStatus    `json:"peers"`
}

// A LinkState says whether a peer can be reached.
type LinkState string

// The states of a link.
const (
	Up      LinkState = "up"
	Down    LinkState = "down"
	Standby LinkState = "standby" // this gateway does not hold the peer
)

// MaxListedCalls bounds [PeerStatus.Calls].
const MaxListedCalls = 100

// PeerStatus is the state of one peer.
type PeerStatus struct {
	Name      string    `json:"name"`
	MNI       tetra.MNI `json:"mni"`
	Transport string    `json:"transport"`
	Role      string    `json:"role"`
	Gateway   string    `json:"gateway,omitzero"` // the one that holds the peer

	Link    LinkState `json:"link"`
	Since   time.Time `json:"since,omitzero"`
	Reason  string    `json:"reason,omitzero"` // why the link is down
	Local   string    `json:"local,omitzero"`
	Remote  string    `json:"remote,omitzero"`
	SCTP    SCTP      `json:"sctp,omitzero"`
	Drained bool      `json:"drained,omitzero"`

	Trunks      int `json:"trunks"`
	Channels    int `json:"channels"`    // in use
	Connections int `json:"connections"` // call-independent ones
	Asking      int `json:"asking"`      // our requests that wait for the peer
	Serving     int `json:"serving"`     // the peer's that wait for a component
	Backlog     int `json:"backlog"`     // events that wait for the bus

	Calls    []Call   `json:"calls,omitzero"` // the oldest, up to MaxListedCalls
	Counters Counters `json:"counters"`
}

// SCTP holds the timers in force on an association, each written like "200ms".
type SCTP struct {
	Heartbeat  string `json:"heartbeat"`
	RTOMin     string `json:"rto_min"`
	RTOMax     string `json:"rto_max"`
	RTOInitial string `json:"rto_initial"`
	SACKDelay  string `json:"sack_delay"`
}

// Call is the state of one call.
type Call struct {
	Call      string         `json:"call"`
	Kind      string         `json:"kind"` // "group" or "individual"
	Outgoing  bool           `json:"outgoing"`
	State     string         `json:"state"` // of PSS1
	Channel   int            `json:"channel"`
	Priority  tetra.Priority `json:"priority"`
	Retention uint8          `json:"retention"`
	Calling   tetra.TSI      `json:"calling,omitzero"`
	Called    tetra.TSI      `json:"called,omitzero"`
	Since     time.Time      `json:"since"`
}

// Counters count since the gateway took the peer. Every key comes from a fixed set.
type Counters struct {
	Received    map[string]uint64    `json:"received,omitzero"` // PDUs, by type
	Sent        map[string]uint64    `json:"sent,omitzero"`     // PDUs, by type
	Errors      map[string]uint64    `json:"errors,omitzero"`   // faults and refusals, by cause
	Drops       map[string]uint64    `json:"drops,omitzero"`    // what was shed or lost, by cause
	PreEmptions map[Side]uint64      `json:"pre_emptions,omitzero"`
	AnswerTimes map[string]Histogram `json:"answer_times,omitzero"` // of the peer, by the type asked
}

// A Histogram counts durations.
type Histogram struct {
	Count   uint64   `json:"count"`
	Seconds float64  `json:"seconds"` // their sum
	Buckets []Bucket `json:"buckets"`
}

// A Bucket counts the durations that took at most Seconds.
type Bucket struct {
	Seconds float64 `json:"seconds"`
	Count   uint64  `json:"count"`
}
