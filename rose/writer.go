package rose

import "math/bits"

// AppendElement appends an element with the given content to dst.
func AppendElement(dst []byte, tag Tag, content []byte) []byte {
	dst, mark := Begin(dst, tag)
	return End(append(dst, content...), mark)
}

// AppendInt appends an INTEGER or ENUMERATED in the fewest octets.
func AppendInt(dst []byte, tag Tag, n int32) []byte {
	dst, mark := Begin(dst, tag)
	magnitude := uint32(n ^ n>>31)
	for i := bits.Len32(magnitude) / 8; i >= 0; i-- {
		dst = append(dst, byte(n>>(8*i)))
	}
	return End(dst, mark)
}

// Begin opens an element whose length is not known yet. Append the content to
// out, then pass the result and mark to [End].
func Begin(dst []byte, tag Tag) (out []byte, mark int) {
	for shift := 24; shift > 0; shift -= 8 {
		if tag>>shift != 0 {
			dst = append(dst, byte(tag>>shift))
		}
	}
	dst = append(dst, byte(tag), 0)
	return dst, len(dst)
}

// End closes the element that [Begin] opened, by filling in its length.
func End(dst []byte, mark int) []byte {
	size := len(dst) - mark
	if size < 0x80 {
		dst[mark-1] = byte(size)
		return dst
	}
	count := (bits.Len(uint(size)) + 7) / 8
	dst = append(dst, make([]byte, count)...)
	copy(dst[mark+count:], dst[mark:mark+size])
	dst[mark-1] = 0x80 | byte(count)
	for i := range count {
		dst[mark+i] = byte(size >> (8 * (count - 1 - i)))
	}
	return dst
}
