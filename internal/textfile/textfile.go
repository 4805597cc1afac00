// Package textfile turns text as editors and shells save it into plain UTF-8.
//
// It reads what the bytes themselves reveal: UTF-8 and UTF-16, with or without
// a byte-order mark, and any kind of line end. It never guesses a code page.
package textfile

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"unicode"
	"unicode/utf16"
	"unicode/utf8"
)

// maxSize is the most bytes that a text may have.
const maxSize = 16 << 20

// An Error says on which line of which text a fault lies.
type Error struct {
	Name   string
	Line   int // from 1; zero where the fault has no line
	Reason string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Name + ": " + e.Reason
	}
	return fmt.Sprintf("%s:%d: %s", e.Name, e.Line, e.Reason)
}

// ReadFile is [Decode] of the file at path.
func ReadFile(path string) ([]byte, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	return Read(path, f)
}

// Read is [Decode] of all that r yields.
func Read(name string, r io.Reader) ([]byte, error) {
	data, err := io.ReadAll(io.LimitReader(r, maxSize+1))
	if err != nil {
		return nil, err
	}
	return Decode(name, data)
}

// Decode returns data as UTF-8 with LF line ends and no byte-order mark. Its
// error is an [*Error] that carries name.
func Decode(name string, data []byte) ([]byte, error) {
	if len(data) > maxSize {
		return nil, &Error{Name: name, Reason: fmt.Sprintf("is longer than %d MiB", maxSize>>20)}
	}
	next, err := encodingOf(name, data)
	if err != nil {
		return nil, err
	}
	// DOS tools end a file with Ctrl-Z.
	const byteOrderMark, endOfFile = '\ufeff', '\x1a'
	text, line, last := make([]byte, 0, len(data)), 1, '\n'
	for len(data) > 0 {
		r, size, fault := next(data)
		data = data[size:]
		switch {
		case fault != "":
			return nil, &Error{name, line, fault + "; save the file as UTF-8"}
		case r == '\n' && last == '\r', r == endOfFile && len(data) == 0:
		case r == byteOrderMark && (last == '\n' || last == '\r'):
			continue // joined files have one each
		case r == '\n' || r == '\r':
			text, line = append(text, '\n'), line+1
		case unicode.IsControl(r) && r != '\t':
			return nil, &Error{name, line, fmt.Sprintf("has the control character %U, which does not belong in text", r)}
		default:
			text = utf8.AppendRune(text, r)
		}
		last = r
	}
	return text, nil
}

// An encoding returns the first character of data, or what is wrong with it.
type encoding func(data []byte) (r rune, size int, fault string)

// encodingOf goes by the byte-order mark or, like YAML 1.2 (5.2), by the zero
// byte that UTF-16 puts beside a first character from ASCII.
func encodingOf(name string, data []byte) (encoding, error) {
	starts := func(prefix string) bool { return bytes.HasPrefix(data, []byte(prefix)) }
	switch {
	case starts("\xff\xfe\x00\x00"), starts("\x00\x00\xfe\xff"):
		return nil, &Error{name, 1, "is UTF-32; save the file as UTF-8"}
	case starts("\xff\xfe"), len(data) > 1 && data[0] != 0 && data[1] == 0:
		return fromUTF16(binary.LittleEndian), nil
	case starts("\xfe\xff"), len(data) > 1 && data[0] == 0 && data[1] != 0:
		return fromUTF16(binary.BigEndian), nil
	}
	return fromUTF8, nil
}

func fromUTF8(data []byte) (rune, int, string) {
	r, size := utf8.DecodeRune(data)
	if r == utf8.RuneError && size == 1 {
		return 0, 0, fmt.Sprintf("byte %#02x is not UTF-8, and may be from a Windows or ISO 8859 code page", data[0])
	}
	return r, size, ""
}

func fromUTF16(order binary.ByteOrder) encoding {
	return func(data []byte) (rune, int, string) {
		if len(data) < 2 {
			return 0, 0, "UTF-16 ends in the middle of a character"
		}
		r := rune(order.Uint16(data))
		if !utf16.IsSurrogate(r) {
			return r, 2, ""
		}
		if len(data) >= 4 {
			if r = utf16.DecodeRune(r, rune(order.Uint16(data[2:]))); r != utf8.RuneError {
				return r, 4, ""
			}
		}
		return 0, 0, "UTF-16 has half of a surrogate pair"
	}
}
