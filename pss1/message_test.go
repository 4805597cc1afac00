package pss1_test

import (
	"bytes"
	"encoding/hex"
	"errors"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/isigw/isigw/internal/testkit"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/rose"
)

func parse(t testing.TB, b []byte) *pss1.Message {
	t.Helper()
	var m pss1.Message
	if err := m.Parse(b); err != nil {
		t.Fatalf("%x: %v", b, err)
	}
	return &m
}

// isi returns an Invoke of tetraIsiMessage.
func isi(id int32, argument string) pss1.Component {
	return pss1.Component{APDU: rose.APDU{Kind: rose.Invoke, ID: id, Code: rose.Global(0, 4, 0, 392, 0), Value: testkit.Hex(argument)}}
}

// sized returns an Invoke of exactly size octets, which must be at least 139.
func sized(id int32, size int) pss1.Component {
	value := rose.AppendElement(nil, rose.TagOctetString, bytes.Repeat([]byte{byte(id)}, size-12))
	return pss1.Component{APDU: rose.APDU{Kind: rose.Invoke, ID: id, Code: rose.Local(1), Value: value}}
}

// Six messages between PISN 2000 and 1000, worked out from EN 300 392-3-3, 6.2.1 and 6.3.3.
const (
	defineArg   = "301b8001018101018213d0000321e0001084d40a20007d33d00052eb00"
	ackArg      = "301a8001018101018212b0000321e0001084540c20007d33d0005000"
	initiateArg = "3022800104810104821a8800f000087800048080e0008ca0f0000800000c8780004000a0"
	connectArg  = "300c800104810104820491802700"
	nameReqArg  = "300c8001018101018204080c0da0"
	nameAckArg  = "3015800101810101820d08530dc04e1359591a58c80c40"
	releaseArg  = "300a8001048101048202b024"

	nfe     = "9f aa06800100820100"
	op      = "06050400830800"
	numbers = "6c058932303030 70058931303030 a1"

	workedDefine  = "0802000105 0402a880 1801ac 1c32" + nfe + "a127020101" + op + defineArg + numbers
	workedAck     = "0802800162 1c31" + nfe + "a126020101" + op + ackArg
	workedSetup   = "0802000205 04028890 1803a98381 1c3c" + nfe + "8b0101 a12e020102" + op + initiateArg + numbers
	workedConnect = "0802000262 1c3d" + nfe + "a118020103" + op + connectArg + "a118020104" + op + nameReqArg
	workedName    = "0802800262 1c2c" + nfe + "a121020102" + op + nameAckArg
	workedRelease = "0802000245 08028190 1c21" + nfe + "a116020105" + op + releaseArg
)

var worked = []string{workedDefine, workedAck, workedSetup, workedConnect, workedName, workedRelease}

func TestWorkedMessages(t *testing.T) {
	var m pss1.Message
	for _, text := range worked {
		b := testkit.Hex(text)
		if err := m.Parse(b); err != nil || len(m.Faults)+len(m.Other) > 0 {
			t.Fatalf("%s: %v, %+v", text, err, m)
		}
		for _, c := range m.Components {
			if b[c.Offset] != 0xa1 || !bytes.HasPrefix(b[c.ValueOffset:], c.Value) || c.Value[0] != 0x30 {
				t.Errorf("%s: APDU at %d, value %x at %d", text, c.Offset, c.Value, c.ValueOffset)
			}
		}
		if got, err := m.Append(nil); err != nil || !bytes.Equal(got, b) {
			t.Errorf("Append = %x, %v\nwant     %x", got, err, b)
		}
		if allocs := testing.AllocsPerRun(10, func() { _ = m.Parse(b) }); allocs != 0 {
			t.Errorf("Parse allocates %v times", allocs)
		}
	}
}

