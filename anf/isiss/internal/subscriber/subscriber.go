// Package subscriber codes the identities of SS-PPC and SS-PC, which do not use
// the address type of other supplementary services.
package subscriber

import "github.com/isigw/isigw/tetra"

// Identity walks one subscriber identity (EN 300 392-12-16, table 38).
func Identity(a *tetra.Address, c *tetra.Coder, name string) {
	c.Within(name, func() {
		extended := a.Form == tetra.FullIdentity
		switch {
		case c.Reading():
		case a.IsZero():
			c.Failf("", "is missing")
		case a.Form == tetra.ShortNumber:
			c.Failf("", "is %v, but this service has no short numbers", *a)
		}
		a.SSI.Code(c, "SSI")
		c.Flag("extension present", &extended)
		if extended {
			a.MNI.Code(c, "extension")
		}
		switch {
		case !c.Reading():
		case extended:
			a.Form = tetra.FullIdentity
		default:
			a.Form = tetra.BareSSI
		}
	})
}

// Identities walks the range type, which is never 0, and the identities that it
// announces (EN 300 392-12-16, 5.5.6).
func Identities(c *tetra.Coder, u *tetra.Users) { u.Code(c, "subscriber", 1, Identity) }
