package pss1

import "math/bits"

// pool is a set of the free numbers among 1 to at most 32767. A summary bit
// for each word bounds a search to a few steps, however full the pool is.
type pool struct {
	words   []uint64
	summary [(maxReference + 1) / 64 / 64]uint64
}

func newPool(size int) pool {
	p := pool{words: make([]uint64, size/64+1)}
	for i := range p.words {
		p.words[i] = ^uint64(0)
		p.summary[i/64] |= 1 << (i % 64)
	}
	p.remove(0)
	for n := size + 1; n < len(p.words)*64; n++ {
		p.remove(n)
	}
	return p
}

func (p *pool) has(n int) bool {
	return n > 0 && n/64 < len(p.words) && p.words[n/64]>>(n%64)&1 != 0
}

func (p *pool) add(n int) {
	w := n / 64
	p.words[w] |= 1 << (n % 64)
	p.summary[w/64] |= 1 << (w % 64)
}

func (p *pool) remove(n int) {
	w := n / 64
	if p.words[w] &^= 1 << (n % 64); p.words[w] == 0 {
		p.summary[w/64] &^= 1 << (w % 64)
	}
}

// after returns the lowest free number above n, or 0.
func (p *pool) after(n int) int {
	w := n / 64
	if rest := p.words[w] >> (n % 64) >> 1; rest != 0 {
		return n + 1 + bits.TrailingZeros64(rest)
	}
	for w++; w < len(p.words); w = (w/64 + 1) * 64 {
		if rest := p.summary[w/64] >> (w % 64); rest != 0 {
			w += bits.TrailingZeros64(rest)
			return w*64 + bits.TrailingZeros64(p.words[w])
		}
	}
	return 0
}

// highest returns the highest free number, or 0.
func (p *pool) highest() int {
	for s := len(p.summary) - 1; s >= 0; s-- {
		if p.summary[s] != 0 {
			w := s*64 + bits.Len64(p.summary[s]) - 1
			return w*64 + bits.Len64(p.words[w]) - 1
		}
	}
	return 0
}
