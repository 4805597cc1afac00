package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/pc"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/tetra"
)

// A management is a request to a home register, as it is typed.
type management struct {
	flags *pflag.FlagSet
	verb  string
	tetra.Subject

	service                        string
	priority, nonMember, high, low uint8
	deliver, acknowledge           bool
	names                          []string
	delivery                       tpi.Delivery
	network                        tetra.MNI
}

// managementFlags lists the flags that each verb takes for each service.
var managementFlags = map[string]map[string]string{
	"define":      {"ppc": ppcFlags, "pc": pcFlags + " high low", "tpi": "name"},
	"activate":    {"ppc": ppcFlags, "pc": pcFlags, "tpi": "service names priorities"},
	"deactivate":  {"ppc": pcFlags, "pc": pcFlags, "tpi": "service"},
	"withdraw":    {"ppc": "deliver ack"},
	"interrogate": {"ppc": "", "pc": "", "tpi": "name network"},
}

const (
	pcFlags  = "service deliver ack"
	ppcFlags = pcFlags + " priority non-member"
)

func (r *radios) managementCommands() []*cobra.Command {
	return []*cobra.Command{
		r.managementCommand("define", "Define priorities or names", `  isigw radio define 100 ppc 1001,1002 --service speech --priority 13 --deliver --ack
  isigw radio define 100 pc 1000..1999 --high 9 --low 4
  isigw radio define 100 tpi 244-5-1001 --name "Medic One"`),
		r.managementCommand("activate", "Activate a service", "  isigw radio activate 100 tpi 9001 --names --priorities"),
		r.managementCommand("deactivate", "Deactivate a service", "  isigw radio deactivate 100 ppc 1001 --service data"),
		r.managementCommand("withdraw", "Withdraw SS-PPC", "  isigw radio withdraw 100 ppc 1001 --deliver"),
		r.managementCommand("interrogate", "Ask what is defined, by default for the radio itself", `  isigw radio interrogate 1001 ppc
  isigw radio interrogate 100 tpi --name "Engine 1" --network 240-2`),
	}
}

func (r *radios) managementCommand(verb, short, example string) *cobra.Command {
	cmd := &cobra.Command{
		Use:     verb + " RADIO ppc|pc|tpi [USERS]",
		Short:   short,
		Long:    short + ".\n\nUSERS is one identity, a list with commas, or a range FIRST..LAST. The default is the radio itself.",
		Example: example,
		Args:    cobra.RangeArgs(2, 3),
	}
	m := &management{flags: pflag.NewFlagSet(verb, pflag.ContinueOnError), verb: verb}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		p, err := m.request(strings.ToLower(args[1]), append(args[2:], args[0])[0])
		if err != nil {
			return usageError{err}
		}
		return r.do(cmd, args[0], radio.Command{Action: radio.Manage, PDU: anf.Typed{PDU: p}, Network: m.network})
	}
	f := m.flags
	f.StringVar(&m.service, "service", "all", "the basic `SERVICE`: all, speech or data")
	f.Uint8VarP(&m.priority, "priority", "p", 0, "ppc: allow up to priority `N`, 12 to 15; 0 deletes")
	f.Uint8Var(&m.nonMember, "non-member", 0, "ppc: allow a group's non-members up to priority `N`")
	f.Uint8Var(&m.high, "high", 0, "pc: the high priority `N`, 1 to 11")
	f.Uint8Var(&m.low, "low", 0, "pc: the normal priority `N`, 1 to 11")
	f.BoolVar(&m.deliver, "deliver", false, "ppc, pc: tell the users")
	f.BoolVar(&m.acknowledge, "ack", false, "ppc, pc: tell the users, and have them acknowledge it")
	f.StringArrayVar(&m.names, "name", nil, "tpi: a `NAME`; repeat it for each user")
	f.BoolVar(&m.delivery.Name, "names", false, "tpi: show the talker's name")
	f.BoolVar(&m.delivery.Priority, "priorities", false, "tpi: show the priority of the talker's request")
	f.TextVar(&m.network, "network", tetra.MNI(0), "tpi: seek the name in the network `MNI`, and not in the radio's home")
	f.Lookup("network").DefValue = ""
	f.VisitAll(func(flag *pflag.Flag) {
		for service := range managementFlags[verb] {
			if m.takes(service, flag) && cmd.Flags().Lookup(flag.Name) == nil {
				cmd.Flags().AddFlag(flag)
			}
		}
	})
	return cmd
}

