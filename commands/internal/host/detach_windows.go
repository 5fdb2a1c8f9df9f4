package host

import (
	"errors"
	"os"
)

// Detach is only needed for mounting, which Windows cannot do.
func Detach([]string, string) (string, error) { return "", errors.ErrUnsupported }

// InheritedPipe returns a file on which every call fails.
func InheritedPipe() *os.File { return nil }
