package host

import (
	"syscall"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// newSlab returns memory for all that an image can hold. It asks for huge
// pages, as page faults would be a quarter of the time that put -r takes.
func newSlab() []byte {
	slab := make([]byte, sfscore.Capacity)
	_ = syscall.Madvise(slab, syscall.MADV_HUGEPAGE) // only advice
	return slab
}
