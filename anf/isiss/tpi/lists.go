package tpi

import (
	"github.com/go-json-experiment/json"

	"github.com/isigw/isigw/tetra"
)

const nameElement = "mnemonic name"

// Names are mnemonic names. In JSON, a single one needs no array.
type Names []tetra.Name

// UnmarshalJSON implements [encoding/json.Unmarshaler].
func (n *Names) UnmarshalJSON(data []byte) error {
	if len(data) > 0 && (data[0] == '"' || data[0] == '{') {
		*n = make(Names, 1)
		return (*n)[0].UnmarshalJSON(data)
	}
	return json.Unmarshal(data, (*[]tetra.Name)(n))
}

// code walks a range type, which here is never a range, and the names.
func (n *Names) code(c *tetra.Coder) {
	for i := range tetra.List(c, "number of names", 4, n, 1, tetra.MaxUsers) {
		(*n)[i].Code(c, nameElement)
	}
}

// repeated returns the items of a list whose length other elements have fixed.
func repeated[S ~[]T, T any](c *tetra.Coder, name string, list *S, n int) S {
	switch {
	case !c.OK():
		return nil
	case c.Reading() && n > 0:
		*list = make(S, n)
	case len(*list) != n:
		c.Failf(name, "has %d entries, but the other elements call for %d", len(*list), n)
		return nil
	}
	return *list
}

// identity walks an address in a PDU that has no place for a short number
// (5.2.2.8, note 1).
func identity(a *tetra.Address, c *tetra.Coder, name string) {
	if a.Code(c, name); a.Form == tetra.ShortNumber {
		c.Failf(name, "is %v, but only a request may hold a short number", *a)
	}
}
