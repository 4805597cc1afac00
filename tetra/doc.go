// Package tetra is the bit coder that every TETRA PDU is written in, with the
// identities and elements that PDUs share.
//
// A PDU is described once, by a Code method that walks its elements in the
// order of its table in the standard:
//
//	func (p *TxDemand) Code(c *tetra.Coder) {
//		tetra.Uint(c, "TX demand priority", 2, &p.Priority)
//		c.Flag("encryption control", &p.Encrypted)
//		p.Party.Code(c, "requesting party")
//		p.Close(c, nil)
//	}
//
// [Decode], [Encode] and [Explain] all run that one walk. The [Coder] keeps the
// first error, with its place, so a walk checks none.
//
// The encoding rules are those of EN 300 392-2, annex E.
package tetra
