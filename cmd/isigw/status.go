package main

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"
	"time"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/bus"
)

func statusCommand() *cobra.Command {
	var flags busFlags
	var asJSON bool
	cmd := &cobra.Command{
		Use:     "status",
		GroupID: groupBus,
		Short:   "Show the peers, their links and their calls",
		Example: `  isigw status -c examples/north.yaml
  isigw status --json | jq '.peers[].counters'`,
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return flags.use(cmd, func(client *bus.Client) error {
				status, err := client.Status(cmd.Context())
				if err != nil {
					return err
				}
				if asJSON {
					return printJSON(cmd.OutOrStdout(), status, true)
				}
				return printStatus(cmd.OutOrStdout(), status)
			})
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON, with the counters and the SCTP timers")
	return cmd
}

func printStatus(out io.Writer, s bus.Status) error {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Network %s, isigw %s\n", s.MNI, cmp.Or(s.Version, release()))
	if s.Storage != "" {
		fmt.Fprintf(w, "Events are not being stored: %s\n", s.Storage)
	}
	fmt.Fprintln(w, "\nPEER\tNETWORK\tLINK\tFOR\tTRANSPORT\tCHANNELS\tREMOTE, OR WHY NOT")
	for _, p := range s.Peers {
		state := string(p.Link)
		if p.Drained {
			state += ", drained"
		}
		fmt.Fprintf(w, "%s\t%s\t%s\t%s\t%s %s\t%d of %d\t%s\n",
			p.Name, p.MNI, state, age(p.Since), p.Transport, p.Role, p.Channels, p.Trunks, cmp.Or(p.Remote, p.Reason))
	}
	header := "\nCALL\tKIND\tSTATE\tFOR\tCHANNEL\tPRIORITY\tCALLING\tCALLED\n"
	for _, p := range s.Peers {
		for _, c := range p.Calls {
			fmt.Fprintf(w, "%s%s\t%s\t%s\t%s\t%d\t%d\t%s\t%s\n",
				header, c.Call, c.Kind, c.State, age(c.Since), c.Channel, c.Priority, c.Calling, c.Called)
			header = ""
		}
	}
	return w.Flush()
}

func age(since time.Time) string {
	if since.IsZero() {
		return "-"
	}
	return time.Since(since).Round(time.Second).String()
}

func drainCommand() *cobra.Command {
	var flags busFlags
	var drain bus.Drain
	cmd := &cobra.Command{
		Use:     "drain PEER",
		GroupID: groupBus,
		Short:   "Take a peer out of service for maintenance, or put it back",
		Long: `Refuse a peer's new calls and requests, in both directions. Its calls go on until
they end, and emergency calls still get through. To keep a peer drained through a
restart, give it "drain: true" in the configuration.`,
		Example: `  isigw drain west && isigw status
  isigw drain west --resume`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			drain.Peer = args[0]
			return flags.use(cmd, func(client *bus.Client) error { return client.Drain(cmd.Context(), drain) })
		},
	}
	flags.add(cmd)
	cmd.Flags().BoolVar(&drain.Resume, "resume", false, "put the peer back in service")
	return cmd
}
