package main

import (
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

const (
	workedFile = "../../interop/dissect/testdata/worked.hex"
	releaseHex = "0802000245080281901c219faa06800100820100a11602010506050400830800300a8001048101048202b024"
)

// A toolRun is a command line, and what it must give.
type toolRun struct {
	args     []string
	stdin    string
	status   int
	out, err string // parts of each, where runs of white space count as one space
}

func (r toolRun) check(t *testing.T) (stdout string) {
	t.Helper()
	var out, errs bytes.Buffer
	status := execute(t.Context(), r.args, strings.NewReader(r.stdin), &out, &errs)
	has := func(b bytes.Buffer, part string) bool {
		return strings.Contains(strings.Join(strings.Fields(b.String()), " "), part)
	}
	if status != r.status || !has(out, r.out) || !has(errs, r.err) {
		t.Errorf("%q: exit %d, want %d with %q and %q\n%s%s", r.args, status, r.status, r.out, r.err, &out, &errs)
	}
	return out.String()
}

func TestDecodeCommand(t *testing.T) {
	for _, r := range []toolRun{
		{args: []string{"decode", releaseHex}, out: "43.0 6 001001 disconnect cause 9 = pre-emption"},
		{args: []string{"decode", "08", "02", "00:01", "0x75"}, out: "message type STATUS ENQUIRY"},
		{args: []string{"decode", "-"}, stdin: strings.ToUpper(releaseHex) + "\r\n", out: "isigc.release"},
		{args: []string{"decode", "--json"}, stdin: releaseHex, out: `"apdus":[{"kind":"invoke","id":5,`},
		{args: []string{"decode", "--brief", workedFile}, out: `tpi.name-req FACILITY ref=2 | tpi.name-ack name="Medic 1" DISCONNECT`},
		{args: []string{"decode", "--as", "ISIGC", "b024"}, out: "0.0 6 101100 PDU type 44 = isigc.release"},
		{args: []string{"decode", "--as", "isigc", "--json", "fc"}, out: `"type": "isigc.unknown"`},

		{args: []string{"decode", releaseHex[:40]}, status: 1, out: "normal call clearing", err: "message 1: octet 9: Facility needs 33 octets"},
		{args: []string{"decode", "--as", "isigc", "c0"}, status: 1, out: "TX demand priority", err: "isigc.tx-demand: bit 8:"},
		{args: []string{"decode", "b024"}, status: 1, err: "name its protocol with --as"},
		{args: []string{"decode", "08zz"}, status: 1, err: "is not a hexadecimal digit"},
		{args: []string{"decode"}, status: 1, err: "standard input: is empty"},
		{args: []string{"decode", "nothing.pcap"}, status: 1, err: "no such file"},
		{args: []string{"decode", "."}, status: 1, err: "is a folder"},
		{args: []string{"decode", "--as", "gsm", "00"}, status: 2, err: `unknown protocol "gsm"`},
		{args: []string{"decode", "--brief", "--json", "00"}, status: 2},
	} {
		r.check(t)
	}
}

func TestDecodeEndsOnInterrupt(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	silent, w := io.Pipe()
	defer w.Close()
	var errs bytes.Buffer
	if status := execute(ctx, []string{"decode"}, silent, io.Discard, &errs); status != 1 || !strings.Contains(errs.String(), "interrupted") {
		t.Errorf("exit %d: %s", status, &errs)
	}
}

func TestEncodeTakesWhatDecodeGives(t *testing.T) {
	for hex, protocol := range map[string]string{
		"b024": "isigc", "91802700": "isigc", "8800f000087800048080e0008ca0f0000800000c8780004000a0": "isigc",
		"fc12": "isigc", "40a20007d33d00052eb0": "ppc", "0dc04e1359591a58c80c40": "tpi",
	} {
		pdu := toolRun{args: []string{"decode", "--as", protocol, "--json", hex}}.check(t)
		if got := (toolRun{args: []string{"encode"}, stdin: pdu}).check(t); got != hex+"\n" {
			t.Errorf("%s came back as %s", hex, got)
		}
	}
}

func TestEncodeCommand(t *testing.T) {
	for _, r := range []toolRun{
		{args: []string{"encode", `{"type":"isigc.release","body":{"cause":9}}`}, out: "b024"},
		{stdin: "\ufeff" + `{"type":"tpi.name-req"}`, out: "0da0"},
		{stdin: `{"type":"isigc.release","body":{"couse":9}}`, status: 1, err: `body: unknown key "couse"`},
		{stdin: `{"type":"isigc.release","body":{"cause":64}}`, status: 1, err: "does not fit in 6 bits"},
		{stdin: `{"type":"isigc.relase"}`, status: 1, err: "unknown PDU type"},
		{stdin: "null", status: 1, err: "must be one PDU"},
	} {
		if r.args == nil {
			r.args = []string{"encode"}
		}
		r.check(t)
	}
}

func TestReportCommand(t *testing.T) {
	input := filepath.Join(t.TempDir(), "session.hex")
	if err := os.WriteFile(input, []byte(releaseHex), 0o600); err != nil {
		t.Fatal(err)
	}
	output := strings.TrimSuffix(input, "hex") + "html"
	for _, r := range []toolRun{
		{args: []string{"report", input}, err: "Wrote " + output},
		{args: []string{"report", "-"}, stdin: `{"isigw_run":1,"scenarios":[{"name":"the-only-one","verdict":"pass"}]}`, out: "the-only-one"},
		{args: []string{"report", input, "-o", input}, status: 2, err: "would overwrite"},
		{args: []string{"report", "-", "-o", output}, stdin: "not a capture", status: 1, err: "standard input:1"},
		{args: []string{"report"}, status: 2},
	} {
		r.check(t)
	}
	if page, err := os.ReadFile(output); err != nil || !bytes.Contains(page, []byte("isigc.release")) {
		t.Errorf("the page lacks its message, error %v", err)
	}
}
