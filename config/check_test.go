package config

import (
	"strings"
	"testing"
)

func refused(t *testing.T, what string, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("%s\n got %v\nwant %s", what, err, want)
	}
}

// secret stands wherever a user might put one by mistake.
const secret = "hunter2"

// faults are files with one fault each, and what must be said of it.
var faults = map[string]string{
	"":                                `f:1: "swmi" is missing`,
	"swmi: {mni: 244-5}":              `f:1: swmi: "pisn" is missing`,
	edited("trunks", "trunkz"):        `f:17: peers[0]: unknown key "trunkz" (did you mean "trunks"?)`,
	edited("remote", "remtoe"):        `f:16: peers[0]: unknown key "remtoe" (did you mean "remote"?)`,
	edited("trunks: 10", "Role: x"):   `f:17: peers[0]: key "Role" is already on line 14`,
	edited("trunks: 10", "trunks: 0"): `f:17: peers[0].trunks: 0 is outside 1 to 30000`,
	edited("    role", "\trole"):      `f:14: is indented with a tab`,
	edited("Medic", "M\xe9dic"):       `f:21: byte 0xe9 is not UTF-8`,
	edited("244-5", "244.5"):          `f:2: swmi.mni: "244.5" is not a network`,
	edited(`"1000"`, "1e3"):           `f:3: swmi.pisn: "1e3" is not a number`,
	edited("west", "west.1"):          `f:10: peers[0].name: "west.1" cannot be part of a NATS subject`,
	edited("sctp-udp", "sctp_udp"):    `unknown value "sctp_udp" (did you mean "sctp-udp"?)`,
	edited("./state", "~/state"):      `~ and variables are not expanded`,
	edited("./state", `""`):           `state_dir: is empty`,
	ours + "peers: [west]":            `peers[0]: needs keys with values`,

	withDialler("heartbeat: 5"):                            `"5" is not a time with its unit`,
	withDialler("allow: []"):                               `allow: is empty`,
	withDialler("allow: "):                                 `allow: is empty`,
	withDialler("allow: [tpi, pcc.define]"):                `allow[1]: unknown protocol or service "pcc" (did you mean`,
	withDialler("allow: 64"):                               `64 is outside 0 to 63`,
	withDialler("allow: 'ppc.*'"):                          `"ppc" alone allows all`,
	withDialler("retention: {16: 1}"):                      `"16" is not a priority`,
	withDialler("priority_map: {1: 16}"):                   `16 is outside 0 to 15`,
	withDialler("timers: {rto_min: 2s, rto_max: 1s}"):      `rto_max: 1s is less than rto_min, which is 2s`,
	withDialler("quirks: {error_codes: {unspecified: 4}}"): `4 is also the code of request_not_supported`,
	withDialler("transport: sctp-dtls"):                    `"dtls" is missing`,
	withDialler("dtls: {cert: c}"):                         `transport sctp-udp does not encrypt`,
	withDialler("local: [127.0.0.1, 127.0.0.3]"):           `multi-homing needs transport sctp`,
	withDialler("local: '::1'"):                            `127.0.0.2 has no local address of its IP version`,
	withDialler("via: 244-5"):                              `244-5 is already used by swmi.mni on line 1`,
	withDialler("guests: [1-1, 1/01]"):                     `guests[1]: 1/01 is already used`,

	withDialler("transport: sctp-dtls, dtls: {cert: c, key: k, pins: []}"):      `needs the fingerprint`,
	withDialler("transport: sctp-dtls, dtls: {cert: c, key: k, pins: '0a:0b'}"): `is not a SHA-256 fingerprint`,

	withPeer("role: listen, remote: 127.0.0.2"):       `"local" is missing`,
	withPeer("role: dial, remote: []"):                `needs 1 to 16 addresses`,
	withPeer("role: dial, remote: gw.example"):        `(names are not looked up)`,
	withPeer("role: dial, remote: 010.0.0.1"):         `(drop the leading zeros`,
	withPeer("role: dial, remote: 0.0.0.0"):           `is not one machine`,
	withPeer("role: dial, remote: 'localhost:0'"):     `port 0 cannot be dialled`,
	withPeer("role: dial, remote: 'localhost:70000'"): `a port is a number up to 65535`,

	withPeer("role: dial, remote: [localhost, '127.0.0.1:9899']"):                `remote[1]: 127.0.0.1:9899 is already used`,
	withPeer("role: dial, transport: sctp, remote: ['1.0.0.1:1', '1.0.0.2:2']"):  `share one port`,
	withPeers(listener, listener):                                                `f:4: peers[1].remote: is already used by peers[0].remote on line 3`,
	withPeers("role: dial, remote: localhost", "role: dial, remote: 127.0.0.1"):  `peers[1].remote: is already used`,
	withPeers(listener, "role: listen, local: 0.0.0.0, remote: 127.0.0.3"):       `peers[1].local: overlaps peers[0].local`,
	withPeers(listener+", via: 250-1", "role: dial, remote: localhost"):          `250-1 is already used by peers[1].mni`,
	withPeers(listener+", via: 1-1", "role: dial, remote: localhost, via: 1-1"):  `1-1 is already used by peers[0].via`,
	withDialler("") + "- {name: WEST, mni: 1-1, pisn: 1, " + listener + "}":      `WEST is already used by peers[0].name`,
	withDialler("") + "- {name: east, mni: 240/02, pisn: 1, " + listener + "}":   `240/02 is already used by peers[0].mni`,
	withDialler("") + "- {name: east, mni: 1-1, pisn: '2000', " + listener + "}": `2000 is already used by peers[0].pisn`,
	edited("240-2\n", "244-5\n"):                                                 `f:11: peers[0].mni: 244-5 is already used by swmi.mni on line 2`,

	ours + "bus: {listen: localhost, url: localhost}":                `not both`,
	ours + "bus: {listen: ':4222'}":                                  `0.0.0.0:4222 is beyond loopback`,
	ours + "bus: {listen: 192.0.2.1, token_env: T}":                  `is beyond loopback`,
	ours + "admin: {listen: '::', tls: {cert: c, key: k}}":           `[::]:9090 is beyond loopback`,
	ours + "bus: {url: 'nats://a.example', credentials: c}":          `is beyond loopback`,
	ours + "bus: {url: 'localhost,tls://a.example'}":                 `is beyond loopback`,
	ours + "bus: {url: 'http://localhost'}":                          `is not a URL`,
	ours + "bus: {url: localhost, sync: always}":                     `applies to the embedded server`,
	ours + "bus: {url: localhost, credentials: c, token_env: T}":     `not both`,
	ours + "admin: {tls: {ca: c}}":                                   `applies to the bus`,
	ours + "bus: {replicas: 3}":                                      `more need the url of a cluster`,
	ours + "bus: {credentials: c}":                                   `needs url`,
	ours + "bus: {token_file: f, token_env: T}":                      `not both`,
	ours + "admin: {tls: {cert: c}}":                                 `admin.tls: "key" is missing`,
	ours + "admin: {listen: 'localhost:4222'}":                       `already used by bus.listen`,
	ours + "bus: {listen: 'localhost:9090'}":                         `already used by bus.listen`,
	ours + "record: {file_size: 1GiB}":                               `1GiB is more than max_bytes, which is 256MiB`,
	ours + "bus: {url: 'nats://u:" + secret + "@h', insecure: true}": `must not hold a user, password or token`,
	ours + "bus: {url: 'nats://" + secret + "@localhost'}":           `must not hold a user, password or token`,
	ours + "bus: {url: 'nats://u:" + secret + "'}":                   `is not a URL`,
	ours + "bus: {listen: 'u:" + secret + "@localhost'}":             `is not an IP address`,
	ours + "bus: {token: " + secret + "}":                            `unknown key "token"`,
	ours + "bus: {token_env: " + secret + "!}":                       `not the token itself`,
	ours + "bus: {token_file: '-----BEGIN " + secret + "'}":          `not its contents`,

	edited("Medic 1", "Sixteen letters!"):                      `has 16 characters, and a name has at most 15`,
	edited("ssi: 1001", "ssi: 16777216"):                       `the SSI is at most 16777215`,
	edited("ssi: 1001, ", ""):                                  `"ssi" is missing`,
	edited("ssi: 1001", "ssi: 1001, last: 1000"):               `1000 is less than ssi`,
	clean + "    - {ssi: 1, last: 2000}":                       `f:21: home.subscribers[0].ssi: 1001 is already used by home.subscribers[1].ssi on line 22`,
	clean + "  groups: [{ssi: 1001}]":                          `home.groups[0].ssi: 1001 is already used`,
	ours + "home: {groups: [{ssi: 1, members: [2, 244-5-2]}]}": `244-5-2 is already used`,
}

