// Package scenario plays one SwMI against another from YAML scripts, and says
// where the other departs from them. docs/scenarios.md defines the files.
//
// The player has a connection tracker of its own and does not use [pss1.Machine],
// which would refuse to break a rule and would swallow what the peer breaks.
//
// Like every package under interop, it serves the isigw command and is not a
// promised API.
package scenario

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/textfile"
	"github.com/isigw/isigw/internal/yamlnode"
)

const (
	versionKey = "isigw_scenario"
	version    = 1

	maxFile  = 1 << 20
	maxSteps = 2000
	maxWait  = time.Hour
)

// A Scenario is a file whose outline has been read. [Scenario.Check] reads the rest.
type Scenario struct {
	Name        string // of the file, without its folder and extension
	File        string
	Description string
	Clause      string
	// Operator says that somebody has to act in the network under test.
	Operator bool
	Text     []byte
}

// Parse reads a scenario's outline. Its error lists every fault, each with its line.
func Parse(file string, text []byte) (*Scenario, error) {
	s := &Scenario{Name: strings.TrimSuffix(filepath.Base(file), filepath.Ext(file)), File: file, Text: text}
	c, err := s.script()
	if err != nil {
		return nil, err
	}
	s.Description, s.Clause = strings.Join(strings.Fields(c.Description), " "), strings.Join(strings.Fields(c.Clause), " ")
	s.Operator = slices.ContainsFunc(c.all, func(st *step) bool { return st.verb == operator })
	return s, nil
}

// Check finds the faults in a scenario's messages, with the variables filled in.
func (s *Scenario) Check(setting *Setting) error {
	c, err := s.script()
	if err != nil {
		return err
	}
	b := setting.binder(c)
	b.later = savedNames(c.root)
	named := map[string]bool{"": true, globalConnection: true}
	for _, st := range c.all {
		switch b.incomplete = false; st.verb {
		case send:
			d := b.draft(st.node)
			if !named[st.On] && !d.opens() {
				st.node.Get("on").Errorf("no earlier step has a connection named %q: open it with SETUP, or give a reference", st.On)
			}
			b.try(d)
		case expect:
			b.expectation(st.node)
		case operator:
			b.task(st.node)
		}
		named[st.On] = true
	}
	return c.root.Err()
}

// A script is a scenario's tree. Reading a value can blame its node, so each use
// has a tree of its own.
type script struct {
	Version     int             `json:"isigw_scenario"`
	Description string          `json:"description"`
	Clause      string          `json:"clause"`
	Manual      bool            `json:"manual"`
	Timeout     config.Duration `json:"timeout"`
	Vars        *yamlnode.Node  `json:"vars"`
	Steps       *yamlnode.Node  `json:"steps"`
	Whenever    *yamlnode.Node  `json:"whenever"`
	Finally     *yamlnode.Node  `json:"finally"`

	root                     *yamlnode.Node
	steps, whenever, finally []*step
	all                      []*step // of those three, nested ones too
}

func (s *Scenario) script() (*script, error) {
	if len(s.Text) > maxFile {
		return nil, &textfile.Error{Name: s.File, Reason: fmt.Sprintf("has more than %d bytes, the limit for a scenario", maxFile)}
	}
	root, err := yamlnode.Parse(s.File, s.Text)
	if err != nil {
		return nil, err
	}
	c := &script{root: root}
	stated := root.Get(versionKey)
	if stated.Decode(&c.Version); stated.Kind == yamlnode.Absent {
		root.Errorf(`this is not a scenario, which starts with "%s: %d"`, versionKey, version)
	} else if c.Version != version {
		stated.Errorf("the file has format %d, but this release reads %d", c.Version, version)
	}
	if !stated.OK() {
		return nil, root.Err()
	}
	root.Decode(c)
	root.Require("steps")
	checkWait(root.Get("timeout"), c.Timeout)
	c.steps, c.finally, c.whenever = c.read(root.Get("steps")), c.read(root.Get("finally")), c.read(root.Get("whenever"))
	if len(c.steps) == 0 && root.Get("steps").OK() {
		root.Get("steps").Errorf("is empty")
	}
	if len(c.all) > maxSteps {
		root.Errorf("has %d steps, and the limit is %d", len(c.all), maxSteps)
	}
	for _, st := range c.whenever {
		st.checkStanding()
	}
	return c, root.Err()
}

