package dissect

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/isigw/isigw/interop/capture"
)

// A Ladder draws frames as arrows between networks, in plain text:
//
//	        north                             west
//	0.0 ms    ├── SETUP  ppc.define ──────────▶│
//	1.2 ms    │◀─ FACILITY  ppc.define-ack ────┤
//
// It keeps the first error in writing, which Err returns.
type Ladder struct {
	// Values adds the values of each PDU below its arrow.
	Values bool

	w         io.Writer
	err       error
	networks  []string
	gap       int // columns from one network to the next
	start     time.Time
	dissector Dissector
}

// margin is the room for the time, left of the first network.
const margin = 12

// NewLadder returns a ladder with a lane for each network, from left to right. A
// frame without a Local name belongs to the first.
func NewLadder(w io.Writer, networks ...string) *Ladder {
	const width, narrowest = 66, 42
	return &Ladder{w: w, networks: networks, gap: max(narrowest, width/max(1, len(networks)-1))}
}

// Err returns the first error in writing, or in a frame that has no lane.
func (l *Ladder) Err() error { return l.err }

// Heading draws the names of the networks, and starts the time again from zero.
func (l *Ladder) Heading() {
	var row canvas
	for i, name := range l.networks {
		name = Printable(name)
		row.put(max(0, l.column(i)-len([]rune(name))/2), name)
	}
	l.start = time.Time{}
	l.print(row)
}

// Note writes a remark beside the lane of a network, or beside the first lane if
// there is no such network.
func (l *Ladder) Note(network, text string) {
	lane := max(0, slices.Index(l.networks, network))
	lines := wrap(Printable(text), l.gap-6)
	for i, line := range lines {
		row := l.rails()
		if i == 0 {
			row.put(l.column(lane), "●")
		}
		if lane > 0 && lane == len(l.networks)-1 {
			row.put(l.column(lane)-1-len([]rune(line)), line)
		} else {
			row.put(l.column(lane)+2, line)
		}
		l.print(row)
	}
}

// Frame draws the next frame, and returns what it says.
func (l *Ladder) Frame(f capture.Frame) *Message {
	m := l.dissector.Dissect(f)
	if m.Missed > 0 {
		l.Note("", m.Line())
		return m
	}
	if f.Local == "" && len(l.networks) > 0 {
		f.Local = l.networks[0]
	}
	sender, receiver := f.Route()
	from, to := slices.Index(l.networks, sender), slices.Index(l.networks, receiver)
	if from < 0 || to < 0 || from == to {
		if l.err == nil {
			l.err = fmt.Errorf("the ladder has no lanes from %q to %q", sender, receiver)
		}
		return m
	}
	left, right := l.column(min(from, to)), l.column(max(from, to))
	label, below := l.texts(m, right-left-7)
	row := l.rails()
	row.put(0, l.elapsed(f.Time))
	row.put(left+1, strings.Repeat("─", right-left-1))
	if from < to {
		row.put(left, "├")
		row.put(right-1, "▶")
	} else {
		row.put(left+1, "◀")
		row.put(right, "┤")
	}
	row.put(left+3, " "+label+" ")
	l.print(row)
	for _, line := range below {
		row := l.rails()
		row.put(left+4, line)
		l.print(row)
	}
	return m
}

// texts returns what stands on a message's arrow, and the lines below it.
func (l *Ladder) texts(m *Message, width int) (label string, below []string) {
	label = m.Title()
	items := m.Items()
	for i, item := range items {
		separator := " + "
		if i == 0 {
			separator = "  "
		}
		onArrow := len(label+separator+item.Name) <= width
		if onArrow {
			label += separator + item.Name
		}
		text := ""
		if !onArrow || l.Values && len(items) > 1 && item.Values != "" {
			text = item.Name
		}
		if l.Values || strings.HasPrefix(item.Name, "rose.") {
			text += " " + item.Values
		}
		below = append(below, wrap(text, width)...)
	}
	for _, fault := range m.Errors {
		below = append(below, wrap("malformed: "+Printable(fault), width)...)
	}
	return label, below
}

func (l *Ladder) elapsed(at time.Time) string {
	if at.IsZero() {
		return ""
	}
	if l.start.IsZero() {
		l.start = at
	}
	if d := at.Sub(l.start); d >= 10*time.Second {
		return fmt.Sprintf("%7.1f s", d.Seconds())
	}
	return fmt.Sprintf("%7.1f ms", at.Sub(l.start).Seconds()*1000)
}

func (l *Ladder) column(lane int) int { return margin + lane*l.gap }

func (l *Ladder) rails() (row canvas) {
	for i := range l.networks {
		row.put(l.column(i), "│")
	}
	return row
}

func (l *Ladder) print(row canvas) {
	if l.err == nil {
		_, l.err = fmt.Fprintln(l.w, string(row))
	}
}

// A canvas is one line that can be written on anywhere.
type canvas []rune

func (c *canvas) put(column int, text string) {
	runes := []rune(text)
	for len(*c) < column+len(runes) {
		*c = append(*c, ' ')
	}
	copy((*c)[column:], runes)
}

// wrap breaks text into lines of at most width characters, at spaces where it can.
func wrap(text string, width int) (lines []string) {
	for rest := []rune(strings.TrimSpace(text)); len(rest) > 0; {
		end := min(width, len(rest))
		for i := width; i > 0 && len(rest) > width; i-- {
			if rest[i] == ' ' {
				end = i
				break
			}
		}
		lines = append(lines, string(rest[:end]))
		rest = []rune(strings.TrimSpace(string(rest[end:])))
	}
	return lines
}
