package tetra

import "strings"

// maxDigits is the longest external number (EN 300 392-2, 14.8.20).
const maxDigits = 24

// dialled spells each value of a digit (EN 300 392-2, table 14.59).
const dialled = "0123456789*#+def"

// Digits are a dialled number: at most 24 of 0 to 9, "*", "#" and "+". The
// reserved values 13 to 15 are written "d", "e" and "f".
type Digits string

// Code walks the named number: how many digits it has, then each of them
// (EN 300 392-9, table 20).
func (d *Digits) Code(c *Coder, name string) {
	c.Within(name, func() {
		n := c.count("length", 5, len(*d), 0, maxDigits)
		codeDigits(c, dialled, n, (*string)(d))
	})
}

// codeDigits walks n digits of 4 bits, which alphabet spells.
func codeDigits(c *Coder, alphabet string, n int, text *string) {
	if !c.reading {
		for _, r := range *text {
			value := strings.IndexRune(alphabet, r)
			if value < 0 {
				c.Failf("digit", "is %q, but must be one of %s", r, alphabet)
			}
			c.code("digit", 4, uint64(value))
		}
		return
	}
	digits := make([]byte, 0, maxDigits)
	for range n {
		value, _ := c.code("digit", 4, 0)
		c.Describe(func() string { return alphabet[value : value+1] })
		digits = append(digits, alphabet[value])
	}
	if c.OK() {
		*text = string(digits)
	}
}

// NumberParameters say what kind of number an external one is, and who vouches
// for it (EN 300 392-9, table 21).
type NumberParameters struct {
	Plan      NumberingPlan `json:"plan,omitzero"`
	Type      NumberType    `json:"type,omitzero"`
	Screening Screening     `json:"screening,omitzero"`
}

// Code walks the parameters of the named number.
func (p *NumberParameters) Code(c *Coder, name string) {
	c.Within(name, func() {
		Uint(c, "numbering plan", 4, &p.Plan)
		Uint(c, "type", 3, &p.Type)
		Uint(c, "screening indicator", 2, &p.Screening)
	})
}

// An ExternalNumber is the number of a party behind a gateway to a telephone
// network. The zero value is no number.
type ExternalNumber struct {
	Digits Digits `json:"digits,omitzero"`
	MSISDN bool   `json:"msisdn,omitzero"` // in individual calls and short data only
	NumberParameters
}

// Code walks the named number: its digits, and its parameters if it has digits
// (EN 300 392-3-13, table 6.35).
func (n *ExternalNumber) Code(c *Coder, name string) { n.code(c, name, false) }

// CodeWithMSISDN is Code with the MSISDN bit before the parameters
// (EN 300 392-3-4, table 3).
func (n *ExternalNumber) CodeWithMSISDN(c *Coder, name string) { n.code(c, name, true) }

func (n *ExternalNumber) code(c *Coder, name string, withMSISDN bool) {
	n.Digits.Code(c, name)
	c.Within(name, func() {
		if c.Only("MSISDN indicator", withMSISDN && n.Digits != "", n.MSISDN) {
			c.Flag("MSISDN indicator", &n.MSISDN)
		}
		if c.Only("parameter", n.Digits != "", n.NumberParameters != NumberParameters{}) {
			n.NumberParameters.Code(c, name)
		}
	})
}

// A NumberingPlan is the plan that an external number belongs to.
type NumberingPlan = Enum[numberingPlans]

type numberingPlans struct{}

func (numberingPlans) Names() []string { return numberingPlanNames }

var numberingPlanNames = []string{"unknown", "e164", 3: "x121", 8: "national", "private"}

// A NumberType says how much of an external number is given.
type NumberType = Enum[numberTypes]

type numberTypes struct{}

func (numberTypes) Names() []string { return numberTypeNames }

var numberTypeNames = []string{"unknown", "international", "national", "network-specific", "subscriber"}

// Screening says who provided an external number, and whether it was verified.
type Screening = Enum[screenings]

type screenings struct{}

func (screenings) Names() []string { return screeningNames }

var screeningNames = []string{"not-screened", "passed", "failed", "network-provided"}