func TestElements(t *testing.T) {
	type msg = pss1.Message
	for _, c := range []struct {
		name, hex, canonical string
		want                 msg
	}{
		{"cause", "08028190", "", msg{Has: pss1.HasCause, Cause: pss1.Cause{Location: 1, Value: 16}}},
		{"cause with octet 3a", "08030180e1", "080281e1", msg{Has: pss1.HasCause, Cause: pss1.Cause{Location: 1, Value: 97}}},
		{"cause with a diagnostic", "080382e12d", "", msg{Has: pss1.HasCause, Cause: pss1.Cause{Location: 2, Value: 97, Diagnostic: []byte{0x2d}}}},
		{"number", "7003893132", "", msg{Has: pss1.HasCalled, Called: pss1.Number{Plan: 9, Digits: []byte("12")}}},
		{"number with octet 3a", "6c0421a33132", "", msg{Has: pss1.HasCalling, Calling: pss1.Number{
			Type: 2, Plan: 1, Indicators: true, Presentation: 1, Screening: 3, Digits: []byte("12"),
		}}},
		{"speech", "04038090a3", "", msg{Has: pss1.HasBearer, Bearer: pss1.Bearer{Rate: 0x10, More: []byte{0xa3}}}},
		{"call state", "14010a", "", msg{Has: pss1.HasCallState, CallState: pss1.StateActive}},
		{"restart", "790187", "", msg{Has: pss1.HasRestart, Restart: pss1.RestartAll}},
		{"progress", "1e028288", "", msg{Has: pss1.HasProgress, Progress: pss1.ProgressIndicator{Location: 2, Description: 8}}},
		{"any channel", "1801a3", "", msg{Has: pss1.HasChannel, Channel: pss1.Channel{Any: true}}},
		{"basic rate B2", "18018a", "1803a98382", msg{Has: pss1.HasChannel, Channel: pss1.Trunk(2)}},
		{"channel 127", "1803a983ff", "", msg{Has: pss1.HasChannel, Channel: pss1.Trunk(127)}},
		{"channel 128", "1804e9818381", "", msg{Has: pss1.HasChannel, Channel: pss1.Trunk(128)}},
		{"channel 30000", "1805e901ec839c", "", msg{Has: pss1.HasChannel, Channel: pss1.Trunk(30000)}},
		{"channel list", "1804a1830285", "", msg{Has: pss1.HasChannel, Channel: pss1.Channel{Number: 2, More: []byte{0x85}}}},
		{"a repeat", "08028190 0802819f", "", msg{
			Has: pss1.HasCause, Cause: pss1.Cause{Location: 1, Value: 16}, Other: []pss1.Element{{ID: 8, Content: testkit.Hex("819f")}},
		}},
		{"non-locking shift", "9d0801ff 14010a", "14010a 9d0801ff", msg{
			Has: pss1.HasCallState, CallState: 10, Other: []pss1.Element{{Codeset: 5, ID: 8, Content: []byte{0xff}}},
		}},
		{"locking shift", "95 1c01ff 98a1 a1", "a1 9d1c01ff 9da1", msg{
			Has: pss1.HasSendingComplete, Other: []pss1.Element{{Codeset: 5, ID: 0x1c, Content: []byte{0xff}}, {Codeset: 5, ID: 0xa1}},
		}},
	} {
		t.Run(c.name, func(t *testing.T) {
			const head = "0802812c7b"
			c.want.Type, c.want.Reference = pss1.Information, pss1.Reference{Value: 300, ToOrigin: true}
			if got := parse(t, testkit.Hex(head+c.hex)); !reflect.DeepEqual(*got, c.want) {
				t.Errorf("Parse = %+v", *got)
			}
			if c.canonical == "" {
				c.canonical = c.hex
			}
			if got, err := c.want.Append(nil); err != nil || !bytes.Equal(got, testkit.Hex(head+c.canonical)) {
				t.Errorf("Append = %x, %v", got, err)
			}
		})
	}
}

