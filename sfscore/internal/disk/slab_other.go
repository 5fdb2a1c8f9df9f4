//go:build !linux

package disk

// Slab returns memory that is about to be filled from end to end.
func Slab(size int64) []byte { return make([]byte, size) }
