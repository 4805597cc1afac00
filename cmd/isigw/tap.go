package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/admin"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/interop/tap"
)

func init() { commands = append(commands, tapCommand) }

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
		Args: cobra.NoArgs,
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

func (flags *tapFlags) run(cmd *cobra.Command) (err error) {
	filter, err := tap.NewFilter(flags.types...)
	if err != nil {
		return usagef("--type: %w", err)
	}
	if flags.json && flags.file == "-" {
		return usagef("--json and -w - both need standard output")
	}
	target, err := flags.target()
	if err != nil {
		return err
	}
	// The file is made only now, so that a failure to attach spares an earlier capture.
	stream, err := tap.Attach(cmd.Context(), target, flags.peers...)
	if err != nil {
		return err
	}
	defer stream.Close()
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
	totals, err := stream.Copy(new(dissect.Dissector), filter, flags.count, outputs...)
	fmt.Fprintf(cmd.ErrOrStderr(), "Messages: %d, missed: %d.\n", totals.Messages, totals.Missed)
	if errors.Is(err, tap.ErrEnded) && cmd.Context().Err() != nil {
		return nil
	}
	return err
}

func (flags *tapFlags) target() (tap.Target, error) {
	cfg, err := flags.load()
	if err != nil {
		return tap.Target{}, err
	}
	if err := checkPeers(cfg, flags.peers); err != nil {
		return tap.Target{}, err
	}
	return admin.Target(cfg.Admin)
}

func checkPeers(cfg *config.Config, wanted []string) error {
	var names []string
	for _, p := range cfg.Peers {
		names = append(names, p.Name)
	}
	for _, name := range wanted {
		if !slices.Contains(names, name) {
			return usagef("--peer: there is no peer %q, only: %s", name, strings.Join(names, ", "))
		}
	}
	return nil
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
