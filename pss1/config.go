package pss1

import (
	"cmp"
	"fmt"
	"strings"
	"time"
)

const (
	// MaxTrunks is the most channels that a link can have.
	MaxTrunks = 30000

	maxReference = 0x7fff
	// maxIndependent leaves a call reference for every channel, and some for calls that are clearing.
	maxIndependent = 2048
	maxDigits      = 32
	minSegmentSize = 32
)

// Config describes one end of a link. A zero field takes its default.
type Config struct {
	// SideA hunts channels from 1 upward and wins channel collisions. The other
	// end must not set it, and hunts from Trunks downward.
	SideA bool
	// Trunks is the number of channels, 1 to MaxTrunks. The default is 30.
	Trunks int
	// Local and Remote are the PISN numbers of the two SwMIs, of up to 32
	// digits. The element for an empty one is left out.
	Local, Remote string
	// SegmentSize is the most octets that are sent as one message, 32 to
	// MaxMessage. A longer message goes in up to 8 segments. The default is 260.
	SegmentSize int
	// MaxCalls limits the calls in each direction, including those that are
	// clearing or have no channel. The default is twice Trunks plus 64.
	MaxCalls int
	// MaxIndependent limits the call-independent connections in each direction,
	// to at most 2048. They do not count as calls. The default is 256.
	MaxIndependent int
	Timers         Timers
}

// Timers are the protocol timers.
type Timers struct {
	T301 time.Duration // from ALERTING to CONNECT; off by default
	T303 time.Duration // from SETUP to its first response; 4 s, and tried twice
	T305 time.Duration // from DISCONNECT to RELEASE; 30 s
	T308 time.Duration // from RELEASE to RELEASE COMPLETE; 4 s, and tried twice
	T310 time.Duration // from CALL PROCEEDING to ALERTING or CONNECT, and the wait after ChannelLost; 30 s
	T314 time.Duration // from one SEGMENT to the next; 4 s
	T316 time.Duration // from RESTART to its acknowledgement; 120 s, and tried twice
	T322 time.Duration // from STATUS ENQUIRY to STATUS; 4 s, and tried twice
}

func (c *Config) fillDefaults() {
	c.Trunks = cmp.Or(c.Trunks, 30)
	c.SegmentSize = cmp.Or(c.SegmentSize, 260)
	c.MaxCalls = cmp.Or(c.MaxCalls, 2*c.Trunks+64)
	c.MaxIndependent = cmp.Or(c.MaxIndependent, 256)
	for id, d := range c.Timers.byID() {
		*d = cmp.Or(*d, timerDefaults[id].duration)
	}
}

func (c *Config) validate() error {
	for _, f := range []struct {
		name             string
		value, low, high int
	}{
		{"Trunks", c.Trunks, 1, MaxTrunks},
		{"SegmentSize", c.SegmentSize, minSegmentSize, MaxMessage},
		{"MaxCalls", c.MaxCalls, 1, 2 * maxReference},
		{"MaxIndependent", c.MaxIndependent, 1, maxIndependent},
	} {
		if f.value < f.low || f.value > f.high {
			return fmt.Errorf("pss1: %s is %d, not %d to %d", f.name, f.value, f.low, f.high)
		}
	}
	for _, number := range []string{c.Local, c.Remote} {
		if len(number) > maxDigits || strings.Trim(number, "0123456789*#") != "" {
			return fmt.Errorf("pss1: the PISN number %q is not up to %d of 0 to 9, * and #", number, maxDigits)
		}
	}
	for id, d := range c.Timers.byID() {
		if *d < 0 {
			return fmt.Errorf("pss1: %s is negative", timerDefaults[id].name)
		}
	}
	return nil
}