func TestFaults(t *testing.T) {
	for in, want := range map[string]string{
		"":                        "octet 0: the message is empty",
		"09":                      "octet 0: the protocol discriminator is 0x09, not 0x08",
		"0803":                    "octet 1: the call reference has length 3, not 0, 1 or 2",
		"080200":                  "octet 1: the call reference is cut short",
		"08020001":                "octet 4: the message type is missing",
		"0802000145 080181":       "octet 5: Cause is too short",
		"0802000145 08028190 08":  "octet 9: stray last octet 0x08",
		"0802000162 1c059f":       "octet 5: Facility needs 5 octets, 1 are left",
		"0802000162 1c09" + nfe:   "octet 5: Facility holds no APDU",
		"0802000162 1c0192":       "octet 5: Facility has the protocol profile 0x92, which is not ROSE",
		"0802000105 1803a99381":   "octet 5: Channel identification does not name a B-channel by number",
		"0802000105 1803a98380":   "octet 5: Channel identification names channel 0",
		"0802000105 7002891b":     "octet 5: Called party number has the digit 0x1b",
		"0802000046 790183":       "octet 5: Restart indicator has the reserved class 3",
		"0802000105 1805e9010101": "octet 5: Channel identification needs 5 octets, 4 are left",
	} {
		var m pss1.Message
		err := m.Parse(testkit.Hex(in))
		if err == nil && len(m.Faults) == 1 {
			err = m.Faults[0]
		}
		if err == nil || err.Error() != "pss1: "+want {
			t.Errorf("%s: %v, want %s", in, err, want)
		}
	}
}

