// Package jsonx is the JSON of the bus: strict where people type, with errors
// that name the field, and quick.
package jsonx

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"reflect"
	"strconv"
	"strings"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// Raw is JSON that is kept as it is.
type Raw = jsontext.Value

var strict = json.JoinOptions(json.RejectUnknownMembers(true), json.MatchCaseInsensitiveNames(true))

// An Error names the field at fault.
type Error struct {
	Line   int    // zero where the input is one line
	Path   string // such as "pdus[0].body.priority"
	Reason string

	key string // the unknown key, in the object at Path
}

func (e *Error) Error() string {
	text := e.Reason
	if e.Path != "" {
		text = e.Path + ": " + text
	}
	if e.Line > 0 {
		text = fmt.Sprintf("line %d: %s", e.Line, text)
	}
	return text
}

// Under returns err as a fault inside the named field.
func Under(path string, err error) error {
	if inner, ok := errors.AsType[*Error](err); ok {
		return inner.under(path)
	}
	return &Error{Path: path, Reason: err.Error()}
}

func (e *Error) under(path string) *Error {
	return &Error{Path: join(path, e.Path), Reason: e.Reason, key: e.key}
}

// Strict fills v from data. An unknown or repeated key is an error.
func Strict(data []byte, v any) error { return explain(data, json.Unmarshal(data, v, strict)) }

// Lenient fills v from data, and passes over keys that a later release added.
func Lenient(data []byte, v any) error { return explain(data, json.Unmarshal(data, v)) }

// Marshal returns v as JSON on one line.
func Marshal(v any) ([]byte, error) { return json.Marshal(v, jsontext.AllowInvalidUTF8(true)) }

func explain(data []byte, err error) error {
	if err == nil {
		return nil
	}
	e, offset := &Error{Reason: err.Error()}, int64(0)
	lines := bytes.ContainsRune(bytes.TrimSpace(data), '\n')
	if semantic, ok := errors.AsType[*json.SemanticError](err); ok {
		if e = meaning(semantic); lines {
			offset = cmp.Or(find(data, join(e.Path, e.key)), semantic.ByteOffset)
		}
	} else if syntax, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		e, offset = &Error{Path: path(syntax.JSONPointer), Reason: "not valid JSON: " + syntax.Err.Error()}, syntax.ByteOffset
	}
	if lines {
		e.Line = 1 + bytes.Count(data[:min(offset, int64(len(data)))], []byte{'\n'})
	}
	return e
}

// find returns where a field is in data, or 0. A type that reads its own JSON
// knows only the path of its fault, and not the place.
func find(data []byte, field string) int64 {
	for d := jsontext.NewDecoder(bytes.NewReader(data)); ; {
		if _, err := d.ReadToken(); err != nil {
			return 0
		}
		if strings.EqualFold(path(d.StackPointer()), field) {
			return d.InputOffset()
		}
	}
}

func meaning(err *json.SemanticError) *Error {
	at := path(err.JSONPointer)
	if inner, ok := errors.AsType[*Error](err.Err); ok {
		return inner.under(at)
	}
	switch {
	case errors.Is(err.Err, json.ErrUnknownName):
		key := err.JSONPointer.LastToken()
		return &Error{Path: path(err.JSONPointer.Parent()), Reason: fmt.Sprintf("unknown key %q", key), key: key}
	case errors.Is(err.Err, strconv.ErrSyntax) && err.JSONKind == '0' && bytes.ContainsAny(err.JSONValue, ".eE"):
		return &Error{Path: at, Reason: fmt.Sprintf("%s must be a whole number, in digits alone", err.JSONValue)}
	case errors.Is(err.Err, strconv.ErrRange), errors.Is(err.Err, strconv.ErrSyntax) && err.JSONKind == '0':
		return &Error{Path: at, Reason: fmt.Sprintf("%s is out of range", err.JSONValue)}
	case err.Err != nil:
		return &Error{Path: at, Reason: err.Err.Error()}
	}
	return &Error{Path: at, Reason: "must be " + shape(err.GoType)}
}

func shape(t reflect.Type) string {
	switch t.Kind() {
	case reflect.Bool:
		return "true or false"
	case reflect.String:
		return "a string"
	case reflect.Slice, reflect.Array:
		return "a list"
	case reflect.Struct, reflect.Map:
		return "an object"
	}
	return "a number, without quotes"
}

func path(pointer jsontext.Pointer) (p string) {
	for token := range pointer.Tokens() {
		if _, err := strconv.Atoi(token); err == nil {
			token = "[" + token + "]"
		}
		p = join(p, token)
	}
	return p
}

func join(outer, inner string) string {
	if outer == "" || inner == "" || strings.HasPrefix(inner, "[") {
		return outer + inner
	}
	return outer + "." + inner
}
