package swmi_test

import (
	"context"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/demo/stage"
	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/swmi/radio"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/tetra"
)

// A radio is written as its network's initial and its SSI: n1 is 244-5-1. One that
// has migrated is n1@west. North's group 9 has members there only, 8 has one in
// west too, and 7 has one in each network.
var (
	networks = map[string]string{"north": "244-5", "west": "240-2", "east": "262-1"}
	homes    = map[string]string{
		"north": `
  authorized: [100, 240-2-100]
  subscribers:
    - {ssi: 100, name: Control}
    - {ssi: 1, name: Anna}
    - {ssi: 2, name: Bo}
    - {ssi: 3, name: Cai}
    - {ssi: 4, name: Dan}
    - {ssi: 5, name: Secret, clir: true}
    - {ssi: 6}
    - {ssi: 1000, last: 16001000}
  groups:
    - {ssi: 9, members: [1, 2]}
    - {ssi: 19, members: [3, 4, 6]}
    - {ssi: 8, members: [1, 2, 240-2-1]}
    - {ssi: 7, members: [1, 240-2-1, 262-1-1]}
  directory: [{user: 240-2-1, name: Wilma}]`,
		"west": `
  authorized: [100]
  subscribers:
    - {ssi: 100, name: West Control}
    - {ssi: 1, name: Wilma, groups: [244-5-8, 244-5-7]}
    - {ssi: 2, name: Walter}
    - {ssi: 3}
  groups: [{ssi: 9}]`,
		"east": `
  subscribers:
    - {ssi: 1, name: Emil, groups: [244-5-7]}
    - {ssi: 2, name: Eva}`,
	}
)

// A world is networks with real gateways, and what a test has not yet looked at.
type world struct {
	*stage.Stage
	t    *testing.T
	mark time.Time
}

// setups names the networks to run, each with what to change of its configuration.
type setups map[string]func(*config.Config)

var (
	alone = setups{"north": nil}
	pair  = setups{"north": nil, "west": nil}
	three = setups{"north": nil, "west": nil, "east": nil}
)

func parse(t *testing.T, network string) *config.Config {
	t.Helper()
	cfg, err := config.Parse(network, fmt.Appendf(nil, "swmi: {mni: %s, pisn: '1'}\nhome:%s\n", networks[network], homes[network]))
	if err != nil {
		t.Fatal(err)
	}
	return cfg
}

func start(t *testing.T, s setups) *world {
	t.Helper()
	t.Parallel()
	var list []lab.Network
	for i, name := range []string{"north", "west", "east"} {
		if change, ok := s[name]; ok {
			cfg := parse(t, name)
			list = append(list, lab.Network{Name: name, MNI: cfg.SwMI.MNI, PISN: fmt.Sprint(1000 * (i + 1)), Configure: func(c *config.Config) {
				if c.Home = cfg.Home; change != nil {
					change(c)
				}
			}})
		}
	}
	st, err := stage.Start(t.Context(), nil, list...)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := st.Close(); err != nil {
			t.Error(err)
		}
	})
	return &world{st, t, time.Now()}
}

var shortIdentity = regexp.MustCompile(`\b([nwe])(\d+)\b`)

func networkOf(initial string) string {
	return map[string]string{"n": "north", "w": "west", "e": "east"}[initial]
}

// expand writes out each identity such as n1.
func expand(text string) string {
	return shortIdentity.ReplaceAllStringFunc(text, func(s string) string { return networks[networkOf(s[:1])] + "-" + s[1:] })
}

func (w *world) decode(text string, v any) {
	w.t.Helper()
	if err := jsonx.Strict([]byte(expand(text)), v); err != nil {
		w.t.Fatalf("%s: %v", text, err)
	}
}

// try works a radio. Fields are the rest of the command, in JSON.
func (w *world) try(who string, action radio.Action, fields ...string) error {
	w.t.Helper()
	user, network, abroad := strings.Cut(who, "@")
	if !abroad {
		network = networkOf(who[:1])
	}
	var c radio.Command
	w.decode(fmt.Sprintf(`{"radio":%q,"action":%q%s}`, user, action, strings.Join(append([]string{""}, fields...), ",")), &c)
	_, err := w.Radios(network).Do(w.t.Context(), c)
	return err
}

func (w *world) do(who string, action radio.Action, fields ...string) {
	w.t.Helper()
	if err := w.try(who, action, fields...); err != nil {
		w.t.Fatalf("%s %s: %v\n%s", who, action, err, w.trace())
	}
}

func (w *world) call(who, whom string, priority int, fields ...string) {
	w.t.Helper()
	w.do(who, radio.Call, append(fields, fmt.Sprintf(`"to":%q,"priority":%d`, whom, priority))...)
}

func (w *world) manage(who, pduType, body string) {
	w.t.Helper()
	w.do(who, radio.Manage, fmt.Sprintf(`"pdu":{"type":%q,"body":%s}`, pduType, body))
}

// allow defines a pre-emptive priority in north.
func (w *world) allow(who string, priority int) {
	w.t.Helper()
	w.manage("n100", "ppc.define", fmt.Sprintf(`{"users":%q,"definitions":[{"priority":%d}]}`, who, priority))
	w.until("n100 d-facility ppc.define-ack | accepted")
}

// send and ask are what a component of a network could type.
func (w *world) send(network, request string) string {
	w.t.Helper()
	var r bus.Request
	w.decode(request, &r)
	reply, err := w.Node(network).Client.Send(w.t.Context(), r)
	if err != nil {
		w.t.Fatalf("%s: %v\n%s", request, err, w.trace())
	}
	return reply.Call
}

