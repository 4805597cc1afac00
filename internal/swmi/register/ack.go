package register

import (
	"slices"

	"github.com/isigw/isigw/anf"
	"github.com/isigw/isigw/tetra"
)

const (
	// maxAcks bounds the ACKs that answer one request.
	maxAcks = 128
	// maxAckOctets leaves room in one Facility element for what encloses an ACK.
	maxAckOctets = 190
)

// A part is neighbouring identities that share an outcome.
type part[O comparable] struct {
	tetra.Span
	outcome O
}

type parts[O comparable] []part[O]

func (ps *parts[O]) add(s tetra.Span, outcome O) {
	if n := len(*ps) - 1; n >= 0 {
		if last := &(*ps)[n]; last.MNI == s.MNI && last.Last+1 == s.First && last.outcome == outcome {
			last.Last = s.Last
			return
		}
	}
	*ps = append(*ps, part[O]{s, outcome})
}

// acknowledge returns one ACK for each distinct outcome (EN 300 392-9, 8.3.2), or
// as few as will do: a PDU holds one range, or a list of 14.
func (p procedure[T, O]) acknowledge(all parts[O], ranged bool) (acks anf.PDUs) {
	var outcomes []O
	spans := map[O][]tetra.Span{}
	for _, part := range all {
		if p.shared != nil {
			part.outcome = p.shared(part.outcome)
		}
		if spans[part.outcome] == nil {
			outcomes = append(outcomes, part.outcome)
		}
		spans[part.outcome] = append(spans[part.outcome], part.Span)
	}
	for _, outcome := range outcomes {
		var list []tetra.Address
		for _, s := range spans[outcome] {
			n := size(s.First, s.Last)
			if n > tetra.MaxUsers || ranged && len(spans[outcome]) == 1 && (n > 1 || len(all) == 1) {
				ends := []tetra.Address{address(s.MNI, s.First), address(s.MNI, s.Last)}
				acks = append(acks, p.ack(tetra.Users{List: ends, Range: true}, outcome))
				continue
			}
			for ssi := s.First; ssi <= s.Last; ssi++ {
				list = append(list, address(s.MNI, ssi))
			}
		}
		for some := range slices.Chunk(list, tetra.MaxUsers) {
			acks = append(acks, fit(some, func(l []tetra.Address) tetra.PDU { return p.ack(tetra.Users{List: l}, outcome) })...)
		}
	}
	return acks
}

func address(mni tetra.MNI, ssi tetra.SSI) tetra.Address {
	return tetra.TSI{MNI: mni, SSI: ssi}.Address()
}

// fit returns the ACK of a list, or those of its halves if long names make it too long.
func fit[E any](list []E, ack func([]E) tetra.PDU) anf.PDUs {
	whole := ack(list)
	if bits, _ := anf.Encode(whole, tetra.Quirks{}); len(bits.Data) <= maxAckOctets || len(list) == 1 {
		return anf.PDUs{whole}
	}
	return append(fit(list[:len(list)/2], ack), fit(list[len(list)/2:], ack)...)
}
