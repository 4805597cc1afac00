package tetra_test

import (
	"fmt"

	"github.com/isigw/isigw/tetra"
)

// Greeting is a made-up PDU: a user, and perhaps a priority.
type Greeting struct {
	User     tetra.TSI
	Priority *tetra.Priority
	tetra.Tail
}

func (p *Greeting) Code(c *tetra.Coder) {
	p.User.Code(c, "user")
	p.Close(c, func() { tetra.Optional(c, "priority", 4, &p.Priority) })
}

// One walk writes a PDU, explains it, and says where it is cut short.
func Example() {
	user, _ := tetra.ParseTSI("244-5-1001")
	bits, _ := tetra.Encode(&Greeting{User: user, Priority: new(tetra.Emergency)}, tetra.Quirks{})
	fmt.Println(bits.Data, bits.Len)

	fields, _ := tetra.Explain(new(Greeting), bits, tetra.Quirks{})
	for _, f := range fields {
		fmt.Printf("%2d %s = %d\n", f.Offset, f.Name, f.Value)
	}

	fmt.Println(tetra.Decode(new(Greeting), tetra.Bits{Data: bits.Data[:4]}, tetra.Quirks{}))
	// Output:
	// 0003e93d0005fc 55
	//  0 user SSI = 1001
	// 24 user extension = 3997701
	// 48 O-bit = 1
	// 49 priority P-bit = 1
	// 50 priority = 15
	// 54 M-bit = 0
	// bit 24: user extension needs 24 bits, 8 are left
}