// Covers libpri reports 17428 (a second Invoke was lost) and 17619 (another valid encoding).
func TestEveryAPDUOfEveryFacility(t *testing.T) {
	m := parse(t, testkit.Hex("0802000162"+
		"1c1e"+nfe+"8b0100 a106020101020163 a103020102 a203020103"+ // an unknown operation, one missing, a result
		"1c17 91 a180020104"+op+"0000 a381050201050201"+ // indefinite and long lengths, the second cut short inside
		"1c09 91 a406020106810101"))
	var got []string
	for _, c := range m.Components {
		if c.Err != nil {
			reject, _ := c.Err.Reject()
			got = append(got, fmt.Sprintf("%v, so %v", c.Err, reject))
		} else {
			got = append(got, fmt.Sprintf("%v %v", c.APDU, c.Interpretation))
		}
	}
	want := []string{
		"invoke 1 99 discard",
		"rose: octet 32: operation is missing, so reject 2 mistyped-component",
		"result 3 discard",
		"invoke 4 0.4.0.392.0 none",
		"rose: octet 60: tag 02 needs 1 octets, 0 are left, so reject 5 badly-structured-component",
		"reject 6 unrecognized-operation none",
	}
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

func TestFacilityPacking(t *testing.T) {
	clearing := sized(4, 243)
	clearing.Interpretation = pss1.ClearIfUnknown
	m := pss1.Message{Type: pss1.Facility, Components: []pss1.Component{
		sized(1, 222), isi(2, releaseArg), sized(3, pss1.MaxAPDU), clearing, isi(5, releaseArg),
	}}
	b, err := m.Append(nil)
	if err != nil {
		t.Fatal(err)
	}
	var sizes []int
	for _, p := range pss1.Explain(b) {
		if p.Name == "Facility" {
			sizes = append(sizes, p.Length)
		}
	}
	if !reflect.DeepEqual(sizes, []int{257, 257, 257, 35}) {
		t.Errorf("Facility elements of %v octets", sizes)
	}
	m.Components[2].Interpretation = pss1.DiscardUnknown
	_, err = m.Append(nil)
	if tooLong, ok := errors.AsType[*pss1.TooLongError](err); !ok || *tooLong != (pss1.TooLongError{Index: 2, Size: 246, Limit: 243}) {
		t.Errorf("Append = %v", err)
	}
}

func TestExplain(t *testing.T) {
	var got strings.Builder
	for _, p := range pss1.Explain(testkit.Hex("0802000205 04028890 1803a98381 1c29" + nfe + "8b0101 a116020105" + op + releaseArg +
		"a103020109 6c058932303030 a1 95 1a02c400 7e")) {
		fmt.Fprintf(&got, "%d+%d %s%s: %s|\n", p.Offset, p.Length, strings.Repeat("  ", p.Depth), p.Name, p.Text)
	}
	const want = `0+1 protocol discriminator: PSS1|
1+3 call reference: 2, from its origin|
4+1 message type: SETUP|
5+4 Bearer capability: unrestricted digital information, 64 kbit/s|
9+5 Channel identification: channel 1, exclusive|
14+43 Facility: |
16+1   protocol profile: networking extensions|
17+8   network facility extension: endPINX to endPINX|
25+3   interpretation APDU: clear-call|
28+24   Invoke: |
30+3     invoke id: 5|
33+7     operation: 0.4.0.392.0|
40+12     argument: tag 30, 10 octets|
52+5   Invoke: |
54+3     invoke id: 9|
57+0     fault: operation is missing|
57+7 Calling party number: 2000, plan private|
64+1 Sending complete: |
65+1 Locking shift: codeset 5|
66+4 Element 0x1a of codeset 5: c400|
70+1 fault: stray last octet 0x7e|
`
	if got.String() != want {
		t.Errorf("got\n%s", &got)
	}
}

func TestReassembler(t *testing.T) {
	const first, middle, final = "0802000160 00028262 aa", "0802000160 00020162 bb", "0802000160 00020062 cc"
	for name, c := range map[string]struct{ in, want []string }{
		"in order":             {[]string{first, middle, final}, []string{"", "", "0802000162aabbcc"}},
		"short reference":      {[]string{"08018160 00028145 aa", "08018160 00020045 bb"}, []string{"", "08018145aabb"}},
		"one is lost":          {[]string{first, final}, []string{"", "!"}},
		"no start":             {[]string{middle, final}, []string{"!", "!"}},
		"a new start":          {[]string{first, first, middle, final}, []string{"", "!", "", "0802000162aabbcc"}},
		"another message":      {[]string{first, "0802000175", middle}, []string{"", "0802000175!", "!"}},
		"another reference":    {[]string{first, "0802000260 00020162 bb"}, []string{"", "!"}},
		"another type":         {[]string{first, "0802000160 00020145 bb"}, []string{"", "!"}},
		"nine segments":        {[]string{"0802000160 00028862 aa"}, []string{"!"}},
		"a segmented SEGMENT":  {[]string{"0802000160 00028060 aa"}, []string{"!"}},
		"no segmented element": {[]string{"0802000160 0801aa"}, []string{"!"}},
		"too long":             {[]string{first + strings.Repeat("00", 9000), middle + strings.Repeat("00", 9000)}, []string{"", "!"}},
	} {
		var r pss1.Reassembler
		for i, in := range c.in {
			whole, err := r.Add(testkit.Hex(in))
			got := hex.EncodeToString(whole)
			if err != nil {
				got += "!"
			}
			if got != c.want[i] {
				t.Errorf("%s: message %d gives %q (%v), want %q", name, i, got, err, c.want[i])
			}
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, text := range append([]string{"0802000160 00028262 aa", "080046 1805e901ec839c 790180 9d1a00 1e028288 14010a"}, worked...) {
		f.Add(testkit.Hex(text))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		for _, p := range pss1.Explain(b) {
			if p.Offset < 0 || p.Length < 0 || p.Offset+p.Length > len(b) || strings.ContainsFunc(p.Text, func(r rune) bool { return r < ' ' || r > '~' }) {
				t.Fatalf("%+v in %d octets", p, len(b))
			}
		}
		var m pss1.Message
		if m.Parse(b) != nil {
			return
		}
		for _, c := range m.Components {
			if !bytes.HasPrefix(b[c.ValueOffset:], c.Value) {
				t.Fatalf("value %x is not at %d", c.Value, c.ValueOffset)
			}
		}
		m.Other = nil // An unread element may turn into a read one when the order changes.
		once, err := m.Append(nil)
		if err != nil {
			return
		}
		if twice, err := parse(t, once).Append(nil); err != nil || !bytes.Equal(once, twice) {
			t.Fatalf("%x is written again as %x, %v", once, twice, err)
		}
	})
}
