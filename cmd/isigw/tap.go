package main

import (
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/internal/admin"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/interop/tap"
	"github.com/isigw/isigw/tetra"
)

type tapFlags struct {
	configFlags
	peers, types []string
	json         bool
	file         string
	count        uint64
}

func tapCommand() *cobra.Command {
	var flags tapFlags
	cmd := &cobra.Command{
		Use:     "tap",
		GroupID: groupInterop,
		Short:   "Watch a running gateway's signalling",
		Long: `Attach to a running gateway through its admin address, and print each message that
crosses, or write it as pcapng. A tap that cannot keep up misses messages, and says
how many. It never slows the gateway.`,
		Example: `  isigw tap -c north.yaml --peer west --type ppc --type 'isigc.tx-*'
  isigw tap -c north.yaml -w session.pcapng
  isigw tap -c north.yaml -w - | wireshark -k -i -`,
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error { return flags.run(cmd) },
	}
	flags.add(cmd)
	f := cmd.Flags()
	f.StringSliceVar(&flags.peers, "peer", nil, "only the peer with this `NAME`; may be repeated")
	f.StringSliceVar(&flags.types, "type", nil, "only messages with a type that matches `PATTERN`; may be repeated")
	f.BoolVar(&flags.json, "json", false, "print one JSON object a line")
	f.StringVarP(&flags.file, "write", "w", "", "write pcapng to `FILE`, or for - to standard output")
	f.Uint64Var(&flags.count, "count", 0, "stop after `N` messages")
	_ = cmd.RegisterFlagCompletionFunc("type", func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return tap.Types(), cobra.ShellCompDirectiveNoFileComp
	}) // the flag exists
	return cmd
}

func (flags *tapFlags) run(cmd *cobra.Command) error {
	filter, err := tap.NewFilter(flags.types...)
	switch {
	case err != nil:
		return usagef("--type: %w", err)
	case flags.file == "-" && flags.json:
		return usagef("--json and -w - both need standard output")
	case flags.file == "-" && onTerminal(cmd.OutOrStdout()):
		return usagef("-w - writes binary data: pipe it to wireshark -k -i -, or name a file")
	}
	cfg, err := flags.load()
	if err != nil {
		return err
	}
	d := &dissect.Dissector{PeerQuirks: map[string]tetra.Quirks{}}
	for _, p := range cfg.Peers {
		d.PeerQuirks[p.Name] = tetra.Quirks{PaddedActivation: p.Quirks.PaddedActivation}
	}
	for _, name := range flags.peers {
		if _, ok := d.PeerQuirks[name]; !ok {
			return usagef("--peer: there is no peer %q, only: %s", name, strings.Join(slices.Sorted(maps.Keys(d.PeerQuirks)), ", "))
		}
	}
	target, err := admin.Target(cfg.Admin)
	if err != nil {
		return err
	}
	return flags.follow(cmd, target, d, filter)
}

func (flags *tapFlags) follow(cmd *cobra.Command, target tap.Target, d *dissect.Dissector, filter tap.Filter) (err error) {
	stream, err := tap.Attach(cmd.Context(), target, flags.peers...)
	if err != nil {
		return err
	}
	defer stream.Close()
	// The file is made only now, so that a failure to attach spares an earlier capture.
	file := cmd.OutOrStdout()
	if flags.file != "" && flags.file != "-" {
		f, openErr := createPrivate(flags.file)
		if openErr != nil {
			return openErr
		}
		defer func() { err = errors.Join(err, f.Close()) }()
		file = f
	}
	outputs, err := flags.outputs(cmd.OutOrStdout(), file)
	if err != nil {
		return err
	}

	fmt.Fprintf(cmd.ErrOrStderr(), "Tap attached to %s. Stop with Ctrl-C.\n", target.Address)
	totals, err := stream.Copy(d, filter, flags.count, outputs...)
	fmt.Fprintf(cmd.ErrOrStderr(), "Messages: %d, missed: %d.\n", totals.Messages, totals.Missed)
	if errors.Is(err, tap.ErrEnded) && cmd.Context().Err() != nil {
		return nil
	}
	return err
}

func (flags *tapFlags) outputs(stdout, file io.Writer) (outputs []tap.Output, err error) {
	switch {
	case flags.json:
		outputs = append(outputs, tap.JSON(stdout))
	case flags.file == "":
		outputs = append(outputs, tap.Lines(stdout))
	}
	if flags.file == "" {
		return outputs, nil
	}
	pcapng, err := tap.Pcapng(file)
	return append(outputs, pcapng), err
}

// createPrivate makes a file that only its owner can read, as one with identities in it should be.
func createPrivate(path string) (*os.File, error) {
	return os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
}

// onTerminal reports whether w is a device other than the null device.
func onTerminal(w io.Writer) bool {
	f, ok := w.(*os.File)
	if !ok {
		return false
	}
	info, err := f.Stat()
	null, _ := os.Stat(os.DevNull)
	return err == nil && info.Mode()&os.ModeCharDevice != 0 && !os.SameFile(info, null)
}
