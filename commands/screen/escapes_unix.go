//go:build unix

package screen

// enableEscapes has nothing to do: these terminals always obey escape codes.
func enableEscapes(uintptr) {}
