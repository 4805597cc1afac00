package tetra

// A BasicService is the basic service information: what kind of call this is
// (EN 300 392-2, table 14.35). The zero value is clear TETRA speech.
type BasicService struct {
	Mode      CircuitMode `json:"mode"`
	Encrypted bool        `json:"encrypted,omitzero"` // end to end
	// Communication is nil for the usual type: point-to-multipoint in a group
	// call, and point-to-point in an individual one.
	Communication *Communication `json:"communication,omitzero"`
	Speech        SpeechService  `json:"speech,omitzero"` // in a speech call
	Slots         uint8          `json:"slots,omitzero"`  // in a data call: 1 to 4 a frame; zero means 1
}

// IsSpeech reports whether the call carries speech, and not circuit mode data.
func (b BasicService) IsSpeech() bool { return b.Mode == 0 }

// Code walks the element, in a call whose usual communication type is given.
func (b *BasicService) Code(c *Coder, usual Communication) {
	Uint(c, "circuit mode type", 3, &b.Mode)
	c.Flag("encryption flag", &b.Encrypted)
	Usually(c, "communication type", 2, &b.Communication, usual)
	if c.Only("speech service", b.IsSpeech(), b.Speech != 0) {
		Uint(c, "speech service", 2, &b.Speech)
	}
	if c.Only("slots per frame", !b.IsSpeech(), b.Slots != 0) {
		b.codeSlots(c)
	}
}

func (b *BasicService) codeSlots(c *Coder) {
	if b.Slots > 4 {
		c.Failf("slots per frame", "is %d, but must be 1 to 4", b.Slots)
	}
	value := slots(max(b.Slots, 1) - 1)
	Uint(c, "slots per frame", 2, &value)
	if c.reading {
		b.Slots = uint8(value) + 1
	}
}

// slots is the number of slots as it is sent (EN 300 392-2, table 14.78).
type slots uint8

func (s slots) String() string { return [...]string{"1 slot", "2 slots", "3 slots", "4 slots"}[s] }

// A CircuitMode is the traffic channel of a call (EN 300 392-2, table 14.52).
// A data channel is named by its rate in kbit/s and its interleaving depth.
type CircuitMode = Enum[circuitModes]

type circuitModes struct{}

func (circuitModes) Names() []string { return circuitModeNames }

var circuitModeNames = []string{
	"speech", "data-7.2", "data-4.8-n1", "data-4.8-n4", "data-4.8-n8", "data-2.4-n1", "data-2.4-n4", "data-2.4-n8",
}

// Communication is the communication type (EN 300 392-2, table 14.54).
type Communication = Enum[communications]

// The communication types.
const (
	PointToPoint Communication = iota
	PointToMultipoint
	Acknowledged // point-to-multipoint, with polling
	Broadcast
)

type communications struct{}

func (communications) Names() []string { return communicationNames }

var communicationNames = []string{"point-to-point", "point-to-multipoint", "acknowledged", "broadcast"}

// A SpeechService is the speech encoding at the air interface (EN 300 392-2,
// table 14.79).
type SpeechService = Enum[speechServices]

type speechServices struct{}

func (speechServices) Names() []string { return speechServiceNames }

var speechServiceNames = []string{"tetra", 3: "proprietary"}

// A Codec is the speech service requested or chosen between two SwMIs
// (EN 300 392-3-13, table 6.54). Only that of EN 300 395-2 is defined.
type Codec = Enum[codecs]

type codecs struct{}

func (codecs) Names() []string { return codecNames }

var codecNames = []string{"tetra"}

// CodeCodec walks the named codec, which only a speech call has.
func (b BasicService) CodeCodec(c *Coder, name string, codec *Codec) {
	if c.Only(name, b.IsSpeech(), *codec != 0) {
		Uint(c, name, 3, codec)
	}
}
