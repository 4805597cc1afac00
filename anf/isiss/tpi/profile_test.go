package tpi_test

import (
	"reflect"
	"testing"

	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/internal/pdutest"
	"github.com/isigw/isigw/tetra"
)

func TestProfiles(t *testing.T) {
	for _, tc := range []struct {
		want, empty tetra.Walker
		bits        string
		quirks      tetra.Quirks
	}{
		{&tpi.Profile{State: named, Name: tetra.Name{Text: "Medic 1"}}, new(tpi.Profile), `SS type:6=3, ` + namedBits + medicName, tetra.Quirks{}},
		{&tpi.ProfileAck{State: named, NamesSupported: true}, new(tpi.ProfileAck), `SS type:6=3, ` + namedBits + `supported:1=1`, tetra.Quirks{}},
		{&tpi.ProfileAck{State: named}, new(tpi.ProfileAck), `SS type:6=3, activation state:8=0b1110_0000, supported:1=0`, padded},
	} {
		bits := pdutest.Bits(tc.bits)
		if got, err := tetra.Encode(tc.want, tc.quirks); err != nil || !reflect.DeepEqual(got, bits) {
			t.Errorf("%+v encodes as %v, error %v; want %v", tc.want, got, err, bits)
		}
		if err := tetra.Decode(tc.empty, bits, tc.quirks); err != nil || !reflect.DeepEqual(tc.empty, tc.want) {
			t.Errorf("%v decodes as %+v, error %v; want %+v", bits, tc.empty, err, tc.want)
		}
	}
}
