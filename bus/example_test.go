package bus_test

import (
	"context"
	"errors"
	"fmt"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/ppc"
	"github.com/isigw/isigw/bus"
	"github.com/isigw/isigw/internal/lab"
	"github.com/isigw/isigw/internal/lab/labtest"
	"github.com/isigw/isigw/tetra"
)

// A home register in one network answers a dispatcher in another. A real component
// gets its connection from nats.Connect; here two gateways are started to provide them.
func Example() {
	ctx := context.Background()
	networks, err := lab.Start(ctx, lab.Options{}, labtest.North, labtest.West)
	if err != nil {
		panic(err)
	}
	defer networks.Close()

	register := bus.NewClient(networks.Node("north").Conn, bus.DefaultPrefix)
	if _, err := register.Serve("ppc.define", func(e bus.Event) (anf.PDUs, error) {
		define := e.Body.(*ppc.Define)
		fmt.Printf("%s gives %s the priority %d\n", e.From, define.Users, define.Definitions[0].Priority)
		return anf.PDUs{&ppc.DefineAck{Subject: define.Subject}}, nil
	}); err != nil {
		panic(err)
	}

	dispatcher := bus.NewClient(networks.Node("west").Conn, bus.DefaultPrefix)
	users, err := tetra.ParseUsers("244-5-1001")
	if err != nil {
		panic(err)
	}
	reply, err := dispatcher.Ask(ctx, bus.Request{
		From: tetra.TSI{MNI: labtest.West.MNI, SSI: 100}.Address(),
		PDUs: anf.PDUs{&ppc.Define{Subject: tetra.Subject{Users: users}, Definitions: []ppc.Definition{{Priority: 13}}}},
	})
	if err != nil {
		panic(err)
	}
	fmt.Println(reply.Peer, "says:", reply.Answers[0].Body.(*ppc.DefineAck).Result)

	_, err = dispatcher.Send(ctx, bus.Request{Call: "north.long.ago", Clear: true})
	fmt.Println(errors.Is(err, bus.UnknownCall))
	// Output:
	// 240-2-100 gives 244-5-1001 the priority 13
	// north says: accepted
	// true
}
