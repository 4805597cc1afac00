package tetra

// An Element is a type 3 or type 4 element (EN 300 392-2, table E.1).
type Element struct {
	ID    uint8 `json:"id"`
	Value Bits  `json:"value,omitzero"`
}

func (e *Element) code(c *Coder) {
	Uint(c, "type 3 element identifier", 4, &e.ID)
	c.Sized("type 3 element length", 11, func() { c.Rest("type 3 element", &e.Value) })
}
