//go:build interop

package capture

import (
	"bytes"
	"encoding/hex"
	"os/exec"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
)

// tool runs one of Wireshark's programs as a filter.
func tool(t *testing.T, input []byte, command string) []byte {
	t.Helper()
	words := strings.Fields(command)
	cmd := exec.CommandContext(t.Context(), words[0], words[1:]...)
	var stderr bytes.Buffer
	cmd.Stdin, cmd.Stderr = bytes.NewReader(input), &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", command, err, &stderr)
	}
	return out
}

func TestTsharkReadsOurs(t *testing.T) {
	got := tool(t, written(t, session[:3]), "tshark -r - -T fields -E separator=| -e frame.time_epoch -e frame.interface_name "+
		"-e frame.packet_flags_direction -e frame.comment -e frame.drop_count -e q931.message_type -e q932.ros.present -e q932.ros.global -e _ws.malformed")
	want := `1772366400.123456789|west|0x00000002|about west||0x45|5|0.4.0.392.0|
1772366400.124456789|east|0x00000001|about east||0x62|2|0.4.0.392.0|
1772366401.123456789|unknown||about |12||||
`
	if string(got) != want {
		t.Errorf("got\n%swant\n%s", got, want)
	}
	if got := tool(t, written(t, nil), "tshark -r -"); len(got) > 0 {
		t.Errorf("an empty capture shows %s", got)
	}
}

func TestWeReadWiresharks(t *testing.T) {
	dump := []byte(hex.Dump(testkit.Hex(release)) + hex.Dump(testkit.Hex(nameAck)))
	for _, options := range []string{
		"-S 5000,5001,13",
		"-S 5000,5001,13 -F pcap",
		"-S 5000,5001,0 -6 2001:db8::1,2001:db8::2",
		"-S 5000,5001,13 -l 101",
		"-P q931",
	} {
		t.Run(options, func(t *testing.T) {
			file := tool(t, dump, "text2pcap -q "+options+" - -")
			expect(t, file, release, nameAck)
			expect(t, tool(t, file, "editcap -F nsecpcap - -"), release, nameAck)
		})
	}

	cut := tool(t, tool(t, dump, "text2pcap -q -S 5000,5001,13 - -"), "editcap -s 108 - -")
	if _, r := expect(t, cut, release); !strings.Contains(strings.Join(r.Skipped(), ""), skipCut+": 1") {
		t.Errorf("skipped %q", r.Skipped())
	}
}

func TestOursSurviveEditcap(t *testing.T) {
	for _, format := range []string{"pcapng", "nsecpcap"} {
		frames, _ := expect(t, tool(t, written(t, session[:2]), "editcap -F "+format+" - -"), release, nameAck)
		if f := frames[0]; !f.Sent || frames[1].Sent || !f.Time.Equal(noon) || format == "pcapng" && f.Local+f.Peer != "northwest" {
			t.Errorf("%s: got %+v", format, frames)
		}
	}
}
