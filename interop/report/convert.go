package report

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"regexp"
	"strings"

	"github.com/isigw/isigw/internal/textfile"
	"github.com/isigw/isigw/interop/capture"
)

// jsonStart matches an object in UTF-8 or UTF-16, but not hexadecimal in braces.
var jsonStart = regexp.MustCompile(`^[\s\x00\x{feff}\x{fffd}]*\{[\s\x00]*["}]`)

// Convert writes the page for a test run's JSON, or for anything that package
// capture reads. It returns notes, which are on the page too, on what is left out.
func Convert(w io.Writer, name string, r io.Reader) (notes []string, err error) {
	in := bufio.NewReader(r)
	if start, _ := in.Peek(64); !jsonStart.Match(start) { // The next read meets any error again.
		return convertCapture(w, name, in)
	}
	text, err := textfile.Read(name, in)
	if err != nil {
		return nil, err
	}
	run, err := readRun(text)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, err)
	}
	return nil, run.WriteHTML(w)
}

func convertCapture(w io.Writer, name string, r io.Reader) (notes []string, err error) {
	reader, err := capture.NewReader(name, r)
	if err != nil {
		return nil, err
	}
	var frames []capture.Frame
	for err == nil && len(frames) < maxMessages {
		var f capture.Frame
		if f, err = reader.Next(); err == nil {
			frames = append(frames, f)
		}
	}
	if err == nil {
		if _, err = reader.Next(); err == nil {
			err = errors.New(tooMany)
		}
	}
	switch notes = reader.Skipped(); {
	case len(frames) == 0 && errors.Is(err, io.EOF):
		return notes, fmt.Errorf("%s holds no PSS1 message", name)
	case len(frames) == 0:
		return notes, err
	case !errors.Is(err, io.EOF):
		notes = append(notes, err.Error())
	}
	// A page is passed around, so it does not say where its source was kept.
	title, shown := filepath.Base(name), make([]string, len(notes))
	for i, note := range notes {
		shown[i] = strings.Replace(note, name, title, 1)
	}
	return notes, writeCapture(w, title, frames, shown)
}
