package fusefs

import (
	"context"
	"fmt"
	"os"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"golang.org/x/sys/unix"
)

// Available reports why this host cannot mount, or returns nil.
func Available() error {
	for _, bundle := range []string{"/Library/Filesystems/macfuse.fs", "/Library/Filesystems/osxfuse.fs"} {
		if _, err := os.Stat(bundle); err == nil {
			return nil
		}
	}
	return fmt.Errorf("%w: macFUSE is not installed", ErrUnavailable)
}

// addHostOptions keeps Finder's ._ files from using up the few slots there are.
// Finder then needs extended attributes to copy a file; see Setxattr.
func addHostOptions(opts *fuse.MountOptions) {
	opts.Options = append(opts.Options, "noappledouble")
	opts.DisableXAttrs = false
}

var _ fs.NodeSetxattrer = (*node)(nil)

// Setxattr accepts an extended attribute and drops it. go-fuse answers that there are none to get or list.
func (*node) Setxattr(context.Context, string, []byte, uint32) syscall.Errno { return fs.OK }

// detach unmounts a mount that is in use.
func detach(dir string) error { return unix.Unmount(dir, unix.MNT_FORCE) }
