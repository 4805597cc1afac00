package config

import (
	"bytes"
	"encoding/binary"
	"net/netip"
	"os"
	"path/filepath"
	"reflect"
	"regexp"
	"strings"
	"testing"
	"time"
	"unicode/utf16"

	"github.com/isigw/isigw/internal/link"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/tetra"
)

const clean = `swmi:
  mni: 244-5
  pisn: "1000"
state_dir: ./state
bus:
  listen: 127.0.0.1:4222    # embedded
admin:
  listen: 127.0.0.1:9090
peers:
  - name: west
    mni: 240-2
    pisn: "2000"
    transport: sctp-udp
    role: listen
    local: 127.0.0.1:9899
    remote: 127.0.0.2
    trunks: 10
home:
  authorized: [240-2-100]
  subscribers:
    - {ssi: 1001, name: Medic 1}
`

const (
	ours  = "swmi: {mni: 244-5, pisn: 1000}\n"
	north = tetra.MNI(244<<14 | 5)
	west  = tetra.MNI(240<<14 | 2)
)

// withPeer returns a file whose one peer has these keys beside its identity.
func withPeer(keys string) string {
	return ours + "peers:\n- {name: west, mni: 240-2, pisn: 2000, " + keys + "}\n"
}

// withDialler returns a file whose one peer needs no more keys.
func withDialler(keys string) string { return withPeer("role: dial, remote: 127.0.0.2, " + keys) }

func withPeers(first, second string) string {
	return withPeer(first) + "- {name: east, mni: 250-1, pisn: 3000, " + second + "}\n"
}

func edited(oldNew ...string) string { return strings.NewReplacer(oldNew...).Replace(clean) }

func parse(t *testing.T, text string) *Config {
	t.Helper()
	c, err := Parse("/etc/isigw/isigw.yaml", []byte(text))
	if err != nil {
		t.Fatalf("%v\nin:\n%s", err, text)
	}
	return c
}

func same(t *testing.T, what string, got, want any) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s:\n got %+v\nwant %+v", what, got, want)
	}
}

func addresses(list string) (addrs []netip.AddrPort) {
	for text := range strings.FieldsSeq(list) {
		addrs = append(addrs, netip.MustParseAddrPort(text))
	}
	return addrs
}

func TestCleanFile(t *testing.T) {
	const s = Duration(time.Second)
	same(t, "configuration", parse(t, clean), &Config{
		SwMI:     SwMI{MNI: north, PISN: "1000"},
		StateDir: "/etc/isigw/state",
		Bus: Bus{
			Listen: "127.0.0.1:4222", Prefix: "isi", Sync: "interval",
			Events: Events{MaxAge: 604800 * s, MaxBytes: 1 << 30, Buffer: 65536},
		},
		Admin:  Admin{Listen: "127.0.0.1:9090"},
		Log:    Log{Format: "text", Level: "info"},
		Record: Record{FileSize: 16 << 20, MaxBytes: 256 << 20},
		Peers: []Peer{{
			Name: "west", MNI: west, PISN: "2000", Trunks: 10, Screening: true,
			Link: Link{
				Transport: "sctp-udp", Role: "listen", Local: addresses("127.0.0.1:9899"), Remote: addresses("127.0.0.2:0"),
				SCTPPort: link.DefaultSCTPPort, PPID: 13, Heartbeat: Duration(link.DefaultHeartbeat),
			},
			Timers: Timers{
				T303: 4 * s, T305: 30 * s, T308: 4 * s, T310: 30 * s, T314: 4 * s, T316: 120 * s, T322: 4 * s,
				Ask: 5 * s, Serve: 3 * s, Setup: 10 * s, Idle: 60 * s,
				RTOMin: Duration(link.DefaultRTOMin), RTOInitial: Duration(link.DefaultRTOInitial),
				RTOMax: Duration(link.DefaultRTOMax), SACKDelay: Duration(link.DefaultSACKDelay),
			},
			Limits: Limits{Connections: 64, Pending: 8192, Rate: 10000},
			Quirks: Quirks{ErrorCodes: ErrorCodes{0, 1, 4, 5}, SegmentSize: 260},
		}},
		Home: Home{Channels: 8, Authorized: []tetra.TSI{{MNI: west, SSI: 100}}, Subscribers: []Subscriber{{SSI: 1001, Name: "Medic 1"}}},
	})
}

func inUTF16(order binary.AppendByteOrder, text string) string {
	var b []byte
	for _, unit := range utf16.Encode([]rune(text)) {
		b = order.AppendUint16(b, unit)
	}
	return string(b)
}

