package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/interop/report"
	"github.com/isigw/isigw/interop/scenario"
	"github.com/isigw/isigw/interop/tap"
)

type testFlags struct {
	configFlags
	peer, show, fromCapture, side, hook string
	vars                                []string
	list, check, operator, verbose      bool
	timeout, wait                       time.Duration
	capture, junit, json, report        string
}

func testCommand() *cobra.Command {
	flags := new(testFlags)
	cmd := &cobra.Command{
		Use:     "test [SCENARIO|FILE|DIR...]",
		GroupID: groupInterop,
		Short:   "Play scenarios against another network",
		Long: `Play the configuration's network against one of its peers, and say where the peer departs
from each scenario. With none named, play the built-in suite.

The player takes the gateway's place on the link, so stop the gateway first. It needs no bus.
The suite changes priorities and names, and makes calls, emergency calls too: give it test
identities with --var. docs/scenarios.md lists the variables and defines the files.`,
		Example: `  isigw test -c examples/west.yaml --report run.html
  isigw test -c examples/west.yaml 'ppc-*' --var their_user=4711
  isigw test --show group-call > mine.yaml
  isigw test --from-capture session.pcapng --side west > replay.yaml`,
		ValidArgsFunction: func(*cobra.Command, []string, string) (names []string, _ cobra.ShellCompDirective) {
			suite, _ := scenario.Suite() // with none, files are still completed
			for _, s := range suite {
				names = append(names, s.Name)
			}
			return names, cobra.ShellCompDirectiveDefault
		},
		RunE: flags.run,
	}
	flags.add(cmd)
	f := cmd.Flags()
	f.StringVar(&flags.peer, "peer", "", "the `NAME` of the peer to test, if there are several")
	f.StringArrayVar(&flags.vars, "var", nil, "set a variable with `NAME=VALUE`, such as their_user=4711")
	f.BoolVar(&flags.operator, "operator", false, "also play the scenarios in which the peer's operator must act")
	f.StringVar(&flags.hook, "hook", "", "a shell `COMMAND` that acts for the operator; implies --operator")
	f.DurationVar(&flags.timeout, "timeout", scenario.DefaultTimeout, "how long to wait for a message, unless the scenario says")
	f.DurationVar(&flags.wait, "wait", scenario.DefaultLinkWait, "how long to wait for the link")
	f.BoolVarP(&flags.verbose, "verbose", "v", false, "print each message")
	f.StringVarP(&flags.capture, "write", "w", "", "write every message to a pcapng `FILE`")
	f.StringVar(&flags.junit, "junit", "", "write the verdicts to a JUnit XML `FILE`")
	f.StringVar(&flags.json, "json", "", "write the run to a JSON `FILE`")
	f.StringVar(&flags.report, "report", "", "write the run to an HTML `FILE`")
	f.BoolVar(&flags.list, "list", false, "list the scenarios, and play none")
	f.BoolVar(&flags.check, "check", false, "look for faults in the scenarios, and play none")
	f.StringVar(&flags.show, "show", "", "print the built-in scenario of this `NAME`")
	f.StringVar(&flags.fromCapture, "from-capture", "", "print a scenario that replays the capture in `FILE`")
	f.StringVar(&flags.side, "side", "", "with --from-capture, the `END` to play: local (the default), peer, or its name")
	cmd.MarkFlagsMutuallyExclusive("list", "check", "show", "from-capture")
	return cmd
}

func (flags *testFlags) run(cmd *cobra.Command, args []string) error {
	switch {
	case len(args) > 0 && flags.show+flags.fromCapture != "":
		return usagef("--show and --from-capture take no other argument, but there is %q", args[0])
	case flags.side != "" && flags.fromCapture == "":
		return usagef("--side goes with --from-capture")
	case flags.timeout <= 0 || flags.wait <= 0:
		return usagef("--timeout and --wait must be above zero")
	case flags.fromCapture != "":
		return flags.transcribe(cmd)
	case flags.show != "":
		args = []string{flags.show}
	}
	scenarios, left, err := scenario.Select(args, flags.operator || flags.hook != "" || flags.list || flags.check || flags.show != "")
	switch {
	case err != nil:
		return err
	case flags.list:
		return listScenarios(cmd.OutOrStdout(), scenarios)
	case flags.show != "" && len(scenarios) > 1:
		return usagef("--show prints one scenario, but %s stands for %d", flags.show, len(scenarios))
	case flags.show != "":
		_, err = cmd.OutOrStdout().Write(scenarios[0].Text)
		return err
	case len(scenarios) == 0:
		return usagef("each of these scenarios needs an operator: add --operator or --hook")
	}
	setting, peer, err := flags.setting(scenarios)
	if err != nil {
		return err
	}
	if flags.check {
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "Scenarios checked: %d. No fault was found.\n", len(scenarios))
		return err
	}
	return flags.play(cmd, setting, peer, scenarios, left)
}

