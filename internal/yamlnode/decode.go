package yamlnode

import (
	"encoding"
	"errors"
	"fmt"
	"iter"
	"reflect"
	"slices"
	"strconv"
	"strings"
)

// A Rule changes how [Node.Decode] treats one Go type.
type Rule struct {
	of    reflect.Type
	start func() any
	parse func(string) (any, error)
}

// Start makes each T in a list begin as start returns it, and not as zero.
func Start[T any](start func() T) Rule {
	return Rule{of: reflect.TypeFor[T](), start: func() any { return start() }}
}

// Text makes every T a scalar that parse reads.
func Text[T any](parse func(string) (T, error)) Rule {
	return Rule{of: reflect.TypeFor[T](), parse: func(s string) (any, error) { return parse(s) }}
}

// Decode fills what v points to, and leaves alone whatever the file omits. Its
// faults go to [Node.Err].
//
// A struct's keys are its json tags, in any letter case, and an unknown key is a
// fault. A slice takes a list or a lone value, and has one element for each of
// [Node.Items]. A *Node takes the node as it is.
func (n *Node) Decode(v any, rules ...Rule) { decoder(rules).value(n, reflect.ValueOf(v).Elem()) }

type decoder []Rule

func (d decoder) rule(t reflect.Type) Rule {
	if i := slices.IndexFunc(d, func(r Rule) bool { return r.of == t }); i >= 0 {
		return d[i]
	}
	return Rule{}
}

func (d decoder) value(n *Node, v reflect.Value) {
	switch {
	case !n.OK():
	case v.Type() == reflect.TypeFor[*Node]():
		v.Set(reflect.ValueOf(n))
	case isScalar(v.Type()) || d.rule(v.Type()).parse != nil:
		d.scalar(n, v)
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		d.value(n, v.Elem())
	case v.Kind() == reflect.Slice:
		d.slice(n, v)
	case n.Kind == Null:
	case n.Kind != Map:
		n.Errorf("needs %s, not %s%s", Map, n.Kind, spaceHint(n.Text))
	case v.Kind() == reflect.Map:
		d.table(n, v)
	default:
		d.object(n, v)
	}
}

func spaceHint(text string) string {
	if strings.ContainsAny(text, ":=") {
		return ` (write "key: value", with a space after the colon)`
	}
	return ""
}

func isScalar(t reflect.Type) bool {
	composite := []reflect.Kind{reflect.Struct, reflect.Slice, reflect.Map, reflect.Pointer}
	return !slices.Contains(composite, t.Kind()) || reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]())
}

func (d decoder) slice(n *Node, v reflect.Value) {
	v.SetLen(0)
	for i, item := range n.Items() {
		v.Set(reflect.Append(v, reflect.Zero(v.Type().Elem())))
		if start := d.rule(v.Type().Elem()).start; start != nil {
			v.Index(i).Set(reflect.ValueOf(start()))
		}
		d.value(item, v.Index(i))
	}
}

func (d decoder) table(n *Node, v reflect.Value) {
	for _, child := range n.Children {
		if v.IsNil() {
			v.Set(reflect.MakeMap(v.Type()))
		}
		key, value := reflect.New(v.Type().Key()).Elem(), reflect.New(v.Type().Elem()).Elem()
		if err := d.parse(child.Key, key); err != nil {
			child.Errorf("%v", err)
		} else if v.MapIndex(key).IsValid() {
			child.Errorf("%v is given twice", key)
		}
		if d.value(child, value); child.OK() {
			v.SetMapIndex(key, value)
		}
	}
}

func (d decoder) object(n *Node, v reflect.Value) {
	var keys []string
	for key, field := range fields(v) {
		keys = append(keys, key)
		d.value(n.Get(key), field)
	}
	n.Only(keys...)
}

