package main

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/tetra"
)

// radios holds what the subcommands of radio share.
type radios struct {
	busFlags
	follow, json bool
}

func radioCommand() *cobra.Command {
	r := new(radios)
	cmd := &cobra.Command{
		Use:     "radio",
		GroupID: groupRun,
		Short:   "Work a simulated radio of the reference SwMI",
		Long: `Work a simulated radio of the reference SwMI, and show what its display gets.

Each subscriber has a radio, which is switched on at home and answers calls by itself.
Name it 1001 if it is at home, or else 244-5-1001. -c names the network that it is in.`,
		Example: `  isigw radio watch -c examples/north.yaml
  isigw radio define 100 ppc 244-5-9001 --priority 13 --deliver -c examples/west.yaml
  isigw radio attach 2001 244-5-9001 -c examples/west.yaml
  isigw radio call 2001 244-5-9001 --priority 14 -c examples/west.yaml
  isigw radio migrate 244-5-1002 -c examples/west.yaml`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return cmd.Help() },
	}
	r.add(cmd)
	cmd.PersistentFlags().BoolVarP(&r.follow, "follow", "f", false, "go on showing the display until Ctrl-C")
	cmd.PersistentFlags().BoolVar(&r.json, "json", false, "print each message as one line of JSON")
	cmd.AddCommand(
		r.watchCommand(), r.migrateCommand(), r.callCommand(), r.talkCommand(),
		r.action(radio.Attach, "RADIO GROUP", "Attach to a group", new(radio.Command)),
		r.action(radio.Answer, "RADIO", "Answer a call, after migrate --manual", new(radio.Command)),
		r.action(radio.Stop, "RADIO", "Stop talking, or waiting to", new(radio.Command)),
		r.action(radio.HangUp, "RADIO", "Leave a call; its caller ends it", new(radio.Command)),
		r.action(radio.Off, "RADIO", "Switch off", new(radio.Command)),
	)
	cmd.AddCommand(r.managementCommands()...)
	return cmd
}

// action returns a subcommand whose arguments are a radio, and perhaps whom it addresses.
func (r *radios) action(action radio.Action, args, short string, c *radio.Command) *cobra.Command {
	return &cobra.Command{
		Use:   string(action) + " " + args,
		Short: short,
		Args:  cobra.ExactArgs(len(strings.Fields(args))),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if c.Action = action; len(args) > 1 {
				if c.To, err = tetra.ParseAddress(args[1]); err != nil {
					return usageError{err}
				}
			}
			return r.do(cmd, args[0], *c)
		},
	}
}

func (r *radios) migrateCommand() *cobra.Command {
	c := new(radio.Command)
	cmd := r.action(radio.Migrate, "RADIO", "Switch on in this network, be it the radio's home or not", c)
	cmd.Aliases = []string{"on"}
	cmd.Flags().BoolVar(&c.Manual, "manual", false, "ring until told to answer")
	return cmd
}

func (r *radios) callCommand() *cobra.Command {
	c := new(radio.Command)
	cmd := r.action(radio.Call, "RADIO USER|GROUP", "Make a call, and wait until it is connected", c)
	f := cmd.Flags()
	f.Uint8VarP(&c.Priority, "priority", "p", 0, "ask for priority `N`: 1 to 11, pre-emptive 12 to 14, or emergency 15")
	f.BoolVarP(&c.Group, "group", "g", false, "call another network's group without being attached to it")
	f.BoolVar(&c.Listen, "listen", false, "do not talk first")
	f.BoolVar(&c.Data, "data", false, "make a circuit mode data call")
	f.BoolVar(&c.Duplex, "duplex", false, "make a duplex individual call")
	f.BoolVar(&c.CLIR, "clir", false, "withhold the caller's identity and name")
	f.StringVar((*string)(&c.Number), "number", "", "call as a telephone gateway, for the external party with these `DIGITS`")
	f.StringVar(&c.Name, "name", "", "the external party's `NAME`")
	return cmd
}

func (r *radios) talkCommand() *cobra.Command {
	c := new(radio.Command)
	cmd := r.action(radio.Talk, "RADIO", "Ask to talk", c)
	cmd.Flags().Uint8VarP(&c.Priority, "priority", "p", 0, "ask with priority `N`: 0 low, 1 high, 2 pre-emptive, 3 emergency")
	return cmd
}

