package config

import (
	"fmt"
	"math/big"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// Duration is a length of time, written "500ms", "5s", "1h30m" or "7d".
type Duration time.Duration

const (
	millisecond = Duration(time.Millisecond)
	second      = Duration(time.Second)
	minute      = Duration(time.Minute)
	hour        = Duration(time.Hour)
	day         = 24 * hour
)

// Std returns d as the standard library has it.
func (d Duration) Std() time.Duration { return time.Duration(d) }

func (d Duration) String() string {
	switch {
	case d == 0:
	case d%day == 0:
		return fmt.Sprintf("%dd", d/day)
	case d%hour == 0:
		return fmt.Sprintf("%dh", d/hour)
	case d%minute == 0:
		return fmt.Sprintf("%dm", d/minute)
	}
	return d.Std().String()
}

// MarshalText implements [encoding.TextMarshaler].
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler]. Only zero needs no unit.
func (d *Duration) UnmarshalText(text []byte) error {
	if n, ok := quantity(string(text), timeUnits); ok {
		*d = n
		return nil
	}
	std, err := time.ParseDuration(strings.ToLower(string(text)))
	if err != nil {
		return fmt.Errorf("%q is not a time with its unit, such as 500ms, 5s, 2m, 1h or 7d", text)
	}
	*d = Duration(std)
	return nil
}

var timeUnits = map[string]Duration{
	"ms": millisecond,
	"s":  second, "sec": second, "second": second, "seconds": second,
	"m": minute, "min": minute, "minute": minute, "minutes": minute,
	"h": hour, "hour": hour, "hours": hour,
	"d": day, "day": day, "days": day,
}

// Size is a number of bytes, written "64MiB".
type Size int64

const (
	kiB Size = 1 << (10 * (iota + 1))
	miB
	giB
	tiB
)

var sizeUnits = map[string]Size{
	"": 1, "b": 1,
	"kib": kiB, "mib": miB, "gib": giB, "tib": tiB,
	"kb": 1e3, "mb": 1e6, "gb": 1e9, "tb": 1e12,
}

func (s Size) String() string {
	for _, name := range []string{"TiB", "GiB", "MiB", "KiB"} {
		if unit := sizeUnits[strings.ToLower(name)]; s != 0 && s%unit == 0 {
			return fmt.Sprintf("%d%s", s/unit, name)
		}
	}
	return strconv.FormatInt(int64(s), 10) + "B"
}

// MarshalText implements [encoding.TextMarshaler].
func (s Size) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText implements [encoding.TextUnmarshaler]. A bare number is bytes.
func (s *Size) UnmarshalText(text []byte) error {
	n, ok := quantity(string(text), sizeUnits)
	if !ok {
		return fmt.Errorf("%q is not a size such as 512KiB, 64MiB, 1GiB or 500MB", text)
	}
	*s = n
	return nil
}

var numberAndUnit = regexp.MustCompile(`^(\d{1,20}(?:\.\d{1,9})?) *([a-z]*)$`)

// quantity reads a decimal number and one of units, rounding down.
func quantity[T ~int64](text string, units map[string]T) (T, bool) {
	m := numberAndUnit.FindStringSubmatch(strings.ToLower(text))
	if m == nil || units[m[2]] == 0 {
		return 0, false
	}
	r, _ := new(big.Rat).SetString(m[1]) // the pattern admits only decimals
	r.Mul(r, big.NewRat(int64(units[m[2]]), 1))
	n := new(big.Int).Quo(r.Num(), r.Denom())
	return T(n.Int64()), n.IsInt64()
}