func TestAsPeopleTypeIt(t *testing.T) {
	for name, text := range map[string]string{
		"byte-order mark":  "\ufeff" + clean,
		"CRLF":             edited("\n", "\r\n"),
		"Notepad":          inUTF16(binary.LittleEndian, "\ufeff"+edited("\n", "\r\n")),
		"UTF-16, no mark":  inUTF16(binary.BigEndian, clean),
		"tabs after keys":  edited(": ", ":\t"),
		"leading zeros":    edited("trunks: 10", "trunks: 010", "244-5", "0244-005", "1001", "01001", ":9899", ":09899", ":4222", ":04222"),
		"slashes":          edited("244-5", "244/5", "240-2-100", "240/2/100"),
		"bare numbers":     edited(`"`, ""),
		"quoted numbers":   edited("trunks: 10", `trunks: "10"`, "1001", "'1001'"),
		"letter case":      edited("swmi", "SwMI", "mni", "MNI", "sctp-udp", "SCTP-UDP", "role: listen", "Role: Listen"),
		"localhost":        edited("127.0.0.1", "LocalHost"),
		"usual ports":      edited(":4222", "", ":9090", "", ":9899", ""),
		"lists of one":     edited("127.0.0.2", "[127.0.0.2]", "[240-2-100]", "240-2-100"),
		"IPv4 as IPv6":     edited("127.0.0.2", `"::ffff:127.0.0.2"`),
		"empty sections":   clean + "log:\nrecord: {}\n",
		"anchor and merge": "x-usual: &usual {trunks: 10, name: other}\n" + edited("trunks: 10", "<<: *usual"),
	} {
		same(t, name, parse(t, text), parse(t, clean))
	}
}

func TestKeptAsTyped(t *testing.T) {
	c := parse(t, edited(`"2000"`, "0020", "west", "West_2", "Medic 1", "Jyväskylä Ääni1"))
	same(t, "texts", []string{c.Peers[0].PISN, c.Peers[0].Name, c.Home.Subscribers[0].Name}, []string{"0020", "West_2", "Jyväskylä Ääni1"})
}

func TestAddresses(t *testing.T) {
	for _, tc := range []struct{ keys, local, remote string }{
		{"role: dial, remote: 192.0.2.1", "", "192.0.2.1:9899"},
		{"role: dial, remote: '2001:db8::1', local: '[::1]'", "[::1]:0", "[2001:db8::1]:9899"},
		{"role: dial, remote: ['192.0.2.1:7', 192.0.2.2]", "", "192.0.2.1:7 192.0.2.2:9899"},
		{"role: dial, transport: sctp, sctp_port: 2905, remote: [192.0.2.1, 192.0.2.2]", "", "192.0.2.1:2905 192.0.2.2:2905"},
		{"role: listen, transport: sctp, local: [192.0.2.1, '192.0.2.2:7'], remote: 192.0.2.3", "192.0.2.1:7 192.0.2.2:7", "192.0.2.3:0"},
		{"role: listen, local: ':7', remote: '192.0.2.3:8'", "0.0.0.0:7", "192.0.2.3:8"},
		{"role: listen, local: '::', remote: [192.0.2.3, 'fe80::1%eth0']", "[::]:9899", "192.0.2.3:0 [fe80::1%eth0]:0"},
	} {
		p := parse(t, withPeer(tc.keys)).Peers[0]
		same(t, tc.keys, [][]netip.AddrPort{p.Local, p.Remote}, [][]netip.AddrPort{addresses(tc.local), addresses(tc.remote)})
	}
}

const listener = "role: listen, local: 127.0.0.1, remote: 127.0.0.2"

func TestPeersThatCanBeToldApart(t *testing.T) {
	for _, second := range []string{
		"role: listen, local: 127.0.0.1, remote: 127.0.0.3",
		"role: listen, local: 127.0.0.1, remote: '127.0.0.2:7'",
		"role: listen, local: '127.0.0.1:7', remote: 127.0.0.2",
		"role: listen, local: '127.0.0.1:9899', remote: 127.0.0.2, transport: sctp",
		"role: dial, local: '127.0.0.1:9899', remote: 127.0.0.3",
		"role: dial, remote: 127.0.0.2",
	} {
		same(t, second, len(parse(t, withPeers(listener, second)).Peers), 2)
	}
}

func TestAllowIsSpeltAsTypesAre(t *testing.T) {
	got := parse(t, withDialler("allow: [ISIGC, 016, 40, dgna, 3.Name-Ack, isiss]")).Peers[0].Allow
	same(t, "allow", got, []string{"isigc", "ppc", "40", "dgna", "tpi.name-ack", "isiss"})
}

