package isimm

import "github.com/isigw/isigw/tetra"

func bare(ssi tetra.SSI) tetra.Address { return tetra.Address{Form: tetra.BareSSI, SSI: ssi} }

func full(a tetra.Address) bool { return a.Form == tetra.FullIdentity }

// codeSSI walks the named SSI of an identity whose network is optional.
func codeSSI(c *tetra.Coder, name string, a *tetra.Address) {
	switch {
	case c.Reading():
		a.Form = tetra.BareSSI
	case a.IsZero():
		c.Failf(name, "is missing")
	case a.Form == tetra.ShortNumber:
		c.Failf(name, "cannot be a short number")
	}
	a.SSI.Code(c, name)
}

// codeMNI walks the named bit that announces the network of an identity, and then
// that network. It reports whether it is there.
func codeMNI(c *tetra.Coder, bit, name string, a *tetra.Address) bool {
	present := full(*a)
	if c.Flag(bit, &present); !present {
		return false
	}
	if c.Reading() {
		a.Form = tetra.FullIdentity
	}
	a.MNI.Code(c, name)
	return true
}

// codeMNIs is codeMNI where the visited SwMI's MNI follows under the same bit.
func codeMNIs(c *tetra.Coder, name string, a *tetra.Address, visited *tetra.MNI) {
	present := codeMNI(c, "MNIs present", name, a)
	if c.Only("visited SwMI MNI", present, *visited != 0) {
		visited.Code(c, "visited SwMI MNI")
	}
}

// codeSubscriber walks an ISSI, and the network that may follow it.
func codeSubscriber(c *tetra.Coder, a *tetra.Address) {
	codeSSI(c, "ISSI", a)
	codeMNI(c, "subscriber MNI present", "subscriber MNI", a)
}

// codeOptionalPISN walks a PISN number that is a type 2 element.
func codeOptionalPISN(c *tetra.Coder, pisn **tetra.Digits) {
	if tetra.Has(c, "PISN number", pisn) {
		(*pisn).Code(c, "PISN number")
	}
}
