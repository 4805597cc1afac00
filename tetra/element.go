package tetra

// The identifiers of the type 3 elements that are read (EN 300 392-2, table 14.86).
const (
	dtmfID          = 1
	pollAddressesID = 4
	proprietaryID   = 15
)

// An Element is a type 3 or type 4 element (EN 300 392-2, table E.1). It holds
// one of DTMF, PollAddresses and Proprietary. Any other element, and one whose
// contents do not fit its table, is held as its ID and Value.
type Element struct {
	DTMF          *DTMF        `json:"dtmf,omitzero"`
	PollAddresses []TSI        `json:"poll_addresses,omitzero"` // those who answered a poll
	Proprietary   *Proprietary `json:"proprietary,omitzero"`

	ID    uint8 `json:"id,omitzero"`
	Value Bits  `json:"value,omitzero"`
}

func (e *Element) code(c *Coder) {
	id := e.identifier(c)
	Uint(c, "type 3 element identifier", 4, &id)
	c.Sized("type 3 element length", 11, func() {
		if c.reading {
			e.prepare(c, id)
		}
		switch {
		case e.DTMF != nil:
			e.DTMF.code(c)
		case e.PollAddresses != nil:
			codePollAddresses(c, e.PollAddresses)
		case e.Proprietary != nil:
			e.Proprietary.code(c)
		default:
			c.Rest("type 3 element", &e.Value)
		}
	})
}

// identifier returns the identifier of what e holds, which must be one thing.
func (e *Element) identifier(c *Coder) uint8 {
	id, held := e.ID, 0
	if e.ID != 0 || !e.Value.IsZero() {
		held++
	}
	if e.DTMF != nil {
		id, held = dtmfID, held+1
	}
	if e.PollAddresses != nil {
		id, held = pollAddressesID, held+1
	}
	if e.Proprietary != nil {
		id, held = proprietaryID, held+1
	}
	if held > 1 {
		c.Failf("type 3 element", "must hold only one of dtmf, poll_addresses, proprietary, and an id with its value")
	}
	return id
}

// prepare chooses the form in which e takes the bits that are left.
func (e *Element) prepare(c *Coder, id uint8) {
	switch size := c.Left(); {
	case id == dtmfID && isDTMF(c):
		e.DTMF = new(DTMF)
	case id == pollAddressesID && size > 0 && size%tsiBits == 0:
		e.PollAddresses = make([]TSI, size/tsiBits)
	case id == proprietaryID && size >= ownerBits:
		e.Proprietary = new(Proprietary)
	default:
		e.ID = id
	}
}

const tsiBits = mccBits + mncBits + ssiBits

// codePollAddresses walks EN 300 392-2, table 14.69, which gives each address as
// one element of 48 bits. Provisional: the network comes first, as it does in
// the identity itself.
func codePollAddresses(c *Coder, addresses []TSI) {
	if len(addresses) == 0 {
		c.Failf("poll response addresses", "lists nobody")
	}
	for i := range addresses {
		addresses[i].MNI.Code(c, "poll response address MNI")
		addresses[i].SSI.Code(c, "poll response address SSI")
	}
}

// Proprietary is an element that a manufacturer defines (EN 300 392-2, table 14.73).
type Proprietary struct {
	Owner uint8 `json:"owner"` // the manufacturer, by EN 300 392-2, annex H
	Data  Bits  `json:"data,omitzero"`
}

const ownerBits = 8

func (p *Proprietary) code(c *Coder) {
	Uint(c, "proprietary element owner", ownerBits, &p.Owner)
	c.Rest("proprietary information", &p.Data)
}

// DTMF starts or ends tones in a call (EN 300 392-2, table 14.56).
type DTMF struct {
	Type DTMFType `json:"type"`
	// Digits go with the type "start": at most 254 of 0 to 9, "*", "#" and "A" to "D".
	Digits string `json:"digits,omitzero"`
}

const (
	dtmfTypeBits = 3
	maxTones     = 254
	tones        = "0123456789*#ABCD" // EN 300 392-2, table 14.57
)

// isDTMF reports whether the bits that are left fit table 14.56. Those of the
// first edition, which has no DTMF type, never do (14.8.19b).
func isDTMF(c *Coder) bool {
	dtmfType, ok := c.Peek(dtmfTypeBits)
	rest := c.Left() - dtmfTypeBits
	return ok && (rest == 0 || dtmfType == 0 && rest%4 == 0 && rest/4 <= maxTones)
}

func (d *DTMF) code(c *Coder) {
	c.Within("DTMF", func() {
		Uint(c, "type", dtmfTypeBits, &d.Type)
		if len(d.Digits) > maxTones {
			c.Failf("", "has %d digits, but at most %d fit", len(d.Digits), maxTones)
		}
		if c.Only("digit", d.Type == 0, d.Digits != "") {
			codeDigits(c, tones, c.Left()/4, &d.Digits)
		}
	})
}

// A DTMFType says what a [DTMF] element does (EN 300 392-2, table 14.58).
type DTMFType = Enum[dtmfTypes]

type dtmfTypes struct{}

func (dtmfTypes) Names() []string { return dtmfTypeNames }

var dtmfTypeNames = []string{"start", "end", "not-supported", "not-subscribed"}
