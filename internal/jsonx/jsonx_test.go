package jsonx_test

import (
	"errors"
	"testing"

	"github.com/isigw/isigw/internal/jsonx"
)

type inner struct {
	Priority uint8 `json:"priority"`
}

// nested reads its own JSON, as a list of PDUs does.
type nested struct{ list []inner }

func (n *nested) UnmarshalJSON(data []byte) error { return jsonx.Strict(data, &n.list) }

type outer struct {
	Name   string  `json:"name"`
	On     bool    `json:"on"`
	List   []inner `json:"list"`
	Nested nested  `json:"nested"`
}

func TestStrictNamesTheField(t *testing.T) {
	for text, want := range map[string]string{
		`{"nam":1}`:                        `unknown key "nam"`,
		`{"name":1}`:                       `name: must be a string`,
		`{"on":"yes"}`:                     `on: must be true or false`,
		`{"list":{}}`:                      `list: must be a list`,
		`{"list":[{},7]}`:                  `list[1]: must be an object`,
		`{"list":[{"priority":"7"}]}`:      `list[0].priority: must be a number, without quotes`,
		`{"list":[{"priority":256}]}`:      `list[0].priority: 256 is out of range`,
		`{"list":[{"priority":-1}]}`:       `list[0].priority: -1 is out of range`,
		`{"list":[{"priority":13.0}]}`:     `list[0].priority: 13.0 must be a whole number, in digits alone`,
		`{"nested":[{},{"prio":1}]}`:       `nested[1]: unknown key "prio"`,
		`{"on":true,"ON":false}`:           `ON: not valid JSON: duplicate object member name`,
		`{"name":"a"`:                      `not valid JSON: unexpected EOF`,
		"{\n\"on\": true,\n\"name\": 1\n}": `line 3: name: must be a string`,
		"{\n\"on\": true,\n\"name\" 1\n}":  `line 3: name: not valid JSON: invalid character '1' after object name (expecting ':')`,

		"{\"nested\": [\n{},\n{\n\"Priority\": 256}]}": `line 4: nested[1].Priority: 256 is out of range`,
		"{\"nested\": [\n{},\n{\n\"prio\": 1}]}":       `line 4: nested[1]: unknown key "prio"`,
	} {
		if err := jsonx.Strict([]byte(text), new(outer)); err == nil || err.Error() != want {
			t.Errorf("%s\ngot  %v\nwant %s", text, err, want)
		}
	}
}

func TestKeys(t *testing.T) {
	var a, b outer
	if err := jsonx.Strict([]byte(`{"Name":"a"}`), &a); err != nil || a.Name != "a" {
		t.Errorf("with another letter case, got %+v and %v", a, err)
	}
	if err := jsonx.Lenient([]byte(`{"later":[1],"name":"b"}`), &b); err != nil || b.Name != "b" {
		t.Errorf("with a later key, got %+v and %v", b, err)
	}
}

func TestUnder(t *testing.T) {
	err := jsonx.Under("pdus", jsonx.Under("[2]", jsonx.Under("body", errors.New("is missing"))))
	if want := "pdus[2].body: is missing"; err.Error() != want {
		t.Errorf("got %q, want %q", err, want)
	}
}

func TestMarshalTakesAnyText(t *testing.T) {
	if got, err := jsonx.Marshal("a\xff\n"); err != nil || string(got) != "\"a\ufffd\\n\"" {
		t.Errorf("got %s and %v", got, err)
	}
}
