// Package hugepage allocates buffers that are about to be filled from end to end.
//
// Huge pages make that several times faster than a page fault every 4 KiB.
// They are used on Linux only.
package hugepage

import "unsafe"

const pageSize = 2 << 20

// Buffer returns size zero bytes, in huge pages if it is large enough for one.
func Buffer(size int64) []byte {
	if size < pageSize || !supported {
		return make([]byte, size)
	}
	// The kernel only uses huge pages for whole, aligned ranges.
	memory := make([]byte, size+2*pageSize)
	aligned := memory[-uintptr(unsafe.Pointer(&memory[0]))%pageSize:]
	advise(aligned)
	return aligned[:size]
}

// Clone returns a copy of data in a [Buffer].
func Clone(data []byte) []byte {
	clone := Buffer(int64(len(data)))
	copy(clone, data)
	return clone
}
