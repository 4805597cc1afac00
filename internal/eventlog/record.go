package eventlog

import (
	"bytes"
	"compress/gzip"
	"encoding/json"
	"fmt"
	"io"
)

const (
	recordVersion = 1
	// A record beyond compressAbove is compressed, so that it fits one message.
	compressAbove = 256 << 10
	// maxRecord bounds a record as it is read.
	maxRecord = 64 << 20
)

var gzipMagic = []byte{0x1f, 0x8b}

// record is one message of a peer's journal.
type record struct {
	Version  int      `json:"version"`
	Snapshot bool     `json:"snapshot,omitzero"` // Opened is every open call, and earlier records are void
	Opened   []string `json:"opened,omitempty"`
	Closed   []string `json:"closed,omitempty"`
	Seq      uint64   `json:"seq"`      // of the last event that the record accounts for
	Position uint64   `json:"position"` // the stream sequence after which events are not accounted for
}

func (r record) encode() ([]byte, error) {
	data, err := json.Marshal(r)
	if err != nil || len(data) <= compressAbove {
		return data, err
	}
	var packed bytes.Buffer
	z, err := gzip.NewWriterLevel(&packed, gzip.BestSpeed)
	if err != nil {
		return nil, err
	}
	if _, err := z.Write(data); err != nil {
		return nil, err
	}
	err = z.Close()
	return packed.Bytes(), err
}

func decodeRecord(data []byte) (r record, err error) {
	var source io.Reader = bytes.NewReader(data)
	if bytes.HasPrefix(data, gzipMagic) {
		if source, err = gzip.NewReader(source); err != nil {
			return r, err
		}
	}
	if err := json.NewDecoder(io.LimitReader(source, maxRecord)).Decode(&r); err != nil {
		return r, err
	}
	if r.Version != recordVersion {
		return r, fmt.Errorf("it has version %d, and this gateway reads version %d", r.Version, recordVersion)
	}
	return r, nil
}
