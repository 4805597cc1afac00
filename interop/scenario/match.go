package scenario

import (
	"cmp"
	"fmt"
	"reflect"
	"slices"
	"strings"

	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/interop/report"
	"github.com/isigw/isigw/tetra"
)

// A comparison is what matchers found.
type comparison struct {
	differences []report.Difference
	saved       []variable
}

type variable struct{ name, value string }

const absent = "(absent)"

func (c *comparison) differ(element, expected, received string) {
	const empty = `""`
	c.differences = append(c.differences, report.Difference{Element: element, Expected: cmp.Or(expected, empty), Received: cmp.Or(received, empty)})
}

func (c *comparison) matches() bool { return len(c.differences) == 0 }

// A matcher compares the received value of an element with the expected one.
type matcher func(c *comparison, element string, v reflect.Value)

// matcher returns the matcher that n describes, for values of type t.
func (b *binder) matcher(n *yamlnode.Node, t reflect.Type) matcher {
	switch {
	case n.Get("save").OK() || n.Get("present").OK():
		return b.anyValue(n, t)
	case t.Kind() == reflect.Pointer:
		return b.optional(n, t)
	case isLeaf(t):
		return b.oneOf(n, t)
	case t.Kind() == reflect.Slice:
		return b.list(n, t)
	}
	checkObject(n, t)
	return b.object(n, t)
}

// anyValue matches by presence alone, and may save the value.
func (b *binder) anyValue(n *yamlnode.Node, t reflect.Type) matcher {
	var rule struct {
		Save    string `json:"save"`
		Present *bool  `json:"present"`
	}
	n.Decode(&rule)
	if n.Get("save").OK() {
		rule.Save = nameIn(n.Get("save"), rule.Save)
		if !isLeaf(t) && (t.Kind() != reflect.Pointer || !isLeaf(t.Elem())) {
			n.Errorf("only a single value can be saved: save each element of this one")
		}
	}
	return func(c *comparison, element string, v reflect.Value) {
		switch missing := v.Kind() == reflect.Pointer && v.IsNil(); {
		case rule.Present != nil && !*rule.Present:
			if !v.IsZero() {
				c.differ(element, absent, show(v))
			}
		case missing, rule.Present != nil && v.IsZero():
			c.differ(element, "(present)", absent)
		case rule.Save != "":
			c.saved = append(c.saved, variable{rule.Save, show(reflect.Indirect(v))})
		}
	}
}

func (b *binder) optional(n *yamlnode.Node, t reflect.Type) matcher {
	inner := b.matcher(n, t.Elem())
	expected := "(present)"
	if isLeaf(t.Elem()) {
		expected = strings.Join(b.alternatives(n, t.Elem()), " or ")
	}
	return func(c *comparison, element string, v reflect.Value) {
		if v.IsNil() {
			c.differ(element, expected, absent)
		} else {
			inner(c, element, v.Elem())
		}
	}
}

// alternatives returns the values that n allows. A list of users is one value.
func (b *binder) alternatives(n *yamlnode.Node, t reflect.Type) (values []string) {
	nodes := n.Children
	if n.Kind != yamlnode.List || t == reflect.TypeFor[tetra.Users]() {
		nodes = []*yamlnode.Node{n}
	}
	if len(nodes) == 0 {
		n.Errorf("lists no value, so nothing could match")
	}
	for _, alternative := range nodes {
		v := reflect.New(t).Elem()
		b.fill(alternative, v)
		values = append(values, show(v))
	}
	return values
}

func (b *binder) oneOf(n *yamlnode.Node, t reflect.Type) matcher {
	values := b.alternatives(n, t)
	return func(c *comparison, element string, v reflect.Value) {
		// A name that is given as text alone may come in any coding.
		if name, ok := v.Interface().(tetra.Name); ok && name.Readable() && slices.Contains(values, name.Text) {
			return
		}
		if received := show(v); !slices.Contains(values, received) {
			c.differ(element, strings.Join(values, " or "), received)
		}
	}
}

func (b *binder) list(n *yamlnode.Node, t reflect.Type) matcher {
	var items []matcher
	for _, item := range n.Items() {
		items = append(items, b.matcher(item, t.Elem()))
	}
	return func(c *comparison, element string, v reflect.Value) {
		if v.Len() != len(items) {
			c.differ(element, fmt.Sprintf("a list of %d", len(items)), fmt.Sprintf("a list of %d: %s", v.Len(), show(v)))
			return
		}
		for i, match := range items {
			match(c, fmt.Sprintf("%s[%d]", element, i), v.Index(i))
		}
	}
}

// object matches those fields of the struct t that n has a key for.
func (b *binder) object(n *yamlnode.Node, t reflect.Type) matcher {
	fields := slices.DeleteFunc(members(t), func(f reflect.StructField) bool { return !n.Get(f.Name).OK() })
	matchers := make([]matcher, len(fields))
	for i, f := range fields {
		matchers[i] = b.matcher(n.Get(f.Name), f.Type)
	}
	return func(c *comparison, element string, v reflect.Value) {
		for i, f := range fields {
			matchers[i](c, strings.TrimPrefix(element+"."+f.Name, "."), v.FieldByIndex(f.Index))
		}
	}
}
