package config

// The ports that an address has when it names none.
const (
	busPort   = 4222
	adminPort = 9090
	udpPort   = 9899 // SCTP over UDP (RFC 6951)
)

// Default returns the settings that hold where a file is silent. It lacks only
// the SwMI's identity and its peers.
func Default() *Config {
	return &Config{
		StateDir: "./state",
		Bus: Bus{
			Listen: "127.0.0.1:4222", Prefix: "isi", Sync: "interval",
			Events: Events{MaxAge: 7 * day, MaxBytes: giB, Buffer: 65536},
		},
		Admin:  Admin{Listen: "127.0.0.1:9090"},
		Log:    Log{Format: "text", Level: "info"},
		Record: Record{FileSize: 16 * miB, MaxBytes: 256 * miB},
		Peers:  []Peer{},
		Home:   Home{Channels: 8},
	}
}

// DefaultPeer returns a peer that lacks only its name, identity, role and
// addresses.
func DefaultPeer() Peer {
	return Peer{
		Link:      Link{Transport: "sctp-udp", SCTPPort: 5000, PPID: 13, Heartbeat: 5 * second},
		Trunks:    30,
		Screening: true,
		Timers: Timers{
			T303: 4 * second, T305: 30 * second, T308: 4 * second, T310: 30 * second,
			T314: 4 * second, T316: 120 * second, T322: 4 * second,
			Ask: 5 * second, Serve: 3 * second, Setup: 10 * second, Idle: 60 * second,
			RTOMin: 300 * millisecond, RTOInitial: 300 * millisecond, RTOMax: second, SACKDelay: 20 * millisecond,
		},
		Limits: Limits{Connections: 64, Pending: 8192, Rate: 10000},
		Quirks: Quirks{
			// These values are provisional: see docs/conformance.md.
			ErrorCodes:  ErrorCodes{Unspecified: 0, IncompleteTetraPDU: 1, RequestNotSupported: 4, InvalidInfoElement: 5},
			SegmentSize: 260,
		},
	}
}
