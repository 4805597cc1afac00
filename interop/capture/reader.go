package capture

import (
	"bufio"
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
)

// A Reader yields the PSS1 messages of a capture, as they come, so that it can
// follow a pipe.
type Reader struct {
	name    string
	packet  func() (packet, error) // nil for text
	packets int
	ready   []Frame
	flows   map[flowKey]*flow
	locals  map[string]bool
	skipped map[string]int // by reason
}

// NewReader tells by its first bytes whether r is pcapng, pcap, either of them
// in gzip, or hexadecimal text. Errors begin with name.
func NewReader(name string, r io.Reader) (*Reader, error) {
	reader := &Reader{name: name, flows: map[flowKey]*flow{}, locals: map[string]bool{}, skipped: map[string]int{}}
	in := bufio.NewReader(r)
	magic, _ := in.Peek(4) // The next read meets any error again.
	if bytes.HasPrefix(magic, []byte{0x1f, 0x8b}) {
		unzipped, err := gzip.NewReader(in)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		in = bufio.NewReader(unzipped)
		magic, _ = in.Peek(4)
	}
	f := &file{r: in}
	switch {
	case orderOf(magic, blockSection) != nil:
		reader.packet = f.nextPcapng
	case orderOf(magic, pcapMicro, pcapNano) != nil:
		if err := f.pcapHeader(); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		reader.packet = f.nextPcap
	default:
		var err error
		if reader.ready, err = readMessages(name, in); err != nil {
			return nil, err
		}
	}
	return reader, nil
}

// Next returns the next frame, or io.EOF. A capture that ends in the middle of a
// packet gives all that comes before, and then [ErrTruncated].
func (r *Reader) Next() (Frame, error) {
	for len(r.ready) == 0 {
		if r.packet == nil {
			return Frame{}, io.EOF
		}
		p, err := r.packet()
		if errors.Is(err, io.EOF) {
			return Frame{}, io.EOF
		} else if err != nil {
			return Frame{}, fmt.Errorf("%s: after packet %d: %w", r.name, r.packets, err)
		}
		r.packets++
		r.unwrap(p)
	}
	f := r.ready[0]
	r.ready = r.ready[1:]
	return f, nil
}

// All returns the frames that are left. With an error it returns those before it.
func (r *Reader) All() ([]Frame, error) {
	var frames []Frame
	for {
		f, err := r.Next()
		if errors.Is(err, io.EOF) {
			return frames, nil
		} else if err != nil {
			return frames, err
		}
		frames = append(frames, f)
	}
}

// Skipped says what has been passed over so far that might have been signalling.
func (r *Reader) Skipped() []string {
	counts := maps.Clone(r.skipped)
	for _, f := range r.flows {
		if len(f.fragments) > 0 {
			counts[skipFragments] += len(f.fragments)
		}
	}
	var notes []string
	for _, reason := range slices.Sorted(maps.Keys(counts)) {
		notes = append(notes, fmt.Sprintf("%s: skipped %s: %d", r.name, reason, counts[reason]))
	}
	return notes
}

// The reasons for skipping.
const (
	skipCut       = "packets cut by the snapshot length"
	skipIP        = "IP fragments"
	skipDTLS      = "DTLS packets, which are encrypted"
	skipForeign   = "messages that are not PSS1"
	skipFragments = "SCTP fragments of incomplete messages"
	skipFlows     = "packets of too many associations"
)