func listScenarios(w io.Writer, scenarios []*scenario.Scenario) error {
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for _, s := range scenarios {
		fmt.Fprintf(table, "%s\t%s\n", dissect.Printable(s.Name), dissect.Printable(s.Description))
		if s.Clause != "" {
			fmt.Fprintf(table, "\t%s\n", dissect.Printable(s.Clause))
		}
	}
	return table.Flush()
}

// setting reads the configuration, and checks the scenarios against it.
func (flags *testFlags) setting(scenarios []*scenario.Scenario) (*scenario.Setting, config.Peer, error) {
	cfg, err := flags.load()
	if err != nil {
		return nil, config.Peer{}, err
	}
	peer, err := flags.choosePeer(cfg)
	if err != nil {
		return nil, peer, err
	}
	setting, err := scenario.NewSetting(cfg.SwMI, peer, flags.vars...)
	if err != nil {
		return nil, peer, usageError{err}
	}
	for _, s := range scenarios {
		err = errors.Join(err, s.Check(setting))
	}
	if unused := setting.Unused(); err == nil && unused != nil {
		err = usageError{unused}
	}
	return setting, peer, err
}

func (flags *testFlags) choosePeer(cfg *config.Config) (config.Peer, error) {
	var names []string
	for _, p := range cfg.Peers {
		if strings.EqualFold(p.Name, flags.peer) || flags.peer == "" && len(cfg.Peers) == 1 {
			return p, nil
		}
		names = append(names, p.Name)
	}
	if names == nil {
		return config.Peer{}, fmt.Errorf("%s has no peer to test", flags.path)
	}
	return config.Peer{}, usagef("name one of the peers of %s with --peer: %s", flags.path, strings.Join(names, ", "))
}

func (flags *testFlags) play(cmd *cobra.Command, setting *scenario.Setting, peer config.Peer, scenarios []*scenario.Scenario, left int) (err error) {
	out, files := cmd.OutOrStdout(), new(testFiles)
	defer func() { err = errors.Join(err, files.close()) }()
	if err := files.create(flags, scenarios); err != nil {
		return err
	}
	if flags.verbose {
		files.outputs = append(files.outputs, tap.Lines(out))
	}
	options := scenario.Options{Timeout: flags.timeout, LinkWait: flags.wait, Tap: files.tap, Prompt: func(text string) {
		fmt.Fprintf(out, "Operator of %s: %s\n", peer.Name, dissect.Printable(text))
	}}
	if flags.hook != "" {
		options.Hook = flags.runHook
	}
	player, err := scenario.Open(setting, options)
	if err != nil {
		return fmt.Errorf("%w\nThe player takes the gateway's place on the link. Is that still running?", err)
	}
	defer player.Close()
	if peer.Role == "listen" {
		fmt.Fprintf(cmd.ErrOrStderr(), "Waiting on %v for %s to dial.\n", player.Addr(), peer.Name)
	} else {
		fmt.Fprintf(cmd.ErrOrStderr(), "Dialling %s at %v.\n", peer.Name, peer.Remote[0])
	}
	run := player.Run(cmd.Context(), scenarios, func(r scenario.Result) {
		if r.Verdict != report.Skip {
			fmt.Fprint(out, r)
		}
	})
	return errors.Join(summarize(out, run, left), files.write(run))
}

