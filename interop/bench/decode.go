package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"sync"
	"time"

	ber "github.com/go-asn1-ber/asn1-ber"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/pss1"
	"github.com/isigw/isigw/tetra"
)

// record gives each step of the mix the message that a gateway makes of it.
func record(ctx context.Context) (err error) {
	var mu sync.Mutex
	var messages [][]byte
	g, err := startGateways(ctx, 1, 1, func(message []byte) {
		mu.Lock()
		defer mu.Unlock()
		var m pss1.Message
		if m.Parse(message) == nil && len(m.Components) > 0 {
			messages = append(messages, bytes.Clone(message))
		}
	})
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, g.close()) }()

	// The first request outside calls travels in a SETUP, and all later ones in FACILITY.
	scripts := append([]*script{definition}, mix...)
	if _, err := g.run(ctx, load{scripts: scripts, count: len(scripts), parallel: 1}); err != nil {
		return err
	}
	mu.Lock()
	defer mu.Unlock()
	if len(messages) != messagesIn(scripts) {
		return fmt.Errorf("%d steps made %d messages", messagesIn(scripts), len(messages))
	}
	for _, s := range scripts {
		for _, step := range s.steps {
			step.wire, messages = messages[0], messages[1:]
		}
	}
	return nil
}

// decode compares a whole decode of the mix with a general parser's reading of
// its APDUs alone.
func (b *bench) decode() (err error) {
	var apdus [][]byte
	var message pss1.Message
	for _, s := range mix {
		for _, step := range s.steps {
			if err := message.Parse(step.wire); err != nil {
				return err
			}
			for _, c := range message.Components {
				apdus = append(apdus, c.Append(nil))
			}
		}
	}

	var content anf.Message
	whole := func() error { return decodeMix(&message, &content) }
	general := func() error {
		for _, apdu := range apdus {
			if _, err := ber.DecodePacketErr(apdu); err != nil {
				return err
			}
		}
		return nil
	}
	b.Decode, err = b.compare("Decoding a message of the mix", b.timed("asn1-ber, APDUs", general), b.timed("isigw, whole", whole))
	return err
}

func decodeMix(message *pss1.Message, content *anf.Message) error {
	for _, s := range mix {
		for _, step := range s.steps {
			if err := decodeWhole(step.wire, !s.asks, message, content); err != nil {
				return err
			}
		}
	}
	return nil
}

// decodeWhole does what the gateway does with each message: PSS1, ROSE, and every PDU.
func decodeWhole(wire []byte, inCall bool, message *pss1.Message, content *anf.Message) error {
	if err := message.Parse(wire); err != nil {
		return err
	}
	for i := range message.Components {
		argument, err := anf.ParseArgument(message.Components[i].Value)
		if err != nil {
			return err
		}
		if err := content.Decode(argument, inCall, tetra.Quirks{}); err != nil {
			return err
		}
	}
	return nil
}

func (b *bench) timed(name string, pass func() error) *series {
	return &series{name: name, unit: "ns", measure: func() (float64, error) {
		start, n := time.Now(), 0
		for ; time.Since(start) < b.round/4; n++ {
			if err := pass(); err != nil {
				return 0, err
			}
		}
		return float64(time.Since(start)) / float64(n*messagesIn(mix)), nil
	}}
}
