package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/yamlnode"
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
		Args: flagsOnly,
		RunE: func(cmd *cobra.Command, _ []string) (err error) {
			if flags.Since, err = parseSince(flags.since); err != nil {
				return err
			}
			if flags.Type, err = eventPattern(flags.Type); err != nil {
				return err
			}
			return flags.use(cmd, func(client *bus.Client) error { return flags.print(cmd, client) })
		},
	}
	flags.add(cmd)
	f := cmd.Flags()
	f.StringVar(&flags.Peer, "peer", "", "only the events of the peer with this `NAME`")
	f.StringVar(&flags.Type, "type", "", "only this `TYPE`, a protocol such as ppc, or a NATS pattern")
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

// eventPattern returns the subject pattern for --type. One that could never match
// is an error, since it would look like a quiet link.
func eventPattern(text string) (string, error) {
	text = strings.ToLower(text)
	if text == "" || strings.ContainsAny(text, "*>") {
		return text, nil
	}
	known := append(anf.Types(), bus.Priority1, bus.Priority2, bus.Operate1, bus.Operate2, bus.PreEmption, bus.CallReleased,
		bus.RoseError, bus.RoseReject, bus.RoseResult, bus.RoseUnknown, bus.ScreeningRefused, bus.LinkUp, bus.LinkDown)
	switch {
	case slices.Contains(known, text), anf.New(text) != nil:
		return text, nil
	case slices.ContainsFunc(known, func(t string) bool { return anf.Protocol(t) == text }):
		return text + ".*", nil
	}
	return "", usagef("--type: no event has the type %q%s", text, yamlnode.Suggest(text, known))
}

// warnOfUnknownPeer only warns, since the stream may hold a former peer's events.
func (f *eventsFlags) warnOfUnknownPeer(cmd *cobra.Command, client *bus.Client) {
	status, err := client.Status(cmd.Context())
	if err == nil && !slices.ContainsFunc(status.Peers, func(p bus.PeerStatus) bool { return p.Name == f.Peer }) {
		fmt.Fprintf(cmd.ErrOrStderr(), "the gateway has no peer named %q\n", f.Peer)
	}
}

func (f *eventsFlags) print(cmd *cobra.Command, client *bus.Client) error {
	if f.Peer != "" && f.Peer != "*" {
		f.warnOfUnknownPeer(cmd, client)
	}
	ctx, stop := context.WithCancelCause(cmd.Context())
	defer stop(nil)
	printed, last := 0, map[string]uint64{}
	show := func(e bus.Event) error {
		if before := last[e.Peer]; f.Type == "" && before != 0 && e.Seq > before+1 {
			fmt.Fprintf(cmd.ErrOrStderr(), "missed %d events of %s: --replay --follow misses none\n", e.Seq-before-1, e.Peer)
		}
		last[e.Peer] = e.Seq
		err := printJSON(cmd.OutOrStdout(), e, false)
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
