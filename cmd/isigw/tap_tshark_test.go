//go:build interop

package main

import (
	"bufio"
	"context"
	"os/exec"
	"strings"
	"testing"
	"time"
)

func TestTsharkReadsALiveTap(t *testing.T) {
	north, west := tappedLab(t, "")
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	tshark := exec.CommandContext(ctx, "tshark", strings.Fields("-l -i - -T fields -E separator=; -e frame.interface_name "+
		"-e frame.packet_flags_direction -e q931.message_type -e q932.ros.global -e _ws.malformed -e frame.comment")...)
	tshark.Stderr = t.Output()
	in, _ := tshark.StdinPipe()
	out, _ := tshark.StdoutPipe()
	if err := tshark.Start(); err != nil {
		t.Fatal(err)
	}
	tapping, interrupt := context.WithCancel(ctx)
	wait := startTap(tapping, t, north, in, "-w", "-", "--type", "ppc,rose.error")
	defineUnserved(t, west)

	// The pipe is still open, so these lines show that it is live.
	lines := bufio.NewScanner(out)
	for _, want := range []string{
		"west;0x00000001;0x05;0.4.0.392.0;;" + defineLine,
		"west;0x00000002;0x62;;;FACILITY ref=1 | rose.error id=1 error=unspecified",
	} {
		if !lines.Scan() || lines.Text() != want {
			t.Errorf("got %q, want %q", lines.Text(), want)
		}
	}
	interrupt()
	if status, stderr := wait(); status != 0 {
		t.Errorf("exit %d: %s", status, stderr)
	}
	in.Close()
	if err := tshark.Wait(); err != nil {
		t.Error(err)
	}
}
