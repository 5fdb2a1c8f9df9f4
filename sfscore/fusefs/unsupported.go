//go:build !((linux || darwin) && (amd64 || arm64))

package fusefs

import (
	"fmt"
	"runtime"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// Available reports why this host cannot mount, or returns nil.
func Available() error {
	return fmt.Errorf("%w on %s/%s", ErrUnavailable, runtime.GOOS, runtime.GOARCH)
}

// Mount mounts img on the directory dir, and returns once it can be used.
func Mount(*sfscore.Image, string, *Options) (*Server, error) { return nil, Available() }
