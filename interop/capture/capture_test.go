package capture

import (
	"bytes"
	"compress/gzip"
	"encoding/hex"
	"errors"
	"io"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/gopacket/gopacket/pcapgo"

	"github.com/isigw/isigw/internal/testkit"
)

const (
	release = "0802000245080281901c219faa06800100820100a11602010506050400830800300a8001048101048202b024"
	nameAck = "08028002621c2c9faa06800100820100a121020102060504008308003015800101810101820d08530dc04e1359591a58c80c40"
	enquiry = "0802000175"
)

var noon = time.Date(2026, 3, 1, 12, 0, 0, 123456789, time.UTC)

var session = []Frame{
	{Time: noon, Local: "north", Peer: "west", Sent: true, Data: testkit.Hex(release)},
	{Time: noon.Add(time.Millisecond), Local: "north", Peer: "east", Data: testkit.Hex(nameAck)},
	{Time: noon.Add(time.Second), Missed: 12},
	{Time: noon.Add(time.Minute), Local: "north", Peer: "west", Data: testkit.Hex("ff")},
}

func written(t testing.TB, frames []Frame) []byte {
	t.Helper()
	var file bytes.Buffer
	w, err := NewWriter(&file)
	for _, f := range frames {
		err = errors.Join(err, w.Write(f, "about "+f.Peer))
	}
	if err != nil {
		t.Fatal(err)
	}
	return file.Bytes()
}

func read(file []byte) ([]Frame, *Reader, error) {
	r, err := NewReader("test", bytes.NewReader(file))
	if err != nil {
		return nil, nil, err
	}
	frames, err := r.All()
	return frames, r, err
}

// expect checks that a file holds the given messages and no others.
func expect(t *testing.T, file []byte, want ...string) ([]Frame, *Reader) {
	t.Helper()
	frames, r, err := read(file)
	var got []string
	for _, f := range frames {
		got = append(got, f.Data.String())
	}
	if err != nil || !slices.Equal(got, want) {
		t.Fatalf("got %q, error %v; want %q", got, err, want)
	}
	return frames, r
}

func TestOwnFiles(t *testing.T) {
	file := written(t, session)
	var zipped bytes.Buffer
	z := gzip.NewWriter(&zipped)
	if _, err := z.Write(file); err != nil || z.Close() != nil {
		t.Fatal(err)
	}
	for name, tc := range map[string]struct {
		file []byte
		want []Frame
	}{
		"plain":     {file, session},
		"gzip":      {zipped.Bytes(), session},
		"two files": {slices.Concat(file, written(t, session[1:])), slices.Concat(session, session[1:])},
		"no frames": {written(t, nil), nil},
	} {
		if got, _, err := read(tc.file); err != nil || !reflect.DeepEqual(got, tc.want) {
			t.Errorf("%s: got %v, error %v", name, got, err)
		}
	}
}

func TestGopacketReadsOurs(t *testing.T) {
	r, err := pcapgo.NewNgReader(bytes.NewReader(written(t, session)), pcapgo.DefaultNgReaderOptions)
	if err != nil {
		t.Fatal(err)
	}
	data, info, options, err := r.ReadPacketDataWithOptions()
	if err != nil {
		t.Fatal(err)
	}
	if want := "000c000471393331" + "0023000400000000" + "00000000" + release; hex.EncodeToString(data) != want {
		t.Errorf("the packet is %x, want %s", data, want)
	}
	link, _ := r.Interface(info.InterfaceIndex)
	if !info.Timestamp.Equal(noon) || link.Name != "west" || link.LinkType != 252 ||
		!slices.Equal(options.Comments, []string{"about west"}) || options.Flags.Direction != pcapgo.NgEpbFlagDirectionOutbound {
		t.Errorf("got %+v on %+v with %+v", info, link, options)
	}
}

func TestFramesComeThroughAPipeAtOnce(t *testing.T) {
	in, out := io.Pipe()
	defer in.Close()
	go func() {
		if w, err := NewWriter(out); err == nil {
			_ = w.Write(session[0], "") // The pipe stays open.
		}
	}()
	r, err := NewReader("pipe", in)
	if err != nil {
		t.Fatal(err)
	}
	if f, err := r.Next(); err != nil || !reflect.DeepEqual(f, session[0]) {
		t.Errorf("got %v, error %v", f, err)
	}
}

func TestTruncatedFileGivesWhatItHas(t *testing.T) {
	file, two := written(t, session), len(written(t, session[:2]))
	for size := 4; size < len(file); size++ {
		frames, _, err := read(file[:size])
		if err != nil && !errors.Is(err, ErrTruncated) || err == nil && size%4 != 0 {
			t.Fatalf("%d bytes: error %v", size, err)
		}
		if size >= two && len(frames) < 2 || len(frames) > 0 && !reflect.DeepEqual(frames, session[:len(frames)]) {
			t.Fatalf("%d bytes: got %v", size, frames)
		}
	}
}

func TestDamagedFiles(t *testing.T) {
	file, packet := written(t, session[:1]), len(written(t, nil))+len(appendInterface(nil, session[0]))
	patched := func(at int, b ...byte) []byte { return slices.Concat(file[:at], b, file[at+len(b):]) }
	for want, file := range map[string][]byte{
		"a record claims":                 patched(packet+4, 0, 0, 0, 0x7f),
		"a block claims 3 bytes":          patched(packet+4, 3, 0, 0, 0),
		"the two lengths":                 patched(len(file)-1, 1),
		"interface 9 is not described":    patched(packet+8, 9),
		"longer than its block":           patched(packet+20, 0xff, 0xff, 0xff, 0xff),
		"no byte-order magic":             patched(8, 0),
		`the format is "isigw capture 2"`: bytes.Replace(file, []byte("capture 1"), []byte("capture 2"), 1),
		"not pcap or pcapng either":       {0x89, 'P', 'N', 'G'},
	} {
		if _, _, err := read(file); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func FuzzReader(f *testing.F) {
	f.Add(written(f, session))
	f.Add([]byte("0x08, 0x02\n00:01 75 # comment\n\n0000  08 02 00 01 75   ....u\n"))
	for _, wrap := range wrappings {
		f.Add(pcap(f, wrap.link, wrap.around(sctpPacket(7, data(1, flagBegins, enquiry), data(2, flagEnding, release)))))
	}
	f.Fuzz(func(t *testing.T, file []byte) {
		frames, _, _ := read(file)
		again, _, err := read(written(t, frames))
		if err != nil || len(again) != len(frames) {
			t.Fatalf("%d frames came back as %d, error %v", len(frames), len(again), err)
		}
		for i, f := range frames {
			if !bytes.Equal(f.Data, again[i].Data) || f.Missed != again[i].Missed || f.Sent != again[i].Sent {
				t.Fatalf("%v came back as %v", f, again[i])
			}
		}
	})
}
