package report

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"fmt"
	"html"
	"io"
	"time"

	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
)

const (
	maxMessages = 100_000
	tooMany     = "only the first 100,000 messages are shown"
)

var (
	//go:embed assets/page.html
	layout string
	//go:embed assets/page.css
	pageStyle string
	//go:embed assets/ladder.css
	ladderStyle string
	//go:embed assets/common.js
	commonScript string
	//go:embed assets/detail.js
	detailScript string
	//go:embed assets/ladder.js
	ladderScript string
	//go:embed assets/report.js
	reportScript string
	//go:embed assets/console.js
	consoleScript string
)

// document is the data of a report.
type document struct {
	Title     string    `json:"title"`
	Started   time.Time `json:"started,omitzero"`
	Notes     []string  `json:"notes,omitzero"`
	Scenarios []section `json:"scenarios,omitzero"`
	Traffic
}

// A section is a scenario, whose frames are Count messages from First.
type section struct {
	Scenario
	First int `json:"first"`
	Count int `json:"count"`
}

func writeCapture(w io.Writer, title string, frames []capture.Frame, notes []string) error {
	d := document{Title: title, Notes: notes}
	return d.write(w, d.add(frames))
}

// WriteHTML writes the page for the run.
func (r *Run) WriteHTML(w io.Writer) error {
	d := document{Title: cmp.Or(r.Title, "Test run"), Started: r.Started, Scenarios: []section{}}
	omitted := 0
	for _, s := range r.Scenarios {
		first := len(d.Messages)
		omitted += d.add(s.Frames)
		s.Frames = nil // They may hold secrets, which only the dissector hides.
		d.Scenarios = append(d.Scenarios, section{s, first, len(d.Messages) - first})
	}
	return d.write(w, omitted)
}

func (d *document) add(frames []capture.Frame) (omitted int) {
	room := min(len(frames), maxMessages-len(d.Messages))
	d.Add(new(dissect.Dissector), frames[:room])
	return len(frames) - room
}

func (d *document) write(w io.Writer, omitted int) error {
	if omitted > 0 {
		d.Notes = append(d.Notes, tooMany)
	}
	data, err := dissect.JSON(d, false)
	if err != nil {
		return err
	}
	// Nothing but "<" can end a script element, or open a comment in one.
	page, _ := render(d.Title, reportScript, "", bytes.ReplaceAll(data, []byte("<"), []byte(`\u003c`)))
	_, err = w.Write(page)
	return err
}

// Console returns the console's page, and its Content-Security-Policy. The page
// polls "status" beside it for a bus.Status, and reads "live" for one [Traffic] a line.
func Console() (page []byte, policy string) {
	return render("Console", consoleScript, "; connect-src 'self'", nil)
}

// render puts a page together. Its policy lets only its own script and style
// run, and lets that script turn no text into markup.
func render(title, main, connect string, data []byte) (page []byte, policy string) {
	style := pageStyle + ladderStyle
	script := "'use strict';\n" + commonScript + detailScript + ladderScript + main
	policy = fmt.Sprintf("default-src 'none'; script-src %s; style-src %s; img-src data:; base-uri 'none'; form-action 'none'; "+
		"require-trusted-types-for 'script'%s", digest(script), digest(style), connect)
	return fmt.Appendf(nil, layout, policy, html.EscapeString(dissect.Printable(title)), style, data, script), policy
}

func digest(source string) string {
	sum := sha256.Sum256([]byte(source))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
