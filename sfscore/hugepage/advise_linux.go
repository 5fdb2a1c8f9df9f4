package hugepage

import "syscall"

const supported = true

// advise asks for huge pages. The memory works without them too.
func advise(memory []byte) { _ = syscall.Madvise(memory, syscall.MADV_HUGEPAGE) }
