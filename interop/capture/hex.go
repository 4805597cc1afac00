package capture

import (
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/isigw/isigw/internal/textfile"
	"github.com/isigw/isigw/pss1"
)

// A hexLine is the digits of one line of text.
type hexLine struct {
	number int
	digits string
	opens  bool // it is the first, follows an empty line, or starts a dump
}

// ReadHex returns all the octets in hexadecimal text as people paste it: in
// either case, on any number of lines, with spaces, colons, commas, dashes or 0x,
// or as a dump with offsets. A # starts a comment.
func ReadHex(name string, r io.Reader) ([]byte, error) {
	lines, err := readLines(name, r)
	if err != nil {
		return nil, err
	}
	return octets(name, lines)
}

// readMessages is [ReadHex] for text that may hold several PSS1 messages.
func readMessages(name string, r io.Reader) ([]Frame, error) {
	lines, err := readLines(name, r)
	if err != nil {
		return nil, err
	}
	var frames []Frame
	for len(lines) > 0 {
		n := 1 + slices.IndexFunc(lines[1:], func(l hexLine) bool { return l.opens })
		if n == 0 {
			n = len(lines)
		}
		for _, message := range splitMessages(lines[:n]) {
			data, err := octets(name, message)
			if err != nil {
				return nil, err
			}
			frames = append(frames, Frame{Data: data})
		}
		lines = lines[n:]
	}
	return frames, nil
}

// splitMessages tells a wrapped message from a list. A line starts a message if
// it looks like the start of one, and either every line does, or the message so
// far ends with a whole element.
func splitMessages(lines []hexLine) (messages [][]hexLine) {
	starts := func(l hexLine) bool {
		b, _ := hex.DecodeString(l.digits) // An odd digit is left out.
		return begins(b)
	}
	list := !slices.ContainsFunc(lines[1:], func(l hexLine) bool { return !starts(l) || len(l.digits)%2 != 0 })
	list = list && len(lines) > 2
	first := 0
	for i := 1; i < len(lines); i++ {
		if starts(lines[i]) && (list || !unfinished(lines[first:i], lines[i])) {
			messages, first = append(messages, lines[first:i]), i
		}
	}
	return append(messages, lines[first:])
}

// unfinished reports whether the lines stop inside an element, and next carries it on.
func unfinished(lines []hexLine, next hexLine) bool {
	cut := func(lines []hexLine) bool {
		b, err := octets("", lines)
		var m pss1.Message
		return err != nil || m.Parse(b) == nil && len(m.Trailing) > 0
	}
	if len(lines) > pss1.MaxMessage/16 || !cut(lines) {
		return false
	}
	// A line that is a sound message by itself more likely follows a broken one.
	return cut([]hexLine{next}) || !cut(append(slices.Clip(lines), next))
}

func octets(name string, lines []hexLine) ([]byte, error) {
	var digits strings.Builder
	for _, l := range lines {
		digits.WriteString(l.digits)
	}
	b, err := hex.DecodeString(digits.String())
	if err != nil {
		reason := fmt.Sprintf("%d hexadecimal digits do not make whole octets", digits.Len())
		return nil, &textfile.Error{Name: name, Line: lines[0].number, Reason: reason}
	}
	return b, nil
}

var (
	// A dump's line is an offset, octets, and perhaps the same as text. After the
	// 16th octet, two spaces start the text.
	dumpStart = regexp.MustCompile(`^(0x)?0{4,8}(:\s|\s\s|\s[[:xdigit:]]{2}\s)`)
	dumpLine  = regexp.MustCompile(`^(?:0x)?[[:xdigit:]]{4,8}(?::?\s+((?:[[:xdigit:]]{2} {0,2}){0,15}(?: ?[[:xdigit:]]{2})+)|$)`)
	prefixes  = strings.NewReplacer("0x", " 0x", "0X", " 0x", `\x`, " 0x")
)

func readLines(name string, r io.Reader) ([]hexLine, error) {
	text, err := textfile.Read(name, r)
	if _, notText := errors.AsType[*textfile.Error](err); notText {
		return nil, fmt.Errorf("%w (it is not pcap or pcapng either)", err)
	} else if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	var lines []hexLine
	opens, dump := true, false
	for i, line := range strings.Split(string(text), "\n") {
		if line = strings.TrimSpace(line); line == "" {
			opens, dump = true, false
			continue
		}
		if dumpStart.MatchString(line) {
			opens, dump = true, true
		}
		if m := dumpLine.FindStringSubmatch(line); dump && m != nil {
			line = m[1]
		}
		line, _, _ = strings.Cut(line, "#")
		digits, err := digitsOf(line)
		if err != nil {
			return nil, &textfile.Error{Name: name, Line: i + 1, Reason: err.Error()}
		}
		if digits != "" {
			lines, opens = append(lines, hexLine{i + 1, digits, opens}), false
		}
	}
	if len(lines) == 0 {
		return nil, &textfile.Error{Name: name, Reason: "is empty"}
	}
	return lines, nil
}

func digitsOf(line string) (string, error) {
	words := strings.FieldsFunc(prefixes.Replace(line), func(r rune) bool {
		return unicode.IsSpace(r) || strings.ContainsRune(`:,;-"'[]{}`, r)
	})
	var digits strings.Builder
	for _, word := range words {
		word, prefixed := strings.CutPrefix(word, "0x")
		if bad := strings.TrimLeft(word, "0123456789abcdefABCDEF"); bad != "" {
			return "", fmt.Errorf("%q in %.24q is not a hexadecimal digit", []rune(bad)[0], word)
		}
		if prefixed && len(word) == 1 {
			word = "0" + word
		}
		if len(word)%2 != 0 && len(words) > 1 {
			return "", fmt.Errorf("%.24q has an odd number of hexadecimal digits", word)
		}
		digits.WriteString(word)
	}
	return digits.String(), nil
}
