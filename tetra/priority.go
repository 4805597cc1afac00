package tetra

// A Priority is a call priority (EN 300 392-2, table 14.46): 0 is undefined, 1
// to 11 belong to SS-PC, and 12 to 15 to SS-PPC.
type Priority uint8

// Emergency is the highest priority. A call that has it is never pre-empted.
const Emergency Priority = 15

// PreEmptive reports whether a call of this priority may take another's resources.
func (p Priority) PreEmptive() bool { return p >= 12 }

// Code walks the named element.
func (p *Priority) Code(c *Coder, name string) { Uint(c, name, 4, p) }