func (r *radios) watchCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "watch [RADIO...]",
		Short: "Show what radios do and display, until Ctrl-C",
		RunE: func(cmd *cobra.Command, args []string) error {
			users, err := tetra.ParseUsers(strings.Join(args, ","))
			if err != nil && len(args) > 0 {
				return usageError{err}
			}
			return r.listen(cmd, func(_ *radio.Client, air <-chan radio.Message) error {
				return r.show(cmd.Context(), cmd, air, func(m radio.Message) (show, last bool) {
					is := func(a tetra.Address) bool { return a.In(m.Radio.MNI) == m.Radio }
					return len(args) == 0 || slices.ContainsFunc(users.List, is), false
				})
			})
		},
	}
}

// listen runs f with the messages of every radio.
func (r *radios) listen(cmd *cobra.Command, f func(*radio.Client, <-chan radio.Message) error) error {
	nc, prefix, err := r.connect(cmd)
	if err != nil {
		return err
	}
	defer nc.Close()
	client, air, over := radio.NewClient(nc, prefix), make(chan radio.Message), make(chan struct{})
	defer close(over)
	if _, err := client.Watch(func(m radio.Message) {
		select {
		case air <- m:
		case <-over:
		}
	}); err != nil {
		return err
	}
	return f(client, air)
}

// show prints the messages that are picked, until the last or the end of ctx.
func (r *radios) show(ctx context.Context, cmd *cobra.Command, air <-chan radio.Message, pick func(radio.Message) (show, last bool)) error {
	for {
		select {
		case <-ctx.Done():
			return nil
		case m := <-air:
			if show, last := pick(m); show {
				if err := r.print(cmd, m); err != nil || last {
					return err
				}
			}
		}
	}
}

func (r *radios) print(cmd *cobra.Command, m radio.Message) error {
	if r.json {
		return printJSON(cmd.OutOrStdout(), m, false)
	}
	_, err := fmt.Fprintf(cmd.OutOrStdout(), "%s  %v  %-24s  %s\n",
		m.Time.Local().Format("15:04:05.000"), m.Radio, m.Type, dissect.Printable(m.Display()))
	return err
}

// outcomes are the messages that end the wait after an action whose reply does not.
var outcomes = map[radio.Action][]radio.Type{
	radio.Call:   {radio.DConnect, radio.DRelease},
	radio.Answer: {radio.DConnectAck, radio.DRelease},
	radio.Talk:   {radio.DTxGranted, radio.DRelease},
}

// outcomeWait is longer than all the waits of a set-up together.
const outcomeWait = 2 * time.Minute

// do carries out a command, and shows the radio's display until it has its outcome.
func (r *radios) do(cmd *cobra.Command, name string, c radio.Command) (err error) {
	if c.Radio, err = tetra.ParseAddress(name); err != nil {
		return usageError{err}
	}
	return r.listen(cmd, func(client *radio.Client, air <-chan radio.Message) error {
		ctx := cmd.Context()
		reply, err := client.Do(ctx, c)
		if err != nil || !r.follow && outcomes[c.Action] == nil {
			for _, m := range reply.Shown {
				err = errors.Join(err, r.print(cmd, m))
			}
			return err
		}
		if !r.follow {
			var cancel context.CancelFunc
			ctx, cancel = context.WithTimeout(ctx, outcomeWait)
			defer cancel()
		}
		var outcome radio.Message
		err = r.show(ctx, cmd, air, func(m radio.Message) (show, last bool) {
			if m.Radio == reply.Radio && m.Call == reply.Call && slices.Contains(outcomes[c.Action], m.Type) && !r.follow {
				outcome = m
			}
			return m.Radio == reply.Radio && m.Downlink(), outcome.Type != ""
		})
		switch {
		case err != nil || r.follow:
			return err
		case outcome.Type == "":
			return fmt.Errorf("%s: there was no outcome: %w", c.Action, ctx.Err())
		case outcome.Type == radio.DRelease:
			return fmt.Errorf("%s: the call ended: %v", c.Action, outcome.Cause)
		}
		return nil
	})
}
