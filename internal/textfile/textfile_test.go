package textfile

import (
	"bytes"
	"strings"
	"testing"
	"unicode/utf8"
)

func TestDecode(t *testing.T) {
	const want = "a: ä\n😀\n"
	const little, big = "a\x00:\x00 \x00\xe4\x00\r\x00\n\x00\x3d\xd8\x00\xde\n\x00", "\x00a\x00:\x00 \x00\xe4\x00\n\xd8\x3d\xde\x00\x00\n"
	for name, data := range map[string]string{
		"plain":            want,
		"mark":             "\xef\xbb\xbf" + want,
		"two marks":        "\xef\xbb\xbf\xef\xbb\xbf" + want,
		"joined files":     "\xef\xbb\xbfa: ä\r\n\xef\xbb\xbf😀\r\n",
		"CR":               "a: ä\r😀\r",
		"Ctrl-Z":           want + "\x1a",
		"UTF-16LE":         "\xff\xfe" + little,
		"UTF-16BE":         "\xfe\xff" + big,
		"UTF-16LE no mark": little,
		"UTF-16BE no mark": big,
	} {
		if got, err := Decode("f", []byte(data)); string(got) != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestRefusals(t *testing.T) {
	for data, want := range map[string]string{
		"a\r\nb\r\nJyv\xe4skyl\xe4":     "f:3: byte 0xe4 is not UTF-8",
		"\xff\xfea\x00\n\x00b":          "f:2: UTF-16 ends in the middle",
		"\xff\xfe\x3d\xd8a\x00":         "f:1: UTF-16 has half of a surrogate pair",
		"\xff\xfe\x00\x00a\x00\x00\x00": "f:1: is UTF-32",
		"ab\nc\x00\n\x00":               "f:2: has the control character U+0000",
		"a\n\x1b[31m":                   "f:2: has the control character U+001B",
	} {
		if _, err := Decode("f", []byte(data)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", data, err, want)
		}
	}
}

type endless struct{}

func (endless) Read(p []byte) (int, error) { return len(p), nil }

func TestReadStopsAtTheLimit(t *testing.T) {
	if _, err := Read("stdin", endless{}); err == nil || err.Error() != "stdin: is longer than 16 MiB" {
		t.Fatal(err)
	}
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00\n\x00"))
	f.Add([]byte("\xef\xbb\xbfa\r\nb"))
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := Decode("f", data)
		if err != nil {
			return
		}
		if again, err := Decode("f", text); !utf8.Valid(text) || bytes.ContainsRune(text, '\r') || !bytes.Equal(again, text) {
			t.Fatalf("%q became %q, then %q, %v", data, text, again, err)
		}
	})
}
