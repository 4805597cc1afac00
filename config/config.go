// Package config turns the YAML configuration into checked values, with every
// default filled in.
package config

import (
	"net/netip"

	"github.com/isigw/isigw/tetra"
)

// Config is one gateway's whole configuration.
type Config struct {
	SwMI     SwMI   `json:"swmi"`
	StateDir string `json:"state_dir"`
	Bus      Bus    `json:"bus"`
	Admin    Admin  `json:"admin"`
	Log      Log    `json:"log"`
	Record   Record `json:"record"`
	Peers    []Peer `json:"peers"`
	Home     Home   `json:"home"`
}

// SwMI identifies our own network.
type SwMI struct {
	MNI  tetra.MNI `json:"mni"`
	PISN string    `json:"pisn"`
}

// Bus says which NATS server to use: an embedded one on Listen, or URL.
type Bus struct {
	Listen string `json:"listen,omitzero"`
	URL    string `json:"url,omitzero"`
	Prefix string `json:"prefix"`
	// Sync is "always", or "interval" for once a second.
	Sync string `json:"sync"`
	// Replicas is the number of copies of each store. Zero means three on a
	// cluster, and one otherwise.
	Replicas int `json:"replicas"`
	// Credentials is the path of a NATS credentials file.
	Credentials string `json:"credentials,omitzero"`
	Access
	Events Events `json:"events"`
}

// Access guards the bus or the admin address. Beyond loopback it needs TLS and a
// secret, unless Insecure is set.
type Access struct {
	TokenFile string `json:"token_file,omitzero"`
	TokenEnv  string `json:"token_env,omitzero"`
	TLS       TLS    `json:"tls,omitzero"`
	Insecure  bool   `json:"insecure,omitzero"`
}

// TLS names PEM files.
type TLS struct {
	Cert string `json:"cert,omitzero"`
	Key  string `json:"key,omitzero"`
	CA   string `json:"ca,omitzero"`
}

// Events bounds the stored events, and those that wait for the bus.
type Events struct {
	MaxAge   Duration `json:"max_age"`
	MaxBytes Size     `json:"max_bytes"`
	Buffer   int      `json:"buffer"` // for each peer
}

// Admin is the address of health, metrics, tap and console.
type Admin struct {
	Listen string `json:"listen"` // an IP address with its port, or "off"
	Access
}

// Log sets the form of the log.
type Log struct {
	Format string `json:"format"` // "text" or "json"
	Level  string `json:"level"`  // "debug", "info", "warn" or "error"
}

// Record keeps a rotating capture of all signalling in Dir, if that is set.
type Record struct {
	Dir      string `json:"dir,omitzero"`
	FileSize Size   `json:"file_size"`
	MaxBytes Size   `json:"max_bytes"`
}

// Peer is another network, and the link to it.
type Peer struct {
	Name string    `json:"name"`
	MNI  tetra.MNI `json:"mni"`
	PISN string    `json:"pisn"`
	Link

	Trunks int `json:"trunks"`
	// Allow lists the protocols, services and PDU types that may cross. Empty
	// allows everything.
	Allow []string `json:"allow,omitzero"`
	// Guests are the other networks for whose users the peer may speak.
	Guests []tetra.MNI `json:"guests,omitzero"`
	// Via are the other networks that are reached through the peer.
	Via       []tetra.MNI `json:"via,omitzero"`
	Screening bool        `json:"screening"`
	// Drain refuses new work, except emergency calls, and lets the rest finish.
	Drain bool `json:"drain,omitzero"`
	// Warning is how long the victim of a pre-emption is warned, 0 to 10 s.
	Warning Duration `json:"pre_emption_warning"`
	// Retention maps a call's priority to its retention value, 0 to 15. A
	// priority that is not listed is its own.
	Retention map[tetra.Priority]uint8 `json:"retention,omitzero"`
	// PriorityMap maps a priority on the wire to the local one that events show.
	PriorityMap map[tetra.Priority]tetra.Priority `json:"priority_map,omitzero"`
	Timers      Timers                            `json:"timers"`
	Limits      Limits                            `json:"limits"`
	Quirks      Quirks                            `json:"quirks"`
}

// Link is the part of a peer that cannot change while its association is up.
type Link struct {
	Transport string           `json:"transport"` // "sctp", "sctp-udp" or "sctp-dtls"
	Role      string           `json:"role"`      // "listen" or "dial"
	Local     []netip.AddrPort `json:"local,omitzero"`
	Remote    []netip.AddrPort `json:"remote"` // port 0 means any
	SCTPPort  uint16           `json:"sctp_port"`
	PPID      uint32           `json:"ppid"`
	Heartbeat Duration         `json:"heartbeat"`
	DTLS      DTLS             `json:"dtls,omitzero"`
}

// DTLS holds our certificate, and the fingerprints that the peer's may have.
type DTLS struct {
	Cert string   `json:"cert,omitzero"`
	Key  string   `json:"key,omitzero"`
	Pins []string `json:"pins,omitzero"` // SHA-256, as 64 lower-case hex digits
}

// Timers are a peer's timers: those of PSS1, the gateway's own, and SCTP's.
type Timers struct {
	T301 Duration `json:"t301"` // zero is off
	T303 Duration `json:"t303"`
	T305 Duration `json:"t305"`
	T308 Duration `json:"t308"`
	T310 Duration `json:"t310"`
	T314 Duration `json:"t314"`
	T316 Duration `json:"t316"`
	T322 Duration `json:"t322"`

	Ask   Duration `json:"ask"`   // for the peer to answer an ask
	Serve Duration `json:"serve"` // for a component to answer the peer
	Setup Duration `json:"setup"` // for a component to take a call
	Idle  Duration `json:"idle"`  // before an unused call-independent connection is released

	RTOMin     Duration `json:"rto_min"`
	RTOMax     Duration `json:"rto_max"`
	RTOInitial Duration `json:"rto_initial"`
	SACKDelay  Duration `json:"sack_delay"`
}

// Limits bound what one peer can make the gateway hold or do.
type Limits struct {
	Connections int `json:"connections"` // call-independent ones
	Pending     int `json:"pending"`     // unanswered requests, in each direction
	Rate        int `json:"rate"`        // new requests and calls a second, from the peer
}

// Quirks choose between readings where the standards are silent or not at hand.
type Quirks struct {
	PaddedActivation bool       `json:"padded_activation"`
	ErrorCodes       ErrorCodes `json:"error_codes"`
	SegmentSize      int        `json:"segment_size"` // the longest message sent whole
}

// ErrorCodes are the local values of the ISI's errors.
type ErrorCodes struct {
	Unspecified         int `json:"unspecified"`
	IncompleteTetraPDU  int `json:"incomplete_tetra_pdu"`
	RequestNotSupported int `json:"request_not_supported"`
	InvalidInfoElement  int `json:"invalid_info_element"`
}
