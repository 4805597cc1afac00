package main

import (
	"encoding/binary"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
)

// runs runs a command line, and returns its standard output. The mention must be
// there after a success, and else on standard error.
func runs(t *testing.T, exit int, mention string, args ...string) string {
	t.Helper()
	if exit != 0 {
		return toolRun{args: args, status: exit, err: mention}.check(t)
	}
	return toolRun{args: args, out: mention}.check(t)
}

func TestExitCodes(t *testing.T) {
	t.Chdir(t.TempDir())
	runs(t, 0, "Use the bus:")
	runs(t, 0, "isigw version ", "--version")
	runs(t, 0, "isigw ask --from", "ask", "--help")
	runs(t, 2, "Did you mean this?", "statsu")
	runs(t, 2, `See "isigw run --help"`, "run", "--fast")
	runs(t, 2, "accepts 1 arg", "drain")
	runs(t, 2, "--from", "send", "--from", "me", "ppc.remove")
	runs(t, 2, "neither an age", "events", "--since", "yesterday")
	runs(t, 2, `did you mean "ppc.define"`, "events", "--type", "ppc.defin")
	runs(t, 2, "name a configuration with -c", "check", "isigw.yaml")
	runs(t, 1, `write one with "isigw init"`, "run")
	runs(t, 1, "absent.yaml", "check", "-c", "absent.yaml")
	runs(t, 0, "", "init")
	runs(t, 0, `"mni": "244-5"`, "check", "--json")
	if err := os.WriteFile("typo.yaml", []byte(`{swmi: {mni: 244-5, pisn: 1}, peers: [
  {name: west, mni: 240-2, pisn: 2, role: dial, remote: 127.0.0.1, allow: [ppc.defin]}]}`), 0o600); err != nil {
		t.Fatal(err)
	}
	runs(t, 1, `peers[0].allow: unknown PDU type "ppc.defin"`, "check", "-c", "typo.yaml")
	runs(t, 1, "log.level", "check", "--set", "log.level=loud")
}

func TestMistakesInARequest(t *testing.T) {
	t.Chdir(t.TempDir())
	for mention, args := range map[string][]string{
		`unknown PDU type "ppc.defin": ppc has define, `:                    {"ppc.defin"},
		`unknown PDU type "define": the protocols are `:                     {"define", "{}"},
		`the body of ppc.define: unknown key "user"`:                        {"ppc.define", `{"user":1}`},
		`the body of ppc.define: definitions[0].priority: must be a number`: {"ppc.define", `{"definitions":[{"priority":"13"}]}`},
		`the body of ppc.define: not valid JSON: unexpected EOF`:            {"ppc.define", `{"users":1`},
		`the body of ppc.define: not valid JSON: invalid character 'u'`:     {"ppc.define", `{users:1}`},
		`line 3: pdus[0].body: unknown key "user"`:                          {"{\"pdus\":[{\"type\":\"ppc.define\",\n\"body\":{\n\"user\":1}}]}"},
		`ppc.json: no such file`:                                            {"ppc.json"},
	} {
		if got := runs(t, 1, mention, append([]string{"send"}, args...)...); !strings.Contains(got, `"code": "invalid"`) {
			t.Errorf("%q prints %s", args, got)
		}
	}
}

func TestTheBusFromAShell(t *testing.T) {
	l := labtest.Start(t, lab.Options{}, labtest.North, labtest.West)
	north, west := l.Node("north"), l.Node("west")
	events := labtest.Record(t, north.Client)
	if _, err := north.Client.Serve("tpi.define", func(bus.Event) (anf.PDUs, error) {
		return anf.PDUs{labtest.PDU("tpi.define-ack", `{"users":"244-5-1"}`)}, nil
	}); err != nil {
		t.Fatal(err)
	}
	at := func(n *lab.Node, args ...string) []string { return append(args, "-c", n.ConfigFile) }

	const body = "{\n\"users\": \"244-5-1\",\n\"names\": [\"Åke\\u009b\"]\n}"
	const one = `{"type": "tpi.define", "body": ` + body + `}`
	wide := []byte{0xff, 0xfe}
	for _, unit := range utf16.Encode([]rune(one)) {
		wide = binary.LittleEndian.AppendUint16(wide, unit)
	}
	arrives := func() {
		t.Helper()
		e := events.Await("tpi.define")
		if got, _ := (anf.Typed{PDU: e.PDU()}).MarshalJSON(); !strings.Contains(string(got), "[\"Åke\u009b\"]") || e.From.String() != "240-2-100" {
			t.Errorf("got %s from %s", got, e.From)
		}
	}
	file := filepath.Join(t.TempDir(), "request.json")
	for _, text := range []string{
		one, "[" + one + "]", `{"from": "240-2-7", "pdus": [` + one + `]}`, string(wide),
		"\ufeff" + strings.ReplaceAll(one, "\n", "\r\n") + "\r\n", strings.Replace(one, `"type": "tpi.define"`, `"Type": "TPI.DEFINE"`, 1),
	} {
		if err := os.WriteFile(file, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		runs(t, 0, `"type": "tpi.define-ack"`, at(west, "ask", "--from", "240-2-100", file)...)
		arrives()
		toolRun{args: at(west, "send", "--from", "240/2/100"), stdin: text, out: `"peer": "north"`}.check(t)
		arrives()
	}
	runs(t, 0, "tpi.define-ack", at(west, "ask", "--from", "240-2-100", "tpi.define", body)...)
	arrives()
	runs(t, 0, `"names":["Åke\u009b"]`, at(north, "events", "--since", "1h", "--follow", "--type", "tpi.*", "-n", "1")...)

	if got := runs(t, 1, "refused: north refused ppc.interrogate", at(west, "ask", "ppc.interrogate", `{"users":"244-5-1"}`)...); !strings.Contains(got, `"missing"`) {
		t.Errorf("a refusal prints %s", got)
	}
	runs(t, 1, "unknown-call", at(west, "send", "--call", "north.a.1", "--clear")...)
	runs(t, 0, "", at(west, "drain", "north")...)
	runs(t, 0, "up, drained", at(west, "status")...)
	runs(t, 0, "", at(west, "drain", "north", "--resume")...)
	runs(t, 1, `there is no "south"`, at(west, "drain", "south")...)
	runs(t, 0, `"rto_min": "300ms"`, at(west, "status", "--json")...)
	runs(t, 1, "no gateway is on other.status", at(west, "status", "--prefix", "other")...)
	if err := west.Stop(); err != nil {
		t.Fatal(err)
	}
	runs(t, 1, "Is the gateway running?", at(west, "status")...)
}
