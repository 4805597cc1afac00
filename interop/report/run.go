// Package report turns a capture or a test run into one self-contained HTML
// page, and draws the console with the same script and style.
//
// Like every package under interop, it serves the isigw command and is not a
// promised API.
package report

import (
	"fmt"
	"io"
	"slices"
	"time"

	"github.com/isigw/isigw/internal/jsonx"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
)

// runVersion is that of the JSON form of a Run. New keys do not change it.
const runVersion = 1

// A Run is the outcome of playing scenarios against a peer.
type Run struct {
	// Title says what was tested, as in "north against 240-2".
	Title     string     `json:"title,omitzero"`
	Started   time.Time  `json:"started,omitzero"`
	Scenarios []Scenario `json:"scenarios"`
}

// A Verdict says how a scenario ended.
type Verdict string

// The verdicts.
const (
	Pass  Verdict = "pass"
	Fail  Verdict = "fail"  // the peer did something else than expected
	Error Verdict = "error" // the scenario could not be played
	Skip  Verdict = "skip"
)

// A Scenario is the outcome of one scenario.
type Scenario struct {
	Name        string  `json:"name"`
	Description string  `json:"description,omitzero"`
	Clause      string  `json:"clause,omitzero"` // as in "EN 300 392-9, 11.1"
	Verdict     Verdict `json:"verdict"`
	Seconds     float64 `json:"seconds"`
	// Failure says why the verdict is not Pass.
	Failure *Failure        `json:"failure,omitzero"`
	Frames  []capture.Frame `json:"frames,omitzero"`
}

// A Failure is the step at which a scenario stopped. Only Reason is required.
type Failure struct {
	Step   int    `json:"step,omitzero"`   // from 1
	Action string `json:"action,omitzero"` // what the step does, as in "expect ppc.define-ack"
	Reason string `json:"reason"`
	// Frame is the number, from 1, of the scenario's frame that is at fault.
	Frame       int          `json:"frame,omitzero"`
	Differences []Difference `json:"differences,omitzero"`
}

// A Difference puts what was expected beside what was received.
type Difference struct {
	Element  string `json:"element"` // as in "ppc.define-ack.result"
	Expected string `json:"expected"`
	Received string `json:"received"`
}

type runFile struct {
	Version int `json:"isigw_run"`
	Run
}

// WriteJSON writes the run as a file that readRun reads.
func (r *Run) WriteJSON(w io.Writer) error {
	data, err := dissect.JSON(runFile{runVersion, *r}, true)
	if err == nil {
		_, err = w.Write(data)
	}
	return err
}

// readRun reads what [Run.WriteJSON] wrote.
func readRun(data []byte) (*Run, error) {
	var file runFile
	err := jsonx.Lenient(data, &file)
	switch {
	case file.Version > runVersion:
		return nil, fmt.Errorf("the test run has format %d, but this release reads %d", file.Version, runVersion)
	case err != nil:
		return nil, err
	case file.Version != runVersion:
		return nil, fmt.Errorf(`this JSON is not a test run: it lacks "isigw_run": %d`, runVersion)
	}
	for i, s := range file.Scenarios {
		if !slices.Contains([]Verdict{Pass, Fail, Error, Skip}, s.Verdict) {
			return nil, fmt.Errorf("scenarios[%d].verdict: %q is not pass, fail, error or skip", i, s.Verdict)
		}
	}
	return &file.Run, nil
}
