package tetra

import (
	"bytes"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json/jsontext"
)

// A Vocabulary names the values of an [Enum], by index. A reserved value has the
// empty name, or lies past the end.
type Vocabulary interface {
	Names() []string
}

// An Enum is an element whose values have names. In JSON it is its name, or its
// number where the value is reserved. Either is read.
//
//	type Grant = Enum[grants]
//	type grants struct{}
//	func (grants) Names() []string { return grantNames }
type Enum[V Vocabulary] uint8

func (e Enum[V]) name() string {
	var v V
	if names := v.Names(); int(e) < len(names) {
		return names[e]
	}
	return ""
}

func (e Enum[V]) String() string {
	if name := e.name(); name != "" {
		return name
	}
	return strconv.Itoa(int(e))
}

// MarshalJSON implements [encoding/json.Marshaler].
func (e Enum[V]) MarshalJSON() ([]byte, error) {
	name := e.name()
	if name == "" {
		return strconv.AppendUint(nil, uint64(e), 10), nil
	}
	b := make([]byte, 0, len(name)+2)
	return append(append(append(b, '"'), name...), '"'), nil
}

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (e *Enum[V]) UnmarshalJSON(data []byte) error {
	if isNull(data) {
		return nil
	}
	var v V
	text := unquote(data)
	for i, name := range v.Names() {
		if name != "" && bytes.EqualFold([]byte(name), text) {
			*e = Enum[V](i)
			return nil
		}
	}
	n, err := strconv.ParseUint(string(text), 10, 8)
	if err != nil {
		names := slices.DeleteFunc(slices.Clone(v.Names()), func(name string) bool { return name == "" })
		return fmt.Errorf("%s is neither a number nor one of %s", data, strings.Join(names, ", "))
	}
	*e = Enum[V](n)
	return nil
}

func isNull(data []byte) bool { return string(data) == "null" }

// unquote returns the text of a JSON string, and any other JSON value as it is.
// So a number reads the same with and without quotes.
func unquote(data []byte) []byte {
	n := len(data)
	if n < 2 || data[0] != '"' || data[n-1] != '"' {
		return data
	}
	text := data[1 : n-1]
	if bytes.IndexByte(text, '\\') >= 0 {
		if plain, err := jsontext.AppendUnquote(nil, data); err == nil {
			text = plain
		}
	}
	return bytes.TrimSpace(text)
}
