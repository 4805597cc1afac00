package tpi

import "github.com/isigw/isigw/tetra"

// Profile is the element in which a home SwMI tells a visited one about a
// migrating user (table 35). It begins with the SS type, and has no O-bit.
type Profile struct {
	State State      `json:"state,omitzero"`
	Name  tetra.Name `json:"name,omitzero"`
}

func (p *Profile) Code(c *tetra.Coder) {
	codeService(c)
	p.State.code(c)
	p.Name.Code(c, nameElement)
}

// ProfileAck is the element in which a visited SwMI answers a Profile (table 36).
type ProfileAck struct {
	State          State `json:"state,omitzero"`
	NamesSupported bool  `json:"names_supported,omitzero"` // it can send mnemonic names
}

func (p *ProfileAck) Code(c *tetra.Coder) {
	codeService(c)
	p.State.code(c)
	c.Flag("support of sending mnemonic names", &p.NamesSupported)
}

func codeService(c *tetra.Coder) {
	c.Fixed("SS type", 6, uint64(tetra.TPI))
	c.Describe(Catalog.Protocol)
}
