package scenario

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/config"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// identities are the variables that name a user or a group, with the SSIs of
// examples/west.yaml for "our" side and of examples/north.yaml for "theirs".
var identities = map[string]tetra.SSI{
	"our_dispatcher": 100, "our_user": 2001, "our_other_user": 2002, "our_stranger": 2003, "our_group": 9002,
	"their_dispatcher": 100, "their_user": 1001, "their_migrant": 1002, "their_group": 9001, "their_unknown": 7777777,
}

// A Setting is the two networks between which scenarios are played.
type Setting struct {
	swmi   config.SwMI
	peer   config.Peer
	quirks tetra.Quirks
	errors map[errorName]rose.Code

	defaults, given map[string]string
	used            map[string]bool
}

// NewSetting takes our network, its peer, and variables as NAME=VALUE.
func NewSetting(swmi config.SwMI, peer config.Peer, vars ...string) (*Setting, error) {
	s := &Setting{
		swmi: swmi, peer: peer, quirks: tetra.Quirks{PaddedActivation: peer.Quirks.PaddedActivation},
		errors: map[errorName]rose.Code{}, given: map[string]string{}, used: map[string]bool{},
		defaults: map[string]string{
			"our_mni": swmi.MNI.String(), "our_pisn": swmi.PISN, "their_mni": peer.MNI.String(), "their_pisn": peer.PISN,
			"their_name": "Medic 1", "their_migrant_name": "Medic 2",
		},
	}
	codes := peer.Quirks.ErrorCodes
	for e, code := range map[anf.Error]int{
		anf.Unspecified: codes.Unspecified, anf.IncompleteTetraPDU: codes.IncompleteTetraPDU,
		anf.RequestNotSupported: codes.RequestNotSupported, anf.InvalidInfoElement: codes.InvalidInfoElement,
	} {
		s.errors[errorName(e.String())] = rose.Local(int32(code))
	}
	for name, ssi := range identities {
		s.defaults[name] = tetra.TSI{MNI: s.networkOf(name), SSI: ssi}.String()
	}
	for _, pair := range vars {
		if err := s.give(pair); err != nil {
			return nil, fmt.Errorf("--var %s: %w", pair, err)
		}
	}
	return s, nil
}

func (s *Setting) networkOf(variable string) tetra.MNI {
	if strings.HasPrefix(variable, "our_") {
		return s.swmi.MNI
	}
	return s.peer.MNI
}

func (s *Setting) give(pair string) error {
	name, value, ok := strings.Cut(pair, "=")
	if name = strings.ToLower(strings.TrimSpace(name)); !ok || !variableName.MatchString(name) {
		return fmt.Errorf("write NAME=VALUE, as in their_user=%d", identities["their_user"])
	}
	if _, ok := identities[name]; ok {
		a, err := tetra.ParseAddress(value)
		if err != nil {
			return err
		}
		value = a.In(s.networkOf(name)).String()
	}
	s.given[name] = value
	return nil
}

// Unused reports a variable that was given, but that is neither a standard one
// nor in any scenario checked so far. It is likely to be misspelt.
func (s *Setting) Unused() error {
	for _, name := range slices.Sorted(maps.Keys(s.given)) {
		if _, standard := s.defaults[name]; !standard && !s.used[name] {
			return fmt.Errorf("--var %s: no scenario has this variable%s", name, yamlnode.Suggest(name, slices.Sorted(maps.Keys(s.defaults))))
		}
	}
	return nil
}

// nameError returns the ISI's name for an error code, or else the code as text.
func (s *Setting) nameError(code rose.Code) errorName {
	for name, known := range s.errors {
		if known == code {
			return name
		}
	}
	return errorName(code.String())
}

// errorCode is the inverse of nameError.
func (s *Setting) errorCode(name errorName) (code rose.Code, ok bool) {
	if code, ok = s.errors[name]; ok {
		return code, true
	}
	err := code.UnmarshalText([]byte(name))
	return code, err == nil && !code.IsZero()
}

var (
	variableName = regexp.MustCompile(`^[a-zA-Z_]\w*$`)
	variableUse  = regexp.MustCompile(`\$(\$|\{\w+(?i:\.ssi)?\}|\w+(?i:\.ssi\b)?)?`)
)

// maxValue bounds a text once its variables are filled in.
const maxValue = 64 << 10

// A binder reads the values of a script, with its variables filled in. A fault
// goes to the node that has it.
type binder struct {
	*Setting
	vars map[string]string
	// later holds the variables that a step will save. It is set only in a check,
	// where incomplete says that a value needed one.
	later      map[string]bool
	incomplete bool
}

func (s *Setting) binder(c *script) *binder {
	b := &binder{Setting: s, vars: maps.Clone(s.defaults)}
	maps.Copy(b.vars, s.given)
	if c.Vars == nil || c.Vars.Kind == yamlnode.Null {
		return b
	}
	if c.Vars.Kind != yamlnode.Map {
		c.Vars.Errorf("needs %s, not %s", yamlnode.Map, c.Vars.Kind)
		return b
	}
	for _, n := range c.Vars.Children {
		name := nameIn(n, n.Key)
		value, _ := b.text(n)
		if _, given := s.given[name]; !given {
			b.vars[name] = value
		}
	}
	return b
}

// nameIn returns a variable's name as it is looked up.
func nameIn(n *yamlnode.Node, name string) string {
	if !variableName.MatchString(name) {
		n.Errorf("%q is not a variable's name, which has only letters, digits and _", name)
	}
	return strings.ToLower(name)
}

// savedNames returns the variables that are saved anywhere below n.
func savedNames(n *yamlnode.Node) map[string]bool {
	names := map[string]bool{}
	if save := n.Get("save"); save.Kind == yamlnode.Scalar {
		names[strings.ToLower(save.Text)] = true
	}
	for _, child := range n.Children {
		maps.Copy(names, savedNames(child))
	}
	return names
}

// text returns a scalar with its variables filled in, or false if it has no value yet.
func (b *binder) text(n *yamlnode.Node) (text string, ok bool) {
	if n.Decode(new(string)); !n.OK() {
		return "", false
	}
	size, ok := len(n.Text), true
	text = variableUse.ReplaceAllStringFunc(n.Text, func(use string) string {
		value, known := b.lookUp(n, strings.ToLower(strings.Trim(use[1:], "{}")))
		if size += len(value); size > maxValue {
			n.Errorf("is longer than %d bytes with its variables filled in", maxValue)
			return ""
		}
		ok = ok && known
		return value
	})
	return text, ok && n.OK()
}

func (b *binder) lookUp(n *yamlnode.Node, use string) (string, bool) {
	name, bare := strings.CutSuffix(use, ".ssi")
	value, ok := b.vars[name]
	b.used[name] = true
	switch {
	case name == "$":
		return name, true
	case b.later[name]:
		b.incomplete = true
		return "", false
	case name == "":
		n.Errorf("$ starts a variable; write $$ for the sign itself")
	case !ok:
		n.Errorf("$%s has no value: give it under vars or with --var, or save it in an earlier step%s",
			name, yamlnode.Suggest(name, slices.Sorted(maps.Keys(b.vars))))
	case bare:
		a, err := tetra.ParseAddress(value)
		if err != nil {
			n.Errorf("$%s has no SSI: %v", name, err)
		}
		value = fmt.Sprint(uint32(a.SSI))
	}
	return value, ok
}