func (m *management) takes(service string, flag *pflag.Flag) bool {
	return slices.Contains(strings.Fields(managementFlags[m.verb][service]), flag.Name)
}

// given returns a priority, or nil if its flag was not typed.
func (m *management) given(flag string, value uint8) *tetra.Priority {
	if !m.flags.Changed(flag) {
		return nil
	}
	return new(tetra.Priority(value))
}

func (m *management) request(service, users string) (_ tetra.PDU, err error) {
	if _, ok := managementFlags[m.verb][service]; !ok {
		return nil, fmt.Errorf("%q is not a service to %s: there are ppc, pc and tpi, and only ppc can be withdrawn", service, m.verb)
	}
	m.flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Changed && !m.takes(service, flag) {
			err = fmt.Errorf("--%s has no meaning for %s", flag.Name, service)
		}
	})
	if err != nil {
		return nil, err
	}
	if m.Users, err = tetra.ParseUsers(users); err != nil {
		return nil, err
	}
	var kind ppc.BasicService
	if err := kind.UnmarshalJSON(fmt.Appendf(nil, "%q", m.service)); err != nil {
		return nil, fmt.Errorf("--service: %w", err)
	}
	if service == "tpi" {
		return m.talkingParty(kind)
	}
	return m.priorities(service, kind)
}

// priorities returns a request of SS-PPC or SS-PC, which activate with DEFINE.
func (m *management) priorities(service string, kind ppc.BasicService) (tetra.PDU, error) {
	off, deliver := m.verb == "deactivate", m.deliver || m.acknowledge
	switch {
	case m.verb == "interrogate" && service == "pc":
		return &pc.Interrogate{Subject: m.Subject}, nil
	case m.verb == "interrogate":
		return &ppc.Interrogate{Subject: m.Subject}, nil
	case m.verb == "withdraw":
		return &ppc.Withdraw{Subject: m.Subject, Deliver: deliver, Acknowledge: m.acknowledge}, nil
	case service == "pc":
		d := pc.Definition{Service: kind, High: m.given("high", m.high), Low: m.given("low", m.low)}
		if m.verb == "define" && d.High == nil && d.Low == nil {
			return nil, fmt.Errorf("give --high, --low or both")
		}
		return &pc.Define{Subject: m.Subject, Deactivated: off, Definitions: []pc.Definition{d}, Deliver: deliver, Acknowledge: m.acknowledge}, nil
	case !off && !m.flags.Changed("priority"):
		return nil, fmt.Errorf("give --priority")
	}
	d := ppc.Definition{Service: kind, Priority: tetra.Priority(m.priority), NonMemberPriority: m.given("non-member", m.nonMember)}
	return &ppc.Define{Subject: m.Subject, Deactivated: off, Definitions: []ppc.Definition{d}, Deliver: deliver, Acknowledge: m.acknowledge}, nil
}

func (m *management) talkingParty(kind ppc.BasicService) (tetra.PDU, error) {
	var names tpi.Names
	for _, name := range m.names {
		names = append(names, tetra.Name{Text: name})
	}
	switch m.verb {
	case "interrogate":
		if names != nil {
			return &tpi.InterrogateByName{Names: names}, nil
		}
		return &tpi.Interrogate{Subject: m.Subject}, nil
	case "define":
		if m.Users.Range && len(names) == 1 {
			names = append(names, names[0])
		}
		if len(names) != len(m.Users.List) {
			return nil, fmt.Errorf("give --name once for each user: there are %d users and %d names", len(m.Users.List), len(names))
		}
		return &tpi.Define{Subject: m.Subject, Names: names}, nil
	}
	p, request := &tpi.Activate{Subject: m.Subject}, &tpi.Request{Deactivate: m.verb == "deactivate", Delivery: m.delivery}
	if kind != ppc.Data {
		p.Speech = request
	}
	if kind != ppc.Speech {
		p.Data = request
	}
	return p, nil
}
