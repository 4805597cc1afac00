package main

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/tetra"
)

const requestHelp = `

Give a PDU's type and its body, or JSON: a whole request, one PDU, or a list of
PDUs. The JSON may be the argument, a file, or standard input.`

func sendCommand() *cobra.Command {
	return requestCommand((*bus.Client).Send, &cobra.Command{
		Use:   "send [TYPE [BODY] | JSON | FILE | -]",
		Short: "Send PDUs to a peer",
		Long:  "Send PDUs to a peer, and print the peer and the call once they are on their way." + requestHelp,
		Example: `  isigw send --peer west isigc.setup-initiate '{"group":"244-5-9000","calling":"244-5-1001","priority":14}'
  isigw send --call CALL isigc.release '{"cause":"user-requested"}'
  isigw send request.json`,
	})
}

func askCommand() *cobra.Command {
	return requestCommand((*bus.Client).Ask, &cobra.Command{
		Use:   "ask [TYPE [BODY] | JSON | FILE | -]",
		Short: "Send PDUs to a peer, and print its answers",
		Long:  "Send PDUs to a peer, and print the events that answer them." + requestHelp,
		Example: `  isigw ask --from 240-2-100 ppc.define '{"users":"244-5-1001","definitions":[{"service":"speech","priority":13}]}'
  isigw ask --from 240-2-100 tpi.interrogate '{"users":["244-5-1001","244-5-1002"]}'`,
	})
}

type sendFunc func(*bus.Client, context.Context, bus.Request) (bus.Reply, error)

func requestCommand(send sendFunc, cmd *cobra.Command) *cobra.Command {
	var flags busFlags
	var given bus.Request
	cmd.GroupID, cmd.Args = groupBus, cobra.MaximumNArgs(2)
	cmd.ValidArgsFunction = func(_ *cobra.Command, args []string, _ string) ([]string, cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		return anf.Types(), cobra.ShellCompDirectiveDefault
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		var request bus.Request
		if len(args) > 0 || !given.Clear {
			var err error
			if request, err = readRequest(cmd, args); err != nil {
				invalid := bus.Errorf(bus.Invalid, "%v", err)
				return cmp.Or(printJSON(cmd.OutOrStdout(), bus.Reply{Error: invalid}, true), error(invalid))
			}
		}
		overlay(&request, given)
		return flags.use(cmd, func(client *bus.Client) error {
			reply, err := send(client, cmd.Context(), request)
			if err != nil && reply.Error == nil {
				return err
			}
			if err := printJSON(cmd.OutOrStdout(), reply, true); err != nil {
				return err
			}
			return err
		})
	}
	flags.add(cmd)
	f := cmd.Flags()
	f.StringVar(&given.Peer, "peer", "", "the peer's `NAME`; by default the gateway routes")
	f.StringVar(&given.Call, "call", "", "the `CALL` to send in")
	f.TextVar(&given.From, "from", tetra.Address{}, "the `USER` who sends, such as 244-5-1001")
	f.TextVar(&given.To, "to", tetra.Address{}, "the `USER` who is to get it")
	f.BoolVar(&given.Clear, "clear", false, "end the call with this message")
	f.StringVar(&given.ID, "id", "", "an `ID` that makes it safe to send again")
	return cmd
}

// overlay puts what the flags gave over what the JSON did.
func overlay(r *bus.Request, given bus.Request) {
	r.ID, r.Peer, r.Call = cmp.Or(given.ID, r.ID), cmp.Or(given.Peer, r.Peer), cmp.Or(given.Call, r.Call)
	r.From, r.To = cmp.Or(given.From, r.From), cmp.Or(given.To, r.To)
	r.Clear = r.Clear || given.Clear
}

func readRequest(cmd *cobra.Command, args []string) (r bus.Request, err error) {
	var text []byte
	switch {
	case len(args) == 0:
		text, err = readText(cmd, "-")
	case len(args) == 2:
		return typedRequest(args[0], args[1])
	case isType(args[0]):
		return typedRequest(args[0], "{}")
	case strings.ContainsAny(args[0], "{["):
		text = []byte(args[0])
	default:
		text, err = readText(cmd, args[0])
	}
	if err != nil {
		return r, err
	}

	var shape struct{ Type *json.RawMessage }
	switch _ = json.Unmarshal(text, &shape); { // the strict reading below reports any fault
	case bytes.HasPrefix(bytes.TrimSpace(text), []byte("[")):
		err = jsonx.Strict(text, &r.PDUs)
	case shape.Type != nil:
		var one anf.Typed
		err = jsonx.Strict(text, &one)
		r.PDUs = anf.PDUs{one.PDU}
	default:
		err = jsonx.Strict(text, &r)
	}
	return r, err
}

// isType reports whether an argument is meant as a PDU's type, even a misspelt one.
func isType(arg string) bool {
	_, missing := os.Stat(arg)
	arg = strings.ToLower(arg)
	return anf.New(arg) != nil || missing != nil && anf.New(anf.Protocol(arg)+".unknown") != nil && !strings.HasSuffix(arg, ".json")
}

func typedRequest(pduType, body string) (r bus.Request, err error) {
	var one anf.Typed
	if err := one.UnmarshalJSON(fmt.Appendf(nil, `{"type":%q}`, pduType)); err != nil {
		return r, err
	}
	if err := jsonx.Strict([]byte(body), one.PDU); err != nil {
		return r, fmt.Errorf("the body of %s: %w", one.PDU.Type(), err)
	}
	return bus.Request{PDUs: anf.PDUs{one.PDU}}, nil
}
