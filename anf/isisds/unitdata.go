// Package isisds holds the one PDU of ANF-ISISDS, which carries status and short
// data between SwMIs on a call-independent connection (EN 300 392-3-4 V1.3.1).
package isisds

import "github.com/isigw/isigw/tetra"

// Catalog gives the PDU its type (table 7).
var Catalog = tetra.NewCatalog("isisds", 3, tetra.Is[Unitdata](0))

// Unitdata is a pre-coded status or a short data message (table 3). It has
// either a Status or Data.
type Unitdata struct {
	Security      tetra.Security       `json:"security"` // at the calling user's air interface
	Called        tetra.TSI            `json:"called"`
	CalledDigits  tetra.Digits         `json:"called_digits,omitzero"` // beyond a gateway
	Calling       tetra.TSI            `json:"calling"`
	CallingNumber tetra.ExternalNumber `json:"calling_number,omitzero"`
	Status        *uint16              `json:"status,omitzero"` // 0 is emergency
	// DataType is 1, 2 or 3 for user defined data of exactly 16, 32 or 64 bits,
	// and 4 for any length up to 2047 bits. Zero means 4.
	DataType uint8      `json:"data_type,omitzero"`
	Data     tetra.Bits `json:"data,omitzero"`
	Hops     *uint8     `json:"hops,omitzero"` // the ISI links crossed, this one included; nil is 1
	Area     *uint8     `json:"area,omitzero"` // selected with SS-AS
	tetra.Tail
}

func (*Unitdata) Type() string { return "isisds.unitdata" }

func (p *Unitdata) Code(c *tetra.Coder) {
	tetra.Uint(c, "security level at calling user air interface", 2, &p.Security)
	p.Called.Code(c, "called party")
	p.CalledDigits.Code(c, "called external number")
	p.Calling.Code(c, "calling party")
	p.CallingNumber.CodeWithMSISDN(c, "calling external number")

	data := p.DataType != 0 || !p.Data.IsZero()
	if !c.Reading() && data == (p.Status != nil) {
		c.Failf("the message", "needs either a status or data")
	}
	c.Flag("ISISDS subtype", &data)
	if tetra.When(c, "pre-coded status", !data, &p.Status) {
		tetra.Uint(c, "pre-coded status", 16, p.Status)
	} else {
		p.codeData(c)
	}
	tetra.Usually(c, "hop count", 2, &p.Hops, 1)
	p.Close(c, func() { tetra.Optional(c, "selected area number", 8, &p.Area) })
}

// codeData walks the short data type identifier, and the data that it announces
// (EN 300 392-2, table 14.76).
func (p *Unitdata) codeData(c *tetra.Coder) {
	const variable = 3
	identifier := uint8(variable)
	if p.DataType > 4 {
		c.Failf("data_type", "is %d, but must be 1 to 4", p.DataType)
	} else if p.DataType != 0 {
		identifier = p.DataType - 1
	}
	if tetra.Uint(c, "short data type identifier", 2, &identifier); c.Reading() {
		p.DataType = identifier + 1
	}
	if identifier != variable {
		c.Bits("user defined data", 16<<identifier, &p.Data)
		return
	}
	c.Sized("length of user defined data-4", 11, func() { codeOctets(c, "user defined data-4", &p.Data) })
}

// codeOctets is [tetra.Coder.Rest], but reads an octet at a time, so that an
// explanation shows the whole message.
func codeOctets(c *tetra.Coder, name string, data *tetra.Bits) {
	if !c.Reading() || c.Left() == 0 {
		c.Rest(name, data)
		return
	}
	*data = tetra.Bits{Data: make(tetra.Hex, (c.Left()+7)/8), Len: c.Left()}
	for i := range data.Data {
		bits := min(8, c.Left())
		tetra.Uint(c, name, bits, &data.Data[i])
		data.Data[i] <<= 8 - bits
	}
}
