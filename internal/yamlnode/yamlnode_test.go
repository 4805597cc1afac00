package yamlnode

import (
	"fmt"
	"reflect"
	"strings"
	"testing"
)

type Inner struct {
	On bool `json:"on"`
}

type sample struct {
	Inner
	N     int             `json:"n"`
	Small uint8           `json:"small"`
	Text  string          `json:"text"`
	List  []int           `json:"list"`
	Table map[uint8]uint8 `json:"table"`
	Next  *sample         `json:"next"`
	Raw   *Node           `json:"raw"`
}

func decode(text string) (s sample, err error) {
	root, err := Parse("f", []byte(text))
	if err != nil {
		return s, err
	}
	root.Decode(&s)
	return s, root.Err()
}

func TestDecode(t *testing.T) {
	for text, want := range map[string]sample{
		"":                                  {},
		"---\nn: 1\n---\n":                  {N: 1},
		"n: 010\ntext: 010":                 {N: 10, Text: "010"},
		"N: '09'\nsmall: 0x0d\nON: Yes":     {N: 9, Small: 13, Inner: Inner{true}},
		"text: no":                          {Text: "no"},
		"text: 2024-01-02":                  {Text: "2024-01-02"},
		"text: !!str 1e3":                   {Text: "1e3"},
		"list: 7":                           {List: []int{7}},
		"n:\t1\t# tabs\n\t\n\t# too\non: 1": {N: 1, Inner: Inner{true}},
		"table: {010: 2}":                   {Table: map[uint8]uint8{10: 2}},
		"n: &a 4\nlist: [*a, *a]":           {N: 4, List: []int{4, 4}},

		"<<: [{n: 1, text: a}, {n: 2, small: 3}]\nTEXT: b": {N: 1, Small: 3, Text: "b"},
		"next: &base {n: 1}\n<<: *base":                    {N: 1, Next: &sample{N: 1}},
	} {
		if got, err := decode(text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
}

func TestNodeIsKeptAsTyped(t *testing.T) {
	s, err := decode("\nraw: [010, '010']")
	if err != nil {
		t.Fatal(err)
	}
	bare, quoted := s.Raw.Items()[0], s.Raw.Items()[1]
	if bare.Text != "010" || bare.Quoted || !quoted.Quoted || quoted.Path() != "raw[1]" || quoted.Line != 2 {
		t.Errorf("got %+v and %+v", bare, quoted)
	}
}

func TestFaults(t *testing.T) {
	bomb := "list: &a0 [1, 1, 1, 1, 1, 1, 1, 1]"
	for i := range 12 {
		bomb += fmt.Sprintf("\nk%d: &a%d [%s]", i, i+1, strings.Repeat(fmt.Sprintf("*a%d,", i), 8))
	}
	for text, want := range map[string]string{
		"n: 1\nN: 2":                      `f:2: key "N" is already on line 1`,
		"next:\n  smal: 1":                `f:2: next: unknown key "smal" (did you mean "small"?)`,
		"colour: 1":                       `f:1: unknown key "colour" (known: on, n, small, text,`,
		"{text:secret}":                   `f:1: unknown key "text" (write "key: value"`,
		"next: 3":                         `f:1: next: needs keys with values, not a single value`,
		"n: [1]":                          `f:1: n: needs a single value, not a list`,
		"n:":                              `f:1: n: has no value`,
		"text: Null":                      `f:1: text: has no value (to mean the word Null, put it in quotes)`,
		"n: 1.5":                          `f:1: n: "1.5" is not a whole number`,
		"n: 0o17":                         `f:1: n: "0o17" is not a whole number`,
		"small: 256":                      `f:1: small: 256 is too large`,
		"small: -1":                       `f:1: small: -1 is below zero`,
		"on: maybe":                       `f:1: on: "maybe" is neither true nor false`,
		"list:\n- 1\n- x":                 `f:3: list[1]: "x" is not`,
		"table:\n  1: 1\n  01: 2":         `f:3: table.01: 1 is given twice`,
		"text: “a”":                       `f:1: text: has typographic quotes`,
		"text: !secret a":                 `f:1: text: YAML tags are not read`,
		"[a]: 1":                          `f:1: a key must be a single word`,
		"n: 1\ntext: [::1]:9899":          `f:2: not valid YAML: an IPv6 address needs quotes`,
		"text: [fd00::1]:9899":            `f:1: not valid YAML: an IPv6 address needs quotes`,
		"<<: 1":                           `f:1: "<<" merges only keys with values`,
		"n: 1\n---\nn: 2":                 `f:3: a second document`,
		"next:\n  n: 1\n\tsmall: 1":       `f:3: is indented with a tab`,
		"next:\n\u00a0 n: 1":              `f:2: has a no-break space`,
		"n: 1\n\n\ntext: *gone":           `f:4: not valid YAML: unknown anchor`,
		"next:\n  n: 1\n\n\n on: 1\nn: 2": `f:5: not valid YAML`,
		"n: 1\ntext: 'open\nsmall: 2":     `f:2: not valid YAML`,
		"next: &a {next: *a}":             `contains itself`,
		"next: &a {<<: *a}":               `contains itself`,
		bomb:                              `aliases repeat more than 100000 values`,

		"list: [" + strings.Repeat("x,", 60) + "]": "\nf: and 10 more",
	} {
		if _, err := decode(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.60q:\n got %v\nwant %s", text, err, want)
		}
	}
}

func TestMarshal(t *testing.T) {
	got, err := Marshal(struct {
		Z    string  `json:"z"`
		A    []int   `json:"a"`
		Rows []Inner `json:"rows"`
	}{"010", []int{1, 2}, []Inner{{true}}})
	if want := "z: \"010\"\na: [1, 2]\nrows:\n  - on: true\n"; string(got) != want || err != nil {
		t.Errorf("got %q, %v", got, err)
	}
}
