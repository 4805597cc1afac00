package dissect

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf16"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/isigw/isigw/internal/jsonx"
)

// Printable escapes whatever could act on a terminal or turn the text around it:
// control characters, line breaks and the marks for writing direction.
func Printable(text string) string {
	return escape(text, func(r rune) string {
		quoted := strconv.QuoteRune(r)
		return quoted[1 : len(quoted)-1]
	})
}

func escape(text string, escaped func(rune) string) string {
	var out strings.Builder
	for _, r := range text {
		if strconv.IsPrint(r) {
			out.WriteRune(r)
		} else {
			out.WriteString(escaped(r))
		}
	}
	return out.String()
}

// JSON returns v and a line end, as JSON that is as safe as [Printable] makes text.
func JSON(v any, indent bool) ([]byte, error) {
	data, err := jsonx.Marshal(v)
	if err != nil {
		return nil, err
	}
	// Compact JSON has such characters only inside its strings.
	value := jsontext.Value(escape(string(data), func(r rune) (text string) {
		for _, unit := range utf16.AppendRune(nil, r) {
			text += fmt.Sprintf(`\u%04x`, unit)
		}
		return text
	}))
	if indent {
		err = value.Indent(jsontext.WithIndent("  "))
	}
	return append(value, '\n'), err
}

// Table shows the message element by element: where each starts, as octet and
// bit, how many bits it has, the bits or octets themselves, its name and its value.
func (m *Message) Table() string {
	if len(m.Elements) == 0 {
		return ""
	}
	rows := [][5]string{{"octet", "bits", "wire", "element", "value"}}
	wireWidth, nameWidth := len(rows[0][2]), len(rows[0][3])
	for i, e := range m.Elements {
		place := fmt.Sprintf("%d  ", e.Offset/8)
		if e.Kind != Part {
			place = fmt.Sprintf("%d.%d", e.Offset/8, e.Offset%8)
		}
		value := e.Value
		if e.Value != "" && e.Text != "" {
			value += " = "
		}
		row := [5]string{place, strconv.Itoa(e.Bits), m.wire(i), strings.Repeat("  ", e.Depth) + e.Name, Printable(value + e.Text)}
		rows, wireWidth, nameWidth = append(rows, row), max(wireWidth, len(row[2])), max(nameWidth, len(row[3]))
	}
	var table strings.Builder
	for _, row := range rows {
		line := fmt.Sprintf("%5s %4s  %-*s  %-*s  %s", row[0], row[1], wireWidth, row[2], nameWidth, row[3], row[4])
		table.WriteString(strings.TrimRight(line, " ") + "\n")
	}
	return table.String()
}

// wire shows the bits of a field, or the octets of a part that come before its first child.
func (m *Message) wire(i int) string {
	const maxBits, maxOctets = 24, 8
	e := m.Elements[i]
	if next := m.Elements[min(i+1, len(m.Elements)-1)]; next.Depth > e.Depth && next.Kind != Fault {
		e.Bits = next.Offset - e.Offset
	}
	switch {
	case e.Kind == PDU || slices.ContainsFunc(m.Hidden, e.overlaps):
		return ""
	case e.Kind == Part || e.Kind == Fault && cmp.Or(e.Offset%8, e.Bits%8) == 0:
		if e.Bits > 8*maxOctets {
			return fmt.Sprintf("% x ..", []byte(m.Data[e.Offset/8:][:maxOctets-1]))
		}
		return fmt.Sprintf("% x", []byte(m.Data[e.Offset/8:e.end()/8]))
	}
	var bits []byte
	for n := range min(e.Bits, maxBits) {
		bits = append(bits, '0'+bitAt(m.Data, e.Offset+n))
	}
	if e.Bits > maxBits {
		copy(bits[maxBits-2:], "..")
	}
	return string(bits)
}
