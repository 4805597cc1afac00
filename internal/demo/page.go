package demo

import (
	"fmt"
	"io"
	"regexp"
	"strings"
	"time"

	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/demo/stage"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/interop/dissect"
)

// width is that of a ladder, and so of the prose around it.
const width = 80

// The styles of text, as parameters of the terminal's SGR sequence.
const (
	bold   = "1"
	faint  = "2"
	green  = "32"
	yellow = "33"
	cyan   = "36"
)

// A page is the demo's output. It keeps the first error in writing.
type page struct {
	w      io.Writer
	colour bool
	err    error
}

func (p *page) printf(format string, args ...any) {
	if p.err == nil {
		_, p.err = fmt.Fprintf(p.w, format, args...)
	}
}

func (p *page) style(style, text string) string {
	if !p.colour {
		return text
	}
	return "\x1b[" + style + "m" + text + "\x1b[0m"
}

func (p *page) paragraph(text string) {
	column := 0
	for word := range strings.FieldsSeq(text) {
		switch n := len([]rune(word)); {
		case column == 0:
			column = n
		case column+1+n > width:
			word, column = "\n"+word, n
		default:
			word, column = " "+word, column+1+n
		}
		p.printf("%s", word)
	}
	p.printf("\n\n")
}

func (p *page) introduce() {
	p.paragraph(fmt.Sprintf("Two TETRA networks, north (%v) and west (%v), are running on this machine. Each has a gateway, "+
		"a NATS bus and a SwMI with simulated radios. Between them is PSS1 with ROSE over SCTP.", northMNI, westMNI))
	p.printf("  ──▶  a message that crossed the link, with the PDUs in it\n")
	p.printf("  ●    what a user does, %s, or an %s\n", p.style(green, "[what its radio shows]"), p.style(yellow, "event on the bus"))
}

// story draws the ladder of a story.
func (p *page) story(number int, story Story, entries []stage.Entry, drawn func(stage.Entry) bool) {
	p.printf("\n%s  %s\n\n", p.style(bold, fmt.Sprintf("%d. %s", number, story.Title)), p.style(faint, "("+story.Name+")"))
	p.paragraph(story.about)
	var rows strings.Builder
	flush := func(style string) {
		for row := range strings.Lines(rows.String()) {
			p.printf("%s", p.paint(row, style))
		}
		rows.Reset()
	}
	ladder := dissect.NewLadder(&rows, north, west)
	ladder.Heading()
	flush(bold)
	for _, e := range entries {
		switch {
		case !drawn(e):
		case e.Frame != nil:
			if len(ladder.Frame(*e.Frame).APDUs) == 0 {
				flush(faint)
			}
			flush("")
		case e.Air != nil && e.Air.Downlink():
			ladder.Note(e.Network, names[e.Air.Radio]+" ["+e.Air.Display()+"]")
			flush(green)
		case e.Air != nil:
			ladder.Note(e.Network, names[e.Air.Radio]+" "+e.Air.Display())
			flush(bold)
		case derived(e.Event) != "":
			ladder.Note(e.Network, derived(e.Event))
			flush(yellow)
		}
	}
}

var (
	// words finds the text in a row, between its rails and arrows.
	words   = regexp.MustCompile(`[^│├┤●─▶◀ \n][^│├┤●─▶◀\n]*`)
	pduType = regexp.MustCompile(`[a-z]+\.[a-z][a-z-]*`)
)

// paint gives a row's text a style, or without one picks out the types of PDUs.
func (p *page) paint(row, style string) string {
	what := words
	if style == "" {
		what, style = pduType, cyan
	}
	return what.ReplaceAllStringFunc(row, func(text string) string { return p.style(style, text) })
}

// derived words an event that the gateway makes, and that is not simply a PDU.
func derived(e *bus.Event) string {
	switch body := e.Body.(type) {
	case *bus.Priority:
		return fmt.Sprintf("event %s, priority %d", e.Type, body.Priority)
	case *bus.PreEmpted:
		return fmt.Sprintf("event %s of a call at priority %d", e.Type, body.Priority)
	case *bus.APDU:
		return fmt.Sprintf("event %s, %s", e.Type, body.Error)
	}
	return ""
}

func (p *page) conclude(stories, messages int, took time.Duration) {
	noun := "stories"
	if stories == 1 {
		noun = "story"
	}
	p.printf("\n%s %d %s, %d messages, %.1f s.\n", p.style(bold, "Every flow completed:"), stories, noun, messages, took.Seconds())
}

func (p *page) suggest() {
	p.printf("Next: \"isigw demo --keep\" leaves the two networks running for you to try.\n")
}

func (p *page) invite(n, w *lab.Node) {
	p.printf("\nThe networks keep running until Ctrl-C.\n\n")
	for _, node := range []*lab.Node{n, w} {
		p.printf("  %-5s  bus %s  console %s\n", node.Name, node.BusURL, node.AdminURL)
	}
	p.printf("\nTry these in another terminal:\n\n")
	for _, line := range [][2]string{
		{"status", n.ConfigFile},
		{"events", n.ConfigFile},
		{"radio watch", n.ConfigFile},
		{fmt.Sprintf("radio call %v %v --priority 15", engine1, borderRescue), w.ConfigFile},
		{fmt.Sprintf("radio hangup %v", engine1), w.ConfigFile},
		{fmt.Sprintf(`ask --from %v tpi.interrogate '{"users":"%v"}'`, westControl, medic1), w.ConfigFile},
	} {
		p.printf("  isigw %s -c %s\n", line[0], line[1])
	}
}
