package disk

import (
	"syscall"
	"unsafe"
)

// Slab returns memory that is about to be filled from end to end. Huge pages
// make that several times faster than a page fault every 4 KiB.
func Slab(size int64) []byte {
	const hugePage = 2 << 20
	if size < hugePage {
		return make([]byte, size)
	}
	slab := make([]byte, size+2*hugePage)
	skip := -uintptr(unsafe.Pointer(&slab[0])) % hugePage
	_ = syscall.Madvise(slab[skip:], syscall.MADV_HUGEPAGE) // only advice
	return slab[skip:][:size]
}