// ask returns the answers as radios would show them.
func (w *world) ask(network, request string) (string, error) {
	w.t.Helper()
	var r bus.Request
	w.decode(request, &r)
	reply, err := w.Node(network).Client.Ask(w.t.Context(), r)
	var pdus anf.PDUs
	for _, e := range reply.Answers {
		if e.PDU() != nil {
			pdus = append(pdus, e.PDU())
		}
	}
	return radio.Message{PDUs: pdus}.Display(), err
}

// A flow is a message with PDUs on the ISI, or any on the air.
type flow struct{ what, detail string }

type flows []flow

func (f flows) String() (text string) {
	for _, one := range f {
		text += fmt.Sprintf("\t%s | %s\n", one.what, one.detail)
	}
	return text
}

func (w *world) trace() (trace flows) {
	var d dissect.Dissector
	for _, e := range w.Since(time.Time{}) {
		var f flow
		var types []string
		switch {
		case e.Frame != nil:
			m := d.Dissect(*e.Frame)
			for _, item := range m.Items() {
				types = append(types, item.Name)
			}
			if len(m.APDUs) > 0 {
				f = flow{e.Frame.Peer + ">" + e.Network + " " + m.Type, m.Line()}
			}
		case e.Air != nil:
			for _, p := range e.Air.PDUs {
				types = append(types, p.Type())
			}
			data, _ := jsonx.Marshal(e.Air)
			f = flow{label(e.Air.Radio, e.Network) + " " + string(e.Air.Type), e.Air.Display() + " " + string(data)}
		}
		if f.what != "" && !e.Time.Before(w.mark) {
			trace = append(trace, flow{strings.TrimSpace(f.what + " " + strings.Join(types, "+")), f.detail})
		}
	}
	return trace
}

func label(user tetra.TSI, in string) string {
	for name, mni := range networks {
		if mni == user.MNI.String() && name == in {
			return fmt.Sprintf("%c%d", name[0], user.SSI)
		} else if mni == user.MNI.String() {
			return fmt.Sprintf("%c%d@%s", name[0], user.SSI, in)
		}
	}
	return user.String()
}

// matches reports whether f is "WHAT | TEXT | !TEXT ...": it has the first text
// among its values, and not the second. A * stands for the PSS1 message of a
// call-independent connection, which depends on whether one is open.
func (f flow) matches(line string) bool {
	parts := strings.Split(line, " | ")
	if !slices.ContainsFunc([]string{"SETUP", "CONNECT", "FACILITY"}, func(carrier string) bool {
		return f.what == strings.Replace(parts[0], "*", carrier, 1)
	}) {
		return false
	}
	return !slices.ContainsFunc(parts[1:], func(text string) bool {
		text, absent := strings.CutPrefix(expand(text), "!")
		return strings.Contains(f.detail, text) == absent
	})
}

// follow looks for each chain's lines in order, and returns the first that is
// missing, or else the flows that are in no chain.
func (f flows) follow(chains []string) (missing string, others flows) {
	used := make([]bool, len(f))
	for _, chain := range chains {
		at := 0
		for line := range strings.Lines(strings.TrimSpace(chain)) {
			line = strings.TrimSpace(line)
			i := slices.IndexFunc(f[at:], func(one flow) bool { return one.matches(line) })
			if i < 0 {
				return line, nil
			}
			used[at+i], at = true, at+i+1
		}
	}
	for i, one := range f {
		if !used[i] {
			others = append(others, one)
		}
	}
	return "", others
}

func (w *world) await(chains []string) (others flows) {
	w.t.Helper()
	var missing string
	if err := stage.Await(w.t.Context(), "flows", func() bool {
		time.Sleep(5 * time.Millisecond) // each look dissects every message
		missing, others = w.trace().follow(chains)
		return missing == ""
	}); err != nil {
		w.t.Fatalf("missing, or out of order: %s\nthere were:\n%s", missing, w.trace())
	}
	return others
}

// flows asserts everything that has happened since the last look. Each chain is in
// order, one flow to a line. Chains run side by side, and may share flows.
func (w *world) flows(chains ...string) {
	w.t.Helper()
	if others := w.await(chains); others != nil {
		w.t.Fatalf("unexpected:\n%sthere were:\n%s", others, w.trace())
	}
	w.mark = time.Now()
}

// until is flows that passes over whatever else happens first. Its chains have to
// reach the last flows.
func (w *world) until(chains ...string) {
	w.t.Helper()
	w.await(chains)
	w.mark = time.Now()
}

// event waits for an event on a network's bus, whose body has the text.
func (w *world) event(network, eventType, text string) {
	w.t.Helper()
	w.must(stage.Await(w.t.Context(), eventType+" in "+network, func() bool {
		return slices.ContainsFunc(w.Since(time.Time{}), func(e stage.Entry) bool {
			if e.Event == nil || e.Network != network || e.Event.Type != eventType {
				return false
			}
			body, _ := jsonx.Marshal(e.Event.Body)
			return strings.Contains(string(body), text)
		})
	}))
}

// settle waits until no call is left on any link.
func (w *world) settle() {
	w.t.Helper()
	w.must(w.Settle(w.t.Context()))
	w.mark = time.Now()
}

func (w *world) restart(network string) {
	w.t.Helper()
	w.StopSwMI(network)
	w.must(w.StartSwMI(context.Background(), network))
}

func (w *world) must(err error) {
	w.t.Helper()
	if err != nil {
		w.t.Fatalf("%v\n%s", err, w.trace())
	}
}

// scarce gives a network few channels, and a short warning.
func scarce(channels int) func(*config.Config) {
	return func(c *config.Config) {
		c.Home.Channels, c.Home.Warning = channels, config.Duration(50*time.Millisecond)
	}
}
