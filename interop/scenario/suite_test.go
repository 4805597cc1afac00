package scenario

import (
	"bytes"
	"encoding/xml"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/interop/report"
)

func selected(t *testing.T, args ...string) []*Scenario {
	t.Helper()
	scenarios, _, err := Select(args, false)
	if err != nil {
		t.Fatal(err)
	}
	return scenarios
}

func TestSuiteIsDescribed(t *testing.T) {
	manual := string(must(os.ReadFile("../../docs/scenarios.md")))
	for _, s := range must(Suite()) {
		if s.Description == "" || s.Clause == "" || s.Operator != strings.HasPrefix(s.Name, "operator-") {
			t.Errorf("%s: description %q, clause %q, operator %v", s.Name, s.Description, s.Clause, s.Operator)
		}
		if !strings.Contains(manual, "`"+s.Name+"`") {
			t.Errorf("docs/scenarios.md does not list %s", s.Name)
		}
	}
	if n := len(selected(t)); n < 25 {
		t.Errorf("the default suite has %d scenarios", n)
	}
}

func TestSuitePassesDiallingAndAgainInReverse(t *testing.T) {
	t.Parallel()
	p, suite := player(t, "west", Options{}, north(t, nil)), selected(t)
	wantPasses(t, playAll(t, p, suite...))
	slices.Reverse(suite)
	wantPasses(t, playAll(t, p, suite...))
}

func TestSuitePassesListening(t *testing.T) {
	t.Parallel()
	p := player(t, "west", Options{})
	north(t, nil, p.Addr())
	wantPasses(t, playAll(t, p, selected(t)...))
}

// Each fault fails the scenarios about it, in the middle of a call or a migration
// too, and no others.
func TestSuiteFindsTheFaultsOfAWrongPeer(t *testing.T) {
	t.Parallel()
	addr := north(t, func(cfg *config.Config) {
		cfg.Peers[0].Quirks.ErrorCodes.RequestNotSupported = 77
		cfg.Home.Subscribers[1].Name = "Somebody"
		cfg.Peers[0].Allow = []string{"isigc", "isiic", "isimm", "ppc", "tpi"}
	})
	suite := selected(t, "error-unknown-service-in-call", "group-call", "pc-define", "individual-call", "individual-pre-emption", "ppc-define")
	want := map[string][]string{
		"error-unknown-service-in-call": {"step 6: expect error (error-unknown-service-in-call.yaml:17)", "error request-not-supported 77"},
		"pc-define":                     {"step 2: expect pc.define-ack (pc-define.yaml:8)", "contents pc.define-ack error 77", "finally failed too"},
		"individual-call":               {"step 2: expect CONNECT with", "tpi.name-ack.name Medic 1 Somebody", "EN 300 392-12-3"},
	}
	run := player(t, "west", Options{}, addr).Run(t.Context(), suite, func(r Result) {
		if (r.Verdict == report.Fail) != (want[r.Name] != nil) || r.Verdict == report.Error {
			t.Errorf("\n%v", r)
		}
		wantText(t, r.String(), want[r.Name]...)
	})

	run.Scenarios[1].Description = "<&\x00>"
	var out bytes.Buffer
	if err := WriteJUnit(&out, run); err != nil {
		t.Fatal(err)
	}
	var file struct {
		XMLName xml.Name `xml:"testsuites"`
		Suite   struct {
			Tests    int      `xml:"tests,attr"`
			Failures int      `xml:"failures,attr"`
			Texts    []string `xml:"testcase>failure"`
		} `xml:"testsuite"`
	}
	if err := xml.Unmarshal(out.Bytes(), &file); err != nil || file.Suite.Tests != 6 || file.Suite.Failures != 3 || len(file.Suite.Texts) != 3 {
		t.Fatalf("%v\n%s", err, &out)
	}
	wantText(t, file.Suite.Texts[2], want["individual-call"]...)
}

func TestSelect(t *testing.T) {
	dir := t.TempDir()
	for name, steps := range map[string]string{"b.YML": "{pause: 1s}", "a.yaml": "{operator: Act.}", "notes.txt": "{"} {
		if err := os.WriteFile(dir+"/"+name, []byte("isigw_scenario: 1\nsteps: "+steps), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for arg, want := range map[string]string{
		dir: "b", dir + "/a.yaml": "a", "PC-*": "pc-assign-visitor pc-define", "operator-*": "", "operator-migration": "operator-migration",
	} {
		var names []string
		for _, s := range selected(t, arg) {
			names = append(names, s.Name)
		}
		if got := strings.Join(names, " "); got != want {
			t.Errorf("%s selects %q, want %q", arg, got, want)
		}
	}
	if _, _, err := Select([]string{"ppc-defin", t.TempDir()}, false); err == nil {
		t.Error("a misspelt name is taken")
	} else {
		wantText(t, err.Error(), `did you mean "ppc-define"`, "holds no .yaml")
	}
}
