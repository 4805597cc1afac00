package config

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/isigw/isigw/internal/yamlnode"
)

// Each check method is given the node from which its value was decoded. It
// blames that node for any fault, and puts the value in its one proper form.

func (c *Config) check(root *yamlnode.Node) {
	root.Require("swmi")
	if n := root.Get("swmi"); n.OK() {
		n.Require("mni", "pisn")
		checkPISN(n.Get("pisn"), c.SwMI.PISN)
	}
	if c.StateDir == "" {
		root.Get("state_dir").Errorf("is empty")
	}
	c.Bus.check(root.Get("bus"))
	c.Admin.check(root.Get("admin"), c.Bus)
	oneOf(root.Get("log").Get("format"), &c.Log.Format, "text", "json")
	oneOf(root.Get("log").Get("level"), &c.Log.Level, "debug", "info", "warn", "error")
	c.Record.check(root.Get("record"))
	for i, n := range root.Get("peers").Items()[:len(c.Peers)] {
		c.Peers[i].check(n)
	}
	c.checkDistinct(root)
	c.Home.check(root.Get("home"))
}

func (r *Record) check(n *yamlnode.Node) {
	between(n.Get("file_size"), r.FileSize, 4*kiB, 4*giB)
	between(n.Get("max_bytes"), r.MaxBytes, 4*kiB, 16*tiB)
	ordered(n, "file_size", r.FileSize, "max_bytes", r.MaxBytes)
}

var pisnPattern = regexp.MustCompile(`^[0-9]{1,20}$`)

func checkPISN(n *yamlnode.Node, pisn string) {
	if n.OK() && !pisnPattern.MatchString(pisn) {
		n.Errorf("%q is not a number of 1 to 20 digits", pisn)
	}
}

// A name goes into NATS subjects, KV keys, stream names and file names.
var namePattern = regexp.MustCompile(`^[A-Za-z0-9_-]{1,64}$`)

func checkName(n *yamlnode.Node, name string) {
	if n.OK() && !namePattern.MatchString(name) {
		n.Errorf("%q cannot be part of a NATS subject: use 1 to 64 of A-Z, a-z, 0-9, - and _", name)
	}
}

func between[T cmp.Ordered](n *yamlnode.Node, v, least, most T) {
	if n.OK() && (v < least || v > most) {
		n.Errorf("%v is outside %v to %v", v, least, most)
	}
}

// ordered blames whichever of two settings was typed, if low exceeds high.
func ordered[T cmp.Ordered](n *yamlnode.Node, lowKey string, low T, highKey string, high T) {
	switch {
	case low <= high, spoilt(n.Get(lowKey)), spoilt(n.Get(highKey)):
	case n.Get(highKey).OK():
		n.Get(highKey).Errorf("%v is less than %s, which is %v", high, lowKey, low)
	default:
		n.Get(lowKey).Errorf("%v is more than %s, which is %v", low, highKey, high)
	}
}

func given(n *yamlnode.Node) bool { return n.Kind != yamlnode.Absent }

// spoilt reports whether n was typed wrongly, so that nothing follows from it.
func spoilt(n *yamlnode.Node) bool { return given(n) && !n.OK() }

func oneOf(n *yamlnode.Node, v *string, choices ...string) {
	*v = strings.ToLower(*v)
	if n.OK() && !slices.Contains(choices, *v) {
		n.Errorf("unknown value %q%s", n.Text, yamlnode.Suggest(*v, choices))
	}
}

// claims remembers where each value was first used, to refuse a second use.
type claims[T comparable] map[T]*yamlnode.Node

func (c claims[T]) add(n *yamlnode.Node, v T) {
	if first, taken := c[v]; taken && n.OK() {
		n.Errorf("%s is already used by %s", n.Text, place(first))
	} else if n.OK() {
		c[v] = n
	}
}

// addAll adds the values that were decoded from the list n.
func (c claims[T]) addAll(n *yamlnode.Node, values []T) {
	for i, v := range values {
		c.add(n.Items()[i], v)
	}
}

// place names another node in a message.
func place(n *yamlnode.Node) string {
	if n.Origin != "" {
		return fmt.Sprintf("%s (%s)", n.Path(), n.Origin)
	}
	return fmt.Sprintf("%s on line %d", n.Path(), n.Line)
}