// Only reports every key of a map that is not one of keys.
func (n *Node) Only(keys ...string) {
	if n.Kind != Map || n.blamed() {
		return
	}
	for _, child := range n.Children {
		if !slices.ContainsFunc(keys, func(key string) bool { return strings.EqualFold(key, child.Key) }) {
			// What follows a colon with no space after it is a value, and may be secret.
			typed, _, _ := strings.Cut(child.Key, ":")
			hint := spaceHint(child.Key)
			if hint == "" {
				hint = Suggest(typed, keys)
			}
			n.report(child, "unknown key %q%s", typed, hint)
			child.failed = true
		}
	}
}

// fields yields a struct's fields by their json tags, with those of embedded
// structs in their place.
func fields(v reflect.Value) iter.Seq2[string, reflect.Value] {
	return func(yield func(string, reflect.Value) bool) {
		for _, f := range reflect.VisibleFields(v.Type()) {
			key, _, _ := strings.Cut(f.Tag.Get("json"), ",")
			if key != "" && key != "-" && !yield(key, v.FieldByIndex(f.Index)) {
				return
			}
		}
	}
}

// A Leaf is one scalar of a struct.
type Leaf struct {
	Path  string // as in "bus.events.max_age"
	Value any
}

// Leaves lists the scalars of the struct v, and of the structs within it.
func Leaves(v any) (leaves []Leaf) {
	for key, field := range fields(reflect.ValueOf(v)) {
		if isScalar(field.Type()) {
			leaves = append(leaves, Leaf{key, field.Interface()})
		} else if field.Kind() == reflect.Struct {
			for _, leaf := range Leaves(field.Interface()) {
				leaves = append(leaves, Leaf{key + "." + leaf.Path, leaf.Value})
			}
		}
	}
	return leaves
}

func (d decoder) scalar(n *Node, v reflect.Value) {
	switch {
	case n.Kind == Null && n.Text != "":
		n.Errorf("has no value (to mean the word %s, put it in quotes)", n.Text)
	case n.Kind == Null:
		n.Errorf("has no value")
	case n.Kind != Scalar:
		n.Errorf("needs %s, not %s", Scalar, n.Kind)
	default:
		if err := d.parse(n.Text, v); err != nil {
			n.Errorf("%v", err)
		}
	}
}

func (d decoder) parse(text string, v reflect.Value) error {
	text = strings.TrimSpace(text)
	if parse := d.rule(v.Type()).parse; parse != nil {
		parsed, err := parse(text)
		v.Set(reflect.ValueOf(parsed))
		return err
	}
	if u, ok := v.Addr().Interface().(encoding.TextUnmarshaler); ok {
		return u.UnmarshalText([]byte(text))
	}
	switch {
	case v.Kind() == reflect.String:
		v.SetString(text)
		return nil
	case v.Kind() == reflect.Bool:
		return setBool(text, v)
	case v.CanInt() || v.CanUint():
		return setNumber(text, v)
	}
	return fmt.Errorf("a %s cannot be read from YAML", v.Type())
}

func setBool(text string, v reflect.Value) error {
	switch strings.ToLower(text) {
	case "true", "yes", "on", "1":
		v.SetBool(true)
	case "false", "no", "off", "0":
		v.SetBool(false)
	default:
		return fmt.Errorf("%q is neither true nor false", text)
	}
	return nil
}

// setNumber reads decimal, whatever zeros lead it, or hexadecimal after 0x.
func setNumber(text string, v reflect.Value) error {
	digits, base := text, 10
	if hex, ok := strings.CutPrefix(strings.ToLower(text), "0x"); ok {
		digits, base = hex, 16
	}
	n, err := strconv.ParseInt(digits, base, 64)
	switch {
	case err != nil && !errors.Is(err, strconv.ErrRange):
		return fmt.Errorf("%q is not a whole number", text)
	case n < 0 && v.CanUint():
		return fmt.Errorf("%s is below zero", text)
	case err != nil, v.CanInt() && v.OverflowInt(n), v.CanUint() && v.OverflowUint(uint64(n)):
		return fmt.Errorf("%s is too large", text)
	case v.CanInt():
		v.SetInt(n)
	default:
		v.SetUint(uint64(n))
	}
	return nil
}