func summarize(w io.Writer, run *report.Run, left int) error {
	count := scenario.Count(run)
	fmt.Fprintf(w, "\n%s: %d passed, %d failed, %d could not be played, %d skipped, in %.1fs.\n",
		run.Title, count[report.Pass], count[report.Fail], count[report.Error], count[report.Skip], time.Since(run.Started).Seconds())
	if left > 0 {
		fmt.Fprintf(w, "%d more need the peer's operator: add --operator or --hook.\n", left)
	}
	if missing := len(run.Scenarios) - count[report.Pass]; missing > 0 {
		return fmt.Errorf("%d of %d scenarios did not pass", missing, len(run.Scenarios))
	}
	return nil
}

// runHook gives the words to the hook as arguments, so the shell never reads them.
func (flags *testFlags) runHook(ctx context.Context, words []string) error {
	hook := exec.CommandContext(ctx, "/bin/sh", slices.Concat([]string{"-c", flags.hook + ` "$@"`, "hook"}, words)...)
	hook.WaitDelay = time.Second
	output, err := hook.CombinedOutput()
	if err != nil {
		return fmt.Errorf("%s %s: %w\n%s", flags.hook, strings.Join(words, " "), err, bytes.TrimSpace(output))
	}
	return nil
}

// testFiles are what a run writes. They are created first, so that a bad path costs no run.
type testFiles struct {
	open      []*os.File
	writers   []func(*report.Run) error
	outputs   []tap.Output
	dissector dissect.Dissector
	err       error // the first of the outputs'
}

func (t *testFiles) create(flags *testFlags, scenarios []*scenario.Scenario) error {
	taken := []string{flags.path}
	for _, s := range scenarios {
		taken = append(taken, s.File)
	}
	for _, target := range []struct {
		path  string
		write func(*report.Run, io.Writer) error
	}{
		{flags.capture, nil},
		{flags.junit, func(run *report.Run, w io.Writer) error { return scenario.WriteJUnit(w, run) }},
		{flags.json, (*report.Run).WriteJSON},
		{flags.report, (*report.Run).WriteHTML},
	} {
		if target.path == "" {
			continue
		}
		if target.path == "-" || slices.ContainsFunc(taken, func(other string) bool { return sameFile(other, target.path) }) {
			return usagef("%s is in use as another input or output: name a file of its own", target.path)
		}
		file, err := createPrivate(target.path)
		if err != nil {
			return err
		}
		if t.open, taken = append(t.open, file), append(taken, target.path); target.write != nil {
			t.writers = append(t.writers, func(run *report.Run) error { return target.write(run, file) })
			continue
		}
		output, err := tap.Pcapng(file)
		if err != nil {
			return err
		}
		t.outputs = append(t.outputs, output)
	}
	return nil
}

func (t *testFiles) tap(f capture.Frame) {
	m := t.dissector.Dissect(f)
	for _, output := range t.outputs {
		if err := output(f, m); t.err == nil {
			t.err = err
		}
	}
}

func (t *testFiles) write(run *report.Run) error {
	for _, write := range t.writers {
		t.err = errors.Join(t.err, write(run))
	}
	return t.err
}

func (t *testFiles) close() (err error) {
	for _, file := range t.open {
		err = errors.Join(err, file.Close())
	}
	return err
}

// transcribe prints the scenario of a capture. A configuration, if one is named,
// gives the peer's quirks.
func (flags *testFlags) transcribe(cmd *cobra.Command) error {
	swmi, peer := config.SwMI{}, config.DefaultPeer()
	if cmd.Flags().Changed("config") {
		cfg, err := flags.load()
		if err != nil {
			return err
		}
		if peer, err = flags.choosePeer(cfg); err != nil {
			return err
		}
	}
	setting, err := scenario.NewSetting(swmi, peer)
	if err != nil {
		return err
	}
	name, input, err := openInput(cmd, flags.fromCapture)
	if err != nil {
		return err
	}
	defer input.Close()
	reader, err := capture.NewReader(name, input)
	if err != nil {
		return err
	}
	frames, err := reader.All()
	if err != nil {
		return err
	}
	for _, note := range reader.Skipped() {
		fmt.Fprintln(cmd.ErrOrStderr(), note)
	}
	text, err := setting.Transcribe(frames, flags.side, flags.peer)
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	_, err = cmd.OutOrStdout().Write(text)
	return err
}
