package main

import (
	"bytes"
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/interop/report"
	"github.com/isigw/isigw/interop/scenario"
)

// labWithoutWest runs north, and leaves west's end of the link to the player.
func labWithoutWest(t *testing.T) (north, west *lab.Node) {
	t.Helper()
	l := exampleLab(t)
	if err := l.Node("west").Stop(); err != nil {
		t.Fatal(err)
	}
	return l.Node("north"), l.Node("west")
}

func TestTestCommand(t *testing.T) {
	_, west := labWithoutWest(t)
	dir := t.TempDir()
	in := func(name string) string { return filepath.Join(dir, name) }
	test := func(args ...string) []string {
		return append([]string{"test", "-c", west.ConfigFile, "--timeout", "30s"}, args...)
	}
	keep := func(name string, r toolRun) {
		if err := os.WriteFile(in(name), []byte(r.check(t)), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	toolRun{
		args: test("ppc-*", "group-call", "-w", in("run.pcapng"), "--junit", in("run.xml"), "--json", in("run.json"), "--report", in("run.html")),
		out:  "240-2 against north (244-5): 7 passed, 0 failed",
	}.check(t)
	for name, part := range map[string]string{"run.xml": `tests="7" failures="0"`, "run.json": `"isigw_run": 1`, "run.html": "ppc-withdraw"} {
		if data, err := os.ReadFile(in(name)); err != nil || !strings.Contains(string(data), part) {
			t.Errorf("%s lacks %s: %v", name, part, err)
		}
	}
	keep("replay.yaml", toolRun{args: []string{"test", "--from-capture", in("run.pcapng")}, out: "- send: SETUP"})
	keep("copy.yaml", toolRun{args: []string{"test", "--show", "tpi-interrogate-by-name"}, out: "isigw_scenario: 1"})

	for _, r := range []toolRun{
		{args: test(dir, "-v"), out: "2 passed"},
		{args: test(in("copy.yaml"), "--var", "their_user=5"), status: 1, out: "users[0] 244-5-5 or 5 244-5-1001", err: "1 of 1 scenarios did not pass"},
		{args: test("operator-migration", "--hook", "exec 2>&1; ls --"), status: 1, out: "the hook failed: exec 2>&1; ls -- migrate 240-2-2001: exit status"},
		{args: test("--check"), out: "No fault"},
		{args: []string{"test", "--list"}, out: "operator-migration Our user migrates"},
		{args: test("--var", "their_usr=5"), status: 2, err: `did you mean "their_user"`},
		{args: test("--peer", "east"), status: 2, err: "with --peer: north"},
		{args: test("operator-*"), status: 2, err: "add --operator or --hook"},
		{args: test(in("copy.yaml"), "--junit", in("copy.yaml")), status: 2, err: "name a file of its own"},
		{args: test("--from-capture", in("run.pcapng"), "--side", "east"), status: 1, err: "between 240-2 and north"},
	} {
		r.check(t)
	}
}

func TestOperatorScenariosPassWithTheReferenceRadios(t *testing.T) {
	north, west := labWithoutWest(t)
	scenarios, _, err := scenario.Select([]string{"operator-*", "operator-*"}, true)
	if err != nil || len(scenarios) == 0 {
		t.Fatal(scenarios, err)
	}
	setting, err := scenario.NewSetting(west.Config.SwMI, west.Config.Peers[0])
	if err != nil {
		t.Fatal(err)
	}
	player, err := scenario.Open(setting, scenario.Options{Timeout: 30 * time.Second, Hook: func(ctx context.Context, words []string) error {
		var out bytes.Buffer
		if execute(ctx, append([]string{"radio", "-c", north.ConfigFile}, words...), nil, &out, &out) != 0 {
			return errors.New(out.String())
		}
		return nil
	}})
	if err != nil {
		t.Fatal(err)
	}
	defer player.Close()
	first, _, _ := scenario.Select([]string{"ppc-withdraw"}, false) // its answer shows that north has the link up
	player.Run(t.Context(), append(first, scenarios...), func(r scenario.Result) {
		if r.Verdict != report.Pass {
			t.Errorf("\n%v", r)
		}
	})
}
