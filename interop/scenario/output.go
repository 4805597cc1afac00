package scenario

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/interop/report"
	"github.com/isigw/isigw/interop/tap"
)

// shownFrames is how many messages a failure shows, on each side of the one at fault.
const shownFrames = 12

// String returns a line with the verdict, and below it the failure and the notes.
func (r Result) String() string {
	var text strings.Builder
	fmt.Fprintf(&text, "%-5s %-36s %6.2fs\n", strings.ToUpper(string(r.Verdict)), dissect.Printable(r.Name), r.Seconds)
	below := explain(r.Scenario)
	for _, note := range r.Notes {
		below += "note: " + dissect.Printable(note) + "\n"
	}
	for line := range strings.Lines(below) {
		text.WriteString(strings.TrimRight("      "+line, " \n") + "\n")
	}
	return text.String()
}

func headline(f *report.Failure) string { return strings.TrimPrefix(f.Action+": "+f.Reason, ": ") }

// explain says why a scenario did not pass: the step, expected beside received, and the messages.
func explain(s report.Scenario) string {
	f := s.Failure
	if f == nil {
		return ""
	}
	var text strings.Builder
	if f.Step > 0 {
		for _, about := range []string{s.Description, s.Clause} {
			if about != "" {
				text.WriteString(dissect.Printable(about) + "\n")
			}
		}
		fmt.Fprintf(&text, "\nstep %d: %s\n", f.Step, dissect.Printable(f.Action))
	}
	for line := range strings.SplitSeq(f.Reason, "\n") {
		text.WriteString(dissect.Printable(line) + "\n")
	}
	if len(f.Differences) > 0 {
		table := tabwriter.NewWriter(&text, 0, 0, 3, ' ', 0)
		fmt.Fprint(table, "\nelement\texpected\treceived\n")
		for _, d := range f.Differences {
			fmt.Fprintf(table, "%s\t%s\t%s\n", d.Element, dissect.Printable(d.Expected), dissect.Printable(d.Received))
		}
		_ = table.Flush() // into memory
	}
	if len(s.Frames) > 0 {
		text.WriteString("\n" + transcript(s) + "\n")
	}
	return text.String()
}

func transcript(s report.Scenario) string {
	centre := s.Failure.Frame
	if centre == 0 {
		centre = len(s.Frames)
	}
	var text strings.Builder
	var d dissect.Dissector
	omitted := 0
	for i, frame := range s.Frames {
		mark, line := "  ", tap.Heading(frame)+d.Dissect(frame).Line()
		if i+1 == s.Failure.Frame {
			mark = "> "
		}
		if max(i+1-centre, centre-i-1) > shownFrames {
			omitted++
		} else {
			text.WriteString(mark + line + "\n")
		}
	}
	if omitted > 0 {
		fmt.Fprintf(&text, "  and %d more messages, which -w and --report keep\n", omitted)
	}
	return text.String()
}

// Count returns how many scenarios of a run have each verdict.
func Count(run *report.Run) map[report.Verdict]int {
	count := map[report.Verdict]int{}
	for _, s := range run.Scenarios {
		count[s.Verdict]++
	}
	return count
}

type junitSuite struct {
	Name      string      `xml:"name,attr"`
	Timestamp string      `xml:"timestamp,attr"`
	Tests     int         `xml:"tests,attr"`
	Failures  int         `xml:"failures,attr"`
	Errors    int         `xml:"errors,attr"`
	Skipped   int         `xml:"skipped,attr"`
	Time      string      `xml:"time,attr"`
	Cases     []junitCase `xml:"testcase"`
}

type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Time    string        `xml:"time,attr"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Skipped *junitProblem `xml:"skipped"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

// WriteJUnit writes a run in the XML that CI servers read.
func WriteJUnit(w io.Writer, run *report.Run) error {
	count := Count(run)
	suite := junitSuite{
		Name: run.Title, Timestamp: run.Started.UTC().Format(strings.TrimSuffix(time.RFC3339, "Z07:00")),
		Tests: len(run.Scenarios), Failures: count[report.Fail], Errors: count[report.Error], Skipped: count[report.Skip],
	}
	var seconds float64
	for _, s := range run.Scenarios {
		c := junitCase{Name: s.Name, Class: "isigw", Time: fmt.Sprintf("%.3f", s.Seconds), Output: strings.TrimSpace(s.Description + "\n" + s.Clause)}
		if f := s.Failure; f != nil {
			problem := junitProblem{Message: headline(f), Text: explain(s)}
			c.Failure, c.Error = when(s.Verdict == report.Fail, problem), when(s.Verdict == report.Error, problem)
			c.Skipped = when(s.Verdict == report.Skip, problem)
		}
		suite.Cases, seconds = append(suite.Cases, c), seconds+s.Seconds
	}
	suite.Time = fmt.Sprintf("%.3f", seconds)
	data, err := xml.MarshalIndent(struct {
		XMLName xml.Name   `xml:"testsuites"`
		Suite   junitSuite `xml:"testsuite"`
	}{Suite: suite}, "", "  ")
	if err == nil {
		_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, data)
	}
	return err
}