func TestBareSSIIsOurs(t *testing.T) {
	c := parse(t, "home: {groups: {ssi: 9, members: [1, 240-2-1]}}\n"+ours)
	same(t, "members", c.Home.Groups[0].Members, []tetra.TSI{{MNI: north, SSI: 1}, {MNI: west, SSI: 1}})
}

func TestDefaultRTOGivesWay(t *testing.T) {
	for keys, want := range map[string][3]Duration{
		"rto_min: 0, rto_max: 0": {300, 300, 1000},
		"rto_min: 2s":            {2000, 2000, 2000},
		"rto_max: 100ms":         {100, 100, 100},
		"rto_initial: 3s":        {300, 3000, 3000},
	} {
		got := parse(t, withDialler("timers: {"+keys+"}")).Peers[0].Timers
		same(t, keys, [3]Duration{got.RTOMin / millisecond, got.RTOInitial / millisecond, got.RTOMax / millisecond}, want)
	}
}

func TestUnits(t *testing.T) {
	for text, want := range map[string]string{"0": "0s", "010s": "10s", "1.5 S": "1.5s", "7 days": "7d", "1h30m": "90m", "250ms": "250ms"} {
		var d Duration
		same(t, text, []any{d.UnmarshalText([]byte(text)), d.String()}, []any{nil, want})
	}
	for text, want := range map[string]string{"01024": "1KiB", "64 mib": "64MiB", "1.5GiB": "1536MiB", "1MB": "1000000B"} {
		var s Size
		same(t, text, []any{s.UnmarshalText([]byte(text)), s.String()}, []any{nil, want})
	}
	for _, text := range []string{"", "1,5s", "64M1", "1Gb/s", "999999999999d", "99999999999TiB"} {
		if new(Duration).UnmarshalText([]byte(text)) == nil || new(Size).UnmarshalText([]byte(text)) == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

var pin = strings.Repeat("0a", 32)

// everything sets the keys that clean leaves alone.
var everything = withDialler(`transport: sctp-dtls, dtls: {cert: c.pem, key: k.pem, pins: `+pin+`},
  allow: [40, ppc], guests: 1-1, via: [1-2], screening: no, drain: yes, pre_emption_warning: 2s,
  retention: {1: 15, 10: 0}, priority_map: {12: 3}, timers: {t301: 3m}, quirks: {padded_activation: true}`) + `
bus: {url: "TLS://a.example, tls://b.example:4223", credentials: a.creds, tls: {ca: ca.pem}, replicas: 3, events: {max_bytes: 1MB}}
admin: {listen: "[::]:0", token_env: T, tls: {cert: c.pem, key: k.pem}, insecure: true}
record: {dir: captures}
home:
  subscribers: [{ssi: 1, last: 9, name: "null", clir: true}, {ssi: 10, name: "“a”: #1"}]
  groups: {ssi: 11, name: "007", members: 1}
`

// reloads checks that both printed forms give c again, from any folder.
func reloads(t *testing.T, c *Config) {
	t.Helper()
	for _, form := range []func() ([]byte, error){c.YAML, c.JSON} {
		text, err := form()
		if err != nil {
			t.Fatal(err)
		}
		again, err := Parse("/elsewhere/printed", text)
		if err != nil || !reflect.DeepEqual(again, c) {
			t.Fatalf("%v\n got %+v\nwant %+v\nfrom %s", err, again, c, text)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{ours, ours + "admin: {listen: off}", clean, everything, string(Template()), withPeers(listener, "role: dial, remote: localhost")} {
		f.Add([]byte(seed))
	}
	for text := range faults {
		f.Add([]byte(text))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		if c, err := Parse("/etc/f", data); err == nil {
			reloads(t, c)
		} else if !strings.HasPrefix(err.Error(), "/etc/f:") {
			t.Fatalf("the error has no place: %v", err)
		}
	})
}

func TestPrintedFormsLoadAgain(t *testing.T) { reloads(t, parse(t, everything)) }

func TestTemplateShowsTheTrueDefaults(t *testing.T) {
	uncommented := regexp.MustCompile(`(?m)^( *)#((  )?[a-z_]+:)`).ReplaceAll(Template(), []byte("$1$2"))
	if !bytes.Contains(uncommented, []byte("\n    max_age:")) {
		t.Fatalf("nothing was uncommented:\n%s", uncommented)
	}
	same(t, "template", parse(t, string(uncommented)), parse(t, string(Template())))
}

func TestExamplesFitEachOther(t *testing.T) {
	n, w := load(t, "../examples/north.yaml"), load(t, "../examples/west.yaml")
	same(t, "north's peer", SwMI{n.Peers[0].MNI, n.Peers[0].PISN}, w.SwMI)
	same(t, "west's peer", SwMI{w.Peers[0].MNI, w.Peers[0].PISN}, n.SwMI)
	same(t, "the dialled address", w.Peers[0].Remote, n.Peers[0].Local)
	if n.StateDir == w.StateDir || n.Bus.Listen == w.Bus.Listen || n.Admin.Listen == w.Admin.Listen {
		t.Error("they cannot run on one machine")
	}
}

func TestManualHasEveryKey(t *testing.T) {
	manual, err := os.ReadFile("../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	text, err := parse(t, everything).YAML()
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range regexp.MustCompile(`(?m)^[ -]*([a-z]\w*):`).FindAllSubmatch(text, -1) {
		if !regexp.MustCompile("[`.]" + string(m[1]) + "[`.]").Match(manual) {
			t.Errorf("%s is not described", m[1])
		}
	}
}

func TestEveryNumberHasBounds(t *testing.T) {
	try := func(file func(keys string) string, v any) {
		for _, leaf := range yamlnode.Leaves(v) {
			huge := map[reflect.Type]string{
				reflect.TypeFor[int](): "2000000000", reflect.TypeFor[Duration](): "9000d", reflect.TypeFor[Size](): "9000TiB",
			}[reflect.TypeOf(leaf.Value)]
			if huge == "" {
				continue
			}
			for _, value := range []string{huge, "-" + huge} {
				keys := strings.ReplaceAll(leaf.Path, ".", ": {") + ": " + value + strings.Repeat("}", strings.Count(leaf.Path, "."))
				if _, err := Parse("f", []byte(file(keys))); err == nil || !strings.Contains(err.Error(), leaf.Path+": ") {
					t.Errorf("%s: got %v", keys, err)
				}
			}
		}
	}
	try(func(keys string) string { return ours + keys }, Config{})
	try(withDialler, Peer{})
}

func save(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, path string, overrides ...string) *Config {
	t.Helper()
	c, err := Load(path, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func TestLayers(t *testing.T) {
	dir, cwd := t.TempDir(), t.TempDir()
	path := save(t, dir, "isigw.yaml", clean+"log: {level: warn}\nrecord: {dir: captures}")
	t.Chdir(cwd)
	t.Setenv("ISIGW_LOG_LEVEL", "error")
	t.Setenv("ISIGW_LOG_FORMAT", "JSON")
	t.Setenv("ISIGW_BUS_URL", "localhost:4333")
	t.Setenv("ISIGW_BUS_EVENTS_BUFFER", "0100")
	t.Setenv("ISIGW_BUS_PREFIX", "")

	c := load(t, path, "log.level=debug", "state_dir=here", "admin.listen=OFF")
	same(t, "log", c.Log, Log{Format: "json", Level: "debug"})
	same(t, "bus", []any{c.Bus.Listen, c.Bus.URL, c.Bus.Events.Buffer, c.Bus.Prefix}, []any{"", "nats://localhost:4333", 100, "isi"})
	same(t, "folders", []string{c.StateDir, c.Record.Dir}, []string{filepath.Join(cwd, "here"), filepath.Join(dir, "captures")})
	same(t, "admin is off", c.Admin.Off(), true)
	same(t, "the last layer's choice", load(t, path, "bus.listen=localhost:0").Bus.Listen, "127.0.0.1:0")

	t.Setenv("ISIGW_LOG_LEVEL", "loud")
	for override, want := range map[string]string{
		"log.format=json":   `ISIGW_LOG_LEVEL: log.level: unknown value "loud"`,
		"log.level=quiet":   `command line: log.level: unknown value "quiet"`,
		"log.levl=info":     `command line: "log.levl" is not a setting outside peers and home (did you mean "log.level"?)`,
		"log.level":         `command line: log.level needs a value`,
		"bus.url=a:b@c:422": `command line: bus.url: must not hold a user`,
	} {
		_, err := Load(path, override)
		refused(t, override, err, want)
	}
}

func TestReloadable(t *testing.T) {
	old := parse(t, clean)
	same(t, "peers, home and level", Reloadable(old, parse(t, edited("west", "east", "Medic", "Nurse")+"log: {level: debug}")), nil)
	err := Reloadable(old, parse(t, edited("244-5", "244-6", ":9090", ":9090\n  token_env: T")+"log: {format: json}"))
	refused(t, "the rest", err, "swmi.mni, admin.token_env, log.format cannot change without a restart")
}
