//go:build interop

package demo

import (
	"bytes"
	"encoding/hex"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss"
	"github.com/isigw/isigw/interop/capture"
	"github.com/isigw/isigw/interop/dissect"
	"github.com/isigw/isigw/rose"
	"github.com/isigw/isigw/tetra"
)

// messageTypes is ITU-T Q.931, table 4-2, and Q.932 for FACILITY.
var messageTypes = map[string]string{
	"CALL PROCEEDING": "0x02", "SETUP": "0x05", "CONNECT": "0x07", "CONNECT ACKNOWLEDGE": "0x0f",
	"DISCONNECT": "0x45", "RELEASE": "0x4d", "RELEASE COMPLETE": "0x5a", "FACILITY": "0x62",
}

var fields = []string{
	"q931.message_type", "q931.call_ref", "q931.call_ref_flag",
	"q932.ros.ROS", "q932.ros.present", "q932.ros.global", "q932.ros.local", "q932.ros.argument", "_ws.malformed",
}

// expected returns the fields as tshark should print them. Each argument is built
// afresh from the PDUs that we read in it.
func expected(t *testing.T, m *dissect.Message) []string {
	t.Helper()
	var kinds, ids, operations, codes, arguments []string
	for _, a := range m.APDUs {
		if ids = append(ids, fmt.Sprint(*a.ID)); a.Kind != rose.Invoke {
			kinds, codes = append(kinds, "3"), append(codes, fmt.Sprint(int(anf.RequestNotSupported)))
			continue
		}
		message := anf.Message{Entity: a.Entity}
		if message.PDUs = a.PDUs; a.Envelope != nil {
			message.CallRelated, message.From, message.To = a.Envelope.CallRelated, a.Envelope.From, a.Envelope.To
			message.Routeing = isiss.Routeing(a.Envelope.Routeing)
		}
		bits, err := tetra.Encode(&message, tetra.Quirks{})
		if err != nil {
			t.Fatal(err)
		}
		entity, n := byte(a.Entity), byte(len(bits.Data)) // all are short enough for one length octet
		argument := append([]byte{0x30, n + 8, 0x80, 1, entity, 0x81, 1, entity, 0x82, n}, bits.Data...)
		kinds, operations, arguments = append(kinds, "1"), append(operations, "0.4.0.392.0"), append(arguments, hex.EncodeToString(argument))
	}
	row := []string{messageTypes[m.Type], fmt.Sprintf("%04x", m.Reference.Value), map[bool]string{false: "0", true: "1"}[m.Reference.ToOrigin]}
	for _, list := range [][]string{kinds, ids, operations, codes, arguments, nil} {
		row = append(row, strings.Join(list, ","))
	}
	return row
}

func TestTsharkReadsEveryMessage(t *testing.T) {
	var file bytes.Buffer
	run(t, Options{Stories: Stories(), Capture: &file})
	path := filepath.Join(t.TempDir(), "demo.pcapng")
	if err := os.WriteFile(path, file.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	args := []string{"-r", path, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	out, err := exec.CommandContext(t.Context(), "tshark", args...).Output()
	if err != nil {
		t.Fatalf("tshark: %v", err)
	}
	// Releases of tshark differ in how they write a flag.
	rows := slices.Collect(strings.Lines(strings.NewReplacer("True", "1", "False", "0").Replace(string(out))))

	r, err := capture.NewReader(path, &file)
	if err != nil {
		t.Fatal(err)
	}
	frames, err := r.All()
	if err != nil || len(frames) != len(rows) || len(frames) < 60 {
		t.Fatalf("%d messages, %d rows from tshark, %v", len(frames), len(rows), err)
	}
	var d dissect.Dissector
	for i, frame := range frames {
		m := d.Dissect(frame)
		got, want := strings.Split(strings.TrimSuffix(rows[i], "\n"), "\t"), expected(t, m)
		if !slices.Equal(got, want) || m.Errors != nil {
			t.Errorf("message %d, %s\ntshark %q\n  want %q", i+1, m.Line(), got, want)
		}
	}
}
