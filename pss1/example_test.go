package pss1_test

import (
	"fmt"
	"log"
	"time"

	"github.com/isigw/isigw/pss1"
)

// A user answers a call from inside the loop over the outputs.
func ExampleMachine() {
	m, err := pss1.NewMachine[string](pss1.Config{Local: "1000", Remote: "2000"})
	if err != nil {
		log.Fatal(err)
	}
	m.Receive(time.Now(), []byte("\x08\x02\x00\x01\x05\x04\x02\x88\x90\x18\x03\xa9\x83\x81"))
	for o := range m.Outputs() {
		switch o.Kind {
		case pss1.Offered:
			o.Conn.User = "first call"
			if err := m.Answer(o.Conn); err != nil {
				log.Print(err)
			}
		case pss1.Send:
			fmt.Printf("%s: %v %x\n", o.Conn.User, o.Message, o.Bytes)
		}
	}
	// Output:
	// first call: CALL PROCEEDING 08028001021803a98381
	// first call: CONNECT 08028001074c058931303030
}
