// Isigw is the TETRA Inter-System Interface gateway, and the tools around it.
// Run "isigw help" for its commands.
package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime/debug"
	"syscall"

	"github.com/spf13/cobra"
)

// version is set by the linker in a release.
var version string

// The groups under which help lists the commands.
const (
	groupRun     = "run"
	groupBus     = "bus"
	groupInterop = "interop"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	context.AfterFunc(ctx, stop) // so that a second signal kills
	os.Exit(execute(ctx, os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}

// A usageError is a wrong use that a command finds once it has begun.
type usageError struct{ error }

func usagef(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// execute runs one command line, and returns 0 for success, 1 for failure and 2
// for wrong use.
func execute(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := rootCommand()
	root.SetArgs(args)
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	begun := false
	root.PersistentPreRunE = func(cmd *cobra.Command, _ []string) error {
		err := errors.Join(cmd.ValidateRequiredFlags(), cmd.ValidateFlagGroups())
		begun = err == nil
		return err
	}
	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	if _, wrong := errors.AsType[usageError](err); begun && !wrong {
		fmt.Fprintln(stderr, err)
		return 1
	}
	fmt.Fprintf(stderr, "%v\nSee \"%s --help\".\n", err, cmd.CommandPath())
	return 2
}

func rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "isigw",
		Short: "The open TETRA Inter-System Interface gateway",
		Long: `isigw stands at the edge of a TETRA network. It speaks PSS1 with ROSE over SCTP
to other networks, and JSON on NATS to the components of its own.`,
		Example: `  isigw demo                 see two networks talk, with nothing to set up
  isigw init && isigw run    write a configuration, and run it`,
		Version:       release(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.AddGroup(
		&cobra.Group{ID: groupRun, Title: "Run a network:"},
		&cobra.Group{ID: groupBus, Title: "Use the bus:"},
		&cobra.Group{ID: groupInterop, Title: "Read and test signalling:"},
	)
	root.AddCommand(
		demoCommand(), initCommand(), checkCommand(), runCommand(), swmiCommand(), radioCommand(),
		sendCommand(), askCommand(), eventsCommand(), statusCommand(), drainCommand(),
		decodeCommand(), encodeCommand(), tapCommand(), testCommand(), reportCommand(),
	)
	return root
}

func release() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" && info.Main.Version != "(devel)" {
		return info.Main.Version
	}
	return "development"
}