func TestFaults(t *testing.T) {
	for text, want := range faults {
		_, err := Parse("f", []byte(text))
		if refused(t, text, err, want); err == nil {
			continue
		}
		if strings.Contains(err.Error(), "\n") || strings.Contains(err.Error(), secret) {
			t.Errorf("%s\nsaid too much: %v", text, err)
		}
	}
}

func TestAllFaultsAtOnce(t *testing.T) {
	_, err := Parse("isigw.yaml", []byte(edited("trunks", "trunkz", "role: listen", "role: server", `"1000"`, "x", "1001", "-1")))
	refused(t, "four faults", err, `isigw.yaml:3: swmi.pisn: "x" is not a number of 1 to 20 digits
isigw.yaml:14: peers[0].role: unknown value "server" (known: listen, dial)
isigw.yaml:17: peers[0]: unknown key "trunkz" (did you mean "trunks"?)
isigw.yaml:21: home.subscribers[0].ssi: "-1" is not an SSI such as "1001"`)
}

func TestGuardedBeyondLoopback(t *testing.T) {
	for _, section := range []string{
		"bus: {listen: 0.0.0.0, insecure: true}",
		"bus: {listen: 192.0.2.1, token_file: t, tls: {cert: c, key: k}}",
		"bus: {url: 'tls://a.example', token_env: T}",
		"bus: {url: a.example, credentials: c, tls: {ca: ca}}",
		"bus: {url: a.example, insecure: true}",
		"bus: {url: 'nats://[::1]:4222'}",
		"admin: {listen: '::', token_env: T, tls: {cert: c, key: k}}",
		"bus: {listen: 'localhost:0'}\nadmin: {listen: 'localhost:0'}",
	} {
		reloads(t, parse(t, ours+section))
	}
}
