package routing

import (
	"reflect"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/anf/isiss/tpi"
	"github.com/isigw/isigw/tetra"
)

// maxOctets is the longest SS PDU that fits one Facility element: 255 octets, less
// 9 for the profile and the NFE, 26 for the Invoke, and 15 for an envelope with two
// addresses.
const maxOctets = 205

// addressed is a management PDU, which is about a list or a range of users.
type addressed interface {
	About() *tetra.Users
}

func aboutUsers(p tetra.PDU) bool {
	a, ok := p.(addressed)
	return ok && !a.About().IsZero()
}

// Split returns PDUs that together say what p says, each with a list that fits
// one PDU and one Facility element. The ISI's own segmentation is not used, since
// the standard that defines it was not at hand. A PDU that needs no splitting, or
// allows none, is returned alone.
func Split(p tetra.PDU) []tetra.PDU {
	if fits(p) {
		return []tetra.PDU{p}
	}
	p = unmasked(p)
	places := make([]int, listLength(p))
	for i := range places {
		places[i] = i
	}
	if len(places) == 0 {
		return []tetra.PDU{p}
	}
	var pieces []tetra.PDU
	for len(places) > 0 {
		n := min(len(places), tetra.MaxUsers)
		for n > 1 && !fits(subset(p, places[:n])) {
			n--
		}
		pieces, places = append(pieces, subset(p, places[:n])), places[n:]
	}
	return pieces
}

// fits reports whether p is short enough. Any other fault is for the encoder to name.
func fits(p tetra.PDU) bool {
	if listLength(p) > tetra.MaxUsers {
		return false
	}
	if names := namesOf(p); names == nil || len(*names) < 4 { // only names make a PDU long
		return true
	}
	bits, err := anf.Encode(p, tetra.Quirks{PaddedActivation: true})
	return err != nil || len(bits.Data) <= maxOctets
}

// listLength returns the length of the list that p can be divided by, or 0.
func listLength(p tetra.PDU) int {
	if mask := maskOf(p); len(mask) > 0 {
		return 0
	}
	if a, ok := p.(addressed); ok {
		if a.About().Range {
			return 0
		}
		return len(a.About().List)
	}
	if names := namesOf(p); names != nil {
		return len(*names)
	}
	return 0
}

func namesOf(p tetra.PDU) *tpi.Names {
	switch p := p.(type) {
	case *tpi.Define:
		return &p.Names
	case *tpi.InterrogateAck:
		return &p.Names
	case *tpi.InterrogateByName:
		return &p.Names
	case *tpi.InterrogateByNameAck:
		return &p.Names
	}
	return nil
}

func maskOf(p tetra.PDU) tpi.Mask {
	switch p := p.(type) {
	case *tpi.ActivateAck:
		return p.Only
	case *tpi.DefineAck:
		return p.Only
	case *tpi.InterrogateAck:
		return p.Only
	case *tpi.InterrogateByNameAck:
		return p.Only
	}
	return nil
}

// unmasked returns an answer with names that lists just those whom its mask picks.
func unmasked(p tetra.PDU) tetra.PDU {
	switch p := p.(type) {
	case *tpi.InterrogateByNameAck:
		plain := *p
		plain.Names, plain.Only = p.CoveredNames(), nil
		return &plain
	case *tpi.InterrogateAck:
		if len(p.Only) == 0 {
			break
		}
		plain := *p
		plain.Users, plain.Only = tetra.Users{}, nil
		for _, pick := range p.Only {
			if pick.Place != 0 {
				return p
			}
			plain.Users.List = append(plain.Users.List, pick.User)
		}
		return &plain
	}
	return p
}

// subset returns a copy of p that keeps the given places of its list, and of the
// lists that run beside it.
func subset(p tetra.PDU, places []int) tetra.PDU {
	n := listLength(p)
	q := anf.New(p.Type())
	reflect.ValueOf(q).Elem().Set(reflect.ValueOf(p).Elem())
	if a, ok := q.(addressed); ok {
		keep(&a.About().List, n, places)
	}
	if names := namesOf(q); names != nil {
		keep(names, n, places)
	}
	if ack, ok := q.(*tpi.InterrogateByNameAck); ok {
		keep(&ack.Users, n, places)
	}
	return q
}

// keep leaves a list of another length than n as it is, for the encoder to refuse.
func keep[S ~[]T, T any](list *S, n int, places []int) {
	if len(*list) != n {
		return
	}
	kept := make(S, len(places))
	for i, place := range places {
		kept[i] = (*list)[place]
	}
	*list = kept
}
