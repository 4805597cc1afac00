package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/bus"
)

type eventsFlags struct {
	busFlags
	bus.Replay
	replay bool
	since  string
	count  int
}

func eventsCommand() *cobra.Command {
	var flags eventsFlags
	cmd := &cobra.Command{
		Use:     "events",
		GroupID: groupBus,
		Short:   "Print events as they happen, or replay stored ones",
		Long:    "Print events as JSON, one on each line.",
		Example: `  isigw events
  isigw events --peer west --type 'ppc.*'
  isigw events --replay | jq -r .type
  isigw events --since 10m --follow`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if flags.Since, err = parseSince(flags.since); err != nil {
				return err
			}
			return flags.use(cmd, func(client *bus.Client) error { return flags.print(cmd, client) })
		},
	}
	flags.add(cmd)
	f := cmd.Flags()
	f.StringVar(&flags.Peer, "peer", "", "only the events of the peer with this `NAME`")
	f.StringVar(&flags.Type, "type", "", "only this `TYPE`, or a pattern such as 'ppc.*'")
	f.BoolVar(&flags.replay, "replay", false, "print the stored events, and stop")
	f.StringVar(&flags.since, "since", "", "replay from this `TIME`: an age such as 10m, or RFC 3339")
	f.BoolVarP(&flags.Follow, "follow", "f", false, "after a replay, go on with new events")
	f.IntVarP(&flags.count, "count", "n", 0, "stop after `N` events")
	f.Bool("json", true, "print JSON, as it does anyway")
	_ = f.MarkHidden("json") // the flag exists
	return cmd
}

func parseSince(text string) (time.Time, error) {
	if text == "" {
		return time.Time{}, nil
	}
	if age, err := time.ParseDuration(text); err == nil {
		return time.Now().Add(-age), nil
	}
	t, err := time.Parse(time.RFC3339, text)
	if err != nil {
		return t, usagef("--since %q is neither an age such as 10m nor a time such as 2026-01-31T08:00:00Z", text)
	}
	return t, nil
}

func (f *eventsFlags) print(cmd *cobra.Command, client *bus.Client) error {
	ctx, stop := context.WithCancelCause(cmd.Context())
	defer stop(nil)
	printed, last := 0, map[string]uint64{}
	show := func(e bus.Event) error {
		if before := last[e.Peer]; f.Type == "" && before != 0 && e.Seq > before+1 {
			fmt.Fprintf(cmd.ErrOrStderr(), "missed %d events of %s\n", e.Seq-before-1, e.Peer)
		}
		last[e.Peer] = e.Seq
		err := printJSON(cmd, e, false)
		if printed++; err == nil && printed == f.count {
			return context.Canceled
		}
		return err
	}

	if f.replay || f.since != "" {
		stop(client.Replay(ctx, f.Replay, show))
	} else if _, err := client.Subscribe(cmp.Or(f.Peer, "*"), cmp.Or(f.Type, ">"), func(e bus.Event) {
		if ctx.Err() != nil {
			return
		}
		if err := show(e); err != nil {
			stop(err)
		}
	}); err != nil {
		return err
	}
	<-ctx.Done()
	if err := context.Cause(ctx); cmd.Context().Err() == nil && !errors.Is(err, context.Canceled) {
		return err
	}
	return nil
}
