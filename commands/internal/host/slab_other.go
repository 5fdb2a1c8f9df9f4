//go:build !linux

package host

import "github.com/sfsh-dev/sfsh/sfscore"

// newSlab returns memory for all that an image can hold.
func newSlab() []byte { return make([]byte, sfscore.Capacity) }