// A verb is what a step does.
type verb string

const (
	send     verb = "send"
	expect   verb = "expect"
	silence  verb = "silence"
	pause    verb = "pause"
	operator verb = "operator"
)

var verbs = []string{string(send), string(expect), string(silence), string(pause), string(operator)}

// The names that no scenario can give to a connection.
const (
	anyConnection    = "any"
	globalConnection = "global"
)

// A step holds what steers it. Its message is read when it is played, since that
// can depend on saved values.
type step struct {
	On                 string
	Timeout            config.Duration // or the length of a silence or a pause
	Optional, AnyOrder bool

	verb   verb
	number int
	node   *yamlnode.Node
	then   []*step
}

func (c *script) read(list *yamlnode.Node) (steps []*step) {
	for _, n := range list.Items() {
		found := slices.DeleteFunc(slices.Clone(verbs), func(v string) bool { return n.Get(v).Kind == yamlnode.Absent })
		if len(found) != 1 {
			hint := ""
			if len(found) == 0 && n.Kind == yamlnode.Map && len(n.Children) > 0 {
				hint = fmt.Sprintf("; this one starts with %q", n.Children[0].Key)
			}
			n.Errorf("a step has exactly one of the keys %s%s", strings.Join(verbs, ", "), hint)
			continue
		}
		st := &step{verb: verb(found[0]), number: len(c.all) + 1, node: n}
		c.all, steps = append(c.all, st), append(steps, st)
		st.read()
		if st.verb == expect {
			st.then = c.read(n.Get("then"))
		}
	}
	return steps
}

func (st *step) read() {
	n := st.node
	n.Get("on").Decode(&st.On)
	st.On = strings.ToLower(st.On)
	switch st.verb {
	case send:
		if st.On == anyConnection {
			n.Get("on").Errorf("a message is sent on one connection: name it, or leave this out for that of the step before")
		}
	case expect:
		n.Get("optional").Decode(&st.Optional)
		n.Get("any_order").Decode(&st.AnyOrder)
		n.Get("timeout").Decode(&st.Timeout)
		checkWait(n.Get("timeout"), st.Timeout)
	case silence, pause:
		n.Only(string(st.verb))
		n.Get(string(st.verb)).Decode(&st.Timeout)
		checkWait(n.Get(string(st.verb)), st.Timeout)
	case operator:
		n.Only(string(operator), "hook")
	}
}

// checkStanding checks an entry of "whenever", which must never make the player wait.
func (st *step) checkStanding() {
	if st.verb != expect {
		st.node.Errorf("whenever holds only expect steps")
	}
	for _, key := range []string{"on", "optional", "any_order", "timeout"} {
		if n := st.node.Get(key); n.OK() {
			n.Errorf("has no meaning in whenever")
		}
	}
	for _, answer := range st.then {
		if answer.verb != send || answer.On != "" {
			answer.node.Errorf("in whenever, then holds only send steps, which answer on the same connection")
		}
	}
}

func checkWait(n *yamlnode.Node, d config.Duration) {
	if n.OK() && (d.Std() < time.Millisecond || d.Std() > maxWait) {
		n.Errorf("%v is outside 1ms to 1h", d)
	}
}

// String says what the step does, as in "expect CONNECT with isigc.setup-initiate".
func (st *step) String() string {
	var messages, contents []string
	for _, n := range st.node.Get(string(st.verb)).Items() {
		if !strings.EqualFold(n.Text, anyMessage) {
			messages = append(messages, n.Text)
		}
	}
	for _, apdu := range append([]*yamlnode.Node{st.node}, st.node.Get("apdus").Items()...) {
		for _, n := range apdu.Children {
			if key := strings.ToLower(n.Key); isPDU(n) || slices.Contains(kindKeys, key) {
				contents = append(contents, key)
			}
		}
	}
	parts := slices.DeleteFunc([]string{strings.Join(messages, " or "), strings.Join(contents, " and ")}, func(s string) bool { return s == "" })
	return string(st.verb) + " " + cmp.Or(strings.Join(parts, " with "), "any message")
}
