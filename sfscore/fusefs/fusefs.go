// Package fusefs mounts an SFS image through FUSE.
//
// Each callback is one operation of sfscore, and no names or contents are cached.
// So the image is valid and complete whenever a call has returned, and what
// other programs change shows at once. Times and modes, which SFS does not
// store, are kept in memory for the life of the mount.
//
// The package builds everywhere. Where there is no FUSE, [Mount] says so.
package fusefs

import "errors"

// ErrUnavailable means that this host cannot mount. The error around it says why.
var ErrUnavailable = errors.New("FUSE is not available")

// Options adjust a mount. A nil *Options means the zero value.
type Options struct {
	// Log receives a line for each callback, such as "getattr /foo".
	Log func(line string)
}

// A Server serves one mount.
type Server struct {
	done    chan struct{}
	unmount func() error
}

// Done is closed when the mount has ended, whoever ended it.
func (s *Server) Done() <-chan struct{} { return s.done }

// Unmount ends the mount. One that is in use is detached, and its users get errors.
func (s *Server) Unmount() error { return s.unmount() }
