package pss1

import (
	"fmt"
	"strings"
)

// Octet 3 of the Channel identification element, and the one octet 3.2 that PSS1 uses.
const (
	channelExplicit   = 0x40
	channelPrimary    = 0x20
	channelExclusive  = 0x08
	channelSignalling = 0x04
	channelIndicated  = 0x01
	channelAny        = 0x03
	channelByNumber   = 0x83 // ITU-T coding, a number rather than a map, B-channel units

	channelsPerInterface = 127
	maxInterfaceOctets   = 3
)

// Channel is the Channel identification element. It is read in its basic and
// primary rate forms, and written in the latter.
type Channel struct {
	// Exclusive means that no other channel will do.
	Exclusive bool
	// Signalling means the D-channel, as in a call-independent connection.
	Signalling bool
	// Any leaves the choice to the receiver.
	Any bool
	// Number is 1 to 127, or 0 if no channel is named.
	Number uint8
	// Interface is the interface identifier, of up to 21 bits. 0 is the implicit one.
	Interface uint32
	// More holds the octets of any further channel numbers, which a RESTART may list.
	More []byte
}

// Trunk returns the element that names a link's nth channel exclusively.
// Up to 127 that is channel number n. Provisional: beyond it, each further
// 127 channels have an explicit interface identifier, counted from 1.
func Trunk(n int) Channel {
	n--
	return Channel{Exclusive: true, Interface: uint32(n / channelsPerInterface), Number: uint8(n%channelsPerInterface) + 1}
}

// Trunk is the inverse of the function [Trunk]. It returns 0 if no channel is named.
func (c Channel) Trunk() int {
	if c.Number == 0 {
		return 0
	}
	return int(c.Interface)*channelsPerInterface + int(c.Number)
}

func (c *Channel) read(b []byte) string {
	if len(b) == 0 {
		return tooShort
	}
	read := Channel{Exclusive: b[0]&channelExclusive != 0, Signalling: b[0]&channelSignalling != 0}
	rest := b[1:]
	if b[0]&channelExplicit != 0 {
		after := afterGroup(rest)
		size := len(rest) - len(after)
		if size == 0 || size > maxInterfaceOctets {
			return fmt.Sprintf("has an interface identifier of %d octets", size)
		}
		for _, o := range rest[:size] {
			read.Interface = read.Interface<<7 | uint32(o&^last)
		}
		rest = after
	}
	switch selection := b[0] & 3; {
	case selection == channelAny:
		read.Any = true
	case selection == 0 || b[0]&channelPrimary == 0:
		read.Number = selection // none, B1 or B2
	case selection != channelIndicated:
		return "has a reserved channel selection"
	case len(rest) < 2:
		return tooShort
	case rest[0]&0x1f != channelByNumber&0x1f:
		return "does not name a B-channel by number"
	case rest[1]&^last == 0:
		return "names channel 0"
	default:
		read.Number = rest[1] &^ last
		if len(rest) > 2 {
			read.More = rest[2:]
		}
	}
	*c = read
	return ""
}

func (c *Channel) append(dst []byte) []byte {
	named := c.Number != 0 && !c.Any
	dst = append(dst, last|channelPrimary|bit(c.Interface != 0, channelExplicit)|bit(c.Exclusive, channelExclusive)|
		bit(c.Signalling, channelSignalling)|bit(c.Any, channelAny)|bit(named, channelIndicated))
	for shift := 7 * (maxInterfaceOctets - 1); shift >= 0; shift -= 7 {
		if c.Interface>>shift != 0 {
			dst = append(dst, byte(c.Interface>>shift)&^last|bit(shift == 0, last))
		}
	}
	if named {
		dst = append(append(dst, channelByNumber, c.Number|bit(len(c.More) == 0, last)), c.More...)
	}
	return dst
}

// String describes the channel in words.
func (c Channel) String() string {
	var text strings.Builder
	switch {
	case c.Any:
		text.WriteString("any channel")
	case c.Number != 0:
		fmt.Fprintf(&text, "channel %d", c.Number)
	case c.Signalling:
		text.WriteString("signalling channel only")
	default:
		text.WriteString("no channel")
	}
	for _, o := range c.More {
		fmt.Fprintf(&text, ", %d", o&^last)
	}
	if c.Interface != 0 {
		fmt.Fprintf(&text, " of interface %d", c.Interface)
	}
	if c.Exclusive {
		return text.String() + ", exclusive"
	}
	return text.String() + ", preferred"
}
