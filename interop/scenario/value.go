package scenario

// YAML to Go values. The Go type decides how a scalar is read, so quotes and
// leading zeros change nothing.

import (
	"encoding"
	"encoding/json"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/internal/yamlnode"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/tetra"
)

// isLeaf reports whether a value of type t is read and compared as a whole.
func isLeaf(t reflect.Type) bool {
	switch p := reflect.PointerTo(t); {
	case p.Implements(reflect.TypeFor[encoding.TextUnmarshaler]()):
		return true
	case t.Kind() == reflect.Struct:
		return p.Implements(reflect.TypeFor[json.Unmarshaler]())
	}
	return t.Kind() != reflect.Slice && t.Kind() != reflect.Pointer
}

// members returns the fields of a struct that have a JSON key, with that as their Name.
func members(t reflect.Type) (fields []reflect.StructField) {
	for _, f := range reflect.VisibleFields(t) {
		if f.Name, _, _ = strings.Cut(f.Tag.Get("json"), ","); f.Name != "" && f.Name != "-" {
			fields = append(fields, f)
		}
	}
	return fields
}

func keysOf(t reflect.Type) (keys []string) {
	for _, f := range members(t) {
		keys = append(keys, f.Name)
	}
	return keys
}

// checkObject checks that n is empty, or a map with no keys but those of t.
func checkObject(n *yamlnode.Node, t reflect.Type) {
	if n.Kind != yamlnode.Map && n.Kind != yamlnode.Null {
		n.Errorf("needs %s, not %s", yamlnode.Map, n.Kind)
	}
	n.Only(keysOf(t)...)
}

// fill sets v from n.
func (b *binder) fill(n *yamlnode.Node, v reflect.Value) {
	switch t := v.Type(); {
	case !n.OK():
	case isLeaf(t):
		b.leaf(n, v.Addr().Interface())
	case t.Kind() == reflect.Pointer:
		v.Set(reflect.New(t.Elem()))
		b.fill(n, v.Elem())
	case t.Kind() == reflect.Slice:
		v.Set(reflect.MakeSlice(t, len(n.Items()), len(n.Items())))
		for i, item := range n.Items() {
			b.fill(item, v.Index(i))
		}
	default:
		checkObject(n, t)
		b.fillMembers(n, v.Addr().Interface())
	}
}

// fillMembers sets the struct that p points to from those keys of n that it has.
func (b *binder) fillMembers(n *yamlnode.Node, p any) {
	v := reflect.ValueOf(p).Elem()
	for _, f := range members(v.Type()) {
		b.fill(n.Get(f.Name), v.FieldByIndex(f.Index))
	}
}

// leaf sets what p points to.
func (b *binder) leaf(n *yamlnode.Node, p any) {
	if name, ok := p.(*tetra.Name); ok && n.Kind == yamlnode.Map {
		b.codedName(n, name)
		return
	}
	if users, ok := p.(*tetra.Users); ok && n.Kind == yamlnode.List {
		b.fill(n, reflect.ValueOf(&users.List).Elem())
		return
	}
	text, ok := b.text(n)
	if !ok {
		return
	}
	switch p := p.(type) {
	case *tetra.Name:
		p.Text = text
	case *tetra.Hex:
		*p = octets(n, text)
	case *errorName:
		code, ok := b.errorCode(errorName(strings.ToLower(strings.TrimSpace(text))))
		if *p = b.nameError(code); !ok {
			n.Errorf("%q is neither an error code nor one of %v", text, slices.Sorted(maps.Keys(b.errors)))
		}
	case json.Unmarshaler:
		viaJSON(n, strings.TrimSpace(text), p)
	default:
		if reflect.TypeOf(p).Elem().Kind() != reflect.String {
			text = strings.ToLower(text)
		}
		typed := n.Text
		n.Text = text
		n.Decode(p)
		n.Text = typed
	}
}

// codedName reads the long form of a name.
func (b *binder) codedName(n *yamlnode.Node, name *tetra.Name) {
	var long struct {
		Text   *tetra.Name   `json:"text,omitzero"`
		Coding *tetra.Coding `json:"coding,omitzero"`
		Hex    tetra.Hex     `json:"hex,omitzero"`
		Bits   int           `json:"bits,omitzero"`
	}
	if b.fill(n, reflect.ValueOf(&long).Elem()); !b.incomplete {
		viaJSON(n, long, name)
	}
}

func viaJSON(n *yamlnode.Node, from any, to json.Unmarshaler) {
	data, err := jsonx.Marshal(from)
	if err == nil {
		err = to.UnmarshalJSON(data)
	}
	if err != nil {
		n.Errorf("%v", err)
	}
}

func octets(n *yamlnode.Node, text string) []byte {
	if text == "" {
		return nil
	}
	data, err := capture.ReadHex("the value", strings.NewReader(text))
	if err != nil {
		n.Errorf("%v", err)
	}
	return data
}

// show returns a value as a scenario would give it.
func show(v reflect.Value) string {
	if users, ok := v.Interface().(tetra.Users); ok {
		return users.String()
	}
	data, err := jsonx.Marshal(v.Interface())
	if err != nil {
		return err.Error()
	}
	var text string
	if jsonx.Strict(data, &text) == nil {
		return text
	}
	return string(data)
}
