//go:build interop

package pss1_test

import (
	"bytes"
	"errors"
	"os/exec"
	"strings"
	"testing"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"

	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

// everyMessage makes a machine send each type of message that it can.
func everyMessage(t *testing.T) (sent [][]byte) {
	t.Helper()
	s := newScript(t, pss1.Config{Trunks: 200, Local: "1000", Remote: "2000"})
	s.handle = func(o output) {
		if o.Kind == pss1.Send {
			sent = append(sent, bytes.Clone(o.Bytes))
		}
	}
	err := s.call(0, isi(1, initiateArg))
	s.feed("0802800107", "0802800175")
	long := "3078" + strings.Repeat("0500", 60)
	err = errors.Join(err, s.Enquire(s.now, s.last), s.Facility(s.last, isi(2, long), isi(3, long)),
		s.Clear(s.now, s.last, 16, pss1.Component{APDU: small.Reject(rose.UnrecognizedOperation)}))
	s.feed("080280014d", setup(1, 1))
	err = errors.Join(err, s.Progress(s.last), s.Alert(s.last), s.Answer(s.last), s.open())
	err = errors.Join(err, s.Clear(s.now, s.last, 31), s.Restart(s.now, 5))
	s.feed("0802000046 790187")
	if err != nil {
		t.Fatal(err)
	}
	return sent
}

func TestTsharkReadsEveryMessage(t *testing.T) {
	const linkTypeUser0 = layers.LinkType(147)
	var capture bytes.Buffer
	w := pcapgo.NewWriter(&capture)
	err := w.WriteFileHeader(pss1.MaxMessage, linkTypeUser0)
	for _, b := range everyMessage(t) {
		err = errors.Join(err, w.WritePacket(gopacket.CaptureInfo{Timestamp: epoch, CaptureLength: len(b), Length: len(b)}, b))
	}
	if err != nil {
		t.Fatal(err)
	}
	args := []string{"-r", "-", "-o", `uat:user_dlts:"User 0 (DLT=147)","q931","0","","0",""`, "-T", "fields", "-E", "separator=|"}
	for field := range strings.FieldsSeq(`q931.message_type q931.channel.interface_id q931.channel.number q931.cause_value
		q931.call_state q932.ros.present q931.called_party_number.digits q931.connected_number.digits _ws.malformed`) {
		args = append(args, "-e", field)
	}
	cmd := exec.Command("tshark", args...)
	cmd.Stdin, cmd.Stderr = &capture, t.Output()
	got, err := cmd.Output()
	// Channel 200 is number 73 of interface 1. tshark joins the two segments, and finds both Invokes.
	const want = `0x05|1|73|||1|2000||
0x0f||||||||
0x7d|||30|0x0a||||
0x75||||||||
0x60||||||||
0x60|||||2,3|||
0x45|||16||7|||
0x5a||||||||
0x02||1||||||
0x03||||||||
0x01||||||||
0x07|||||||1000|
0x05||||||2000||
0x4d|||31|||||
0x46||5||||||
0x4e||||||||
`
	if err != nil || string(got) != want {
		t.Errorf("tshark: %v\n%s", err, got)
	}
}
