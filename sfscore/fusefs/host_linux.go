//go:build amd64 || arm64

package fusefs

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fuse"
)

const device = "/dev/fuse"

// Available reports why this host cannot mount, or returns nil.
func Available() error { return available(device, os.Geteuid() == 0, helper()) }

func available(device string, root bool, helper string) error {
	f, err := os.OpenFile(device, os.O_RDWR, 0)
	switch {
	case errors.Is(err, fs.ErrPermission):
		return fmt.Errorf("%w: no permission to open %s", ErrUnavailable, device)
	case err != nil:
		return fmt.Errorf("%w: there is no device %s", ErrUnavailable, device)
	case !root && helper == "":
		err = fmt.Errorf("%w: the helper fusermount is not installed", ErrUnavailable)
	}
	_ = f.Close()
	return err
}

// helper returns the program that mounts for users other than root, or "".
func helper() string {
	for _, name := range []string{"fusermount3", "/bin/fusermount3", "fusermount", "/bin/fusermount"} {
		if path, err := exec.LookPath(name); err == nil {
			return path
		}
	}
	return ""
}

func addHostOptions(opts *fuse.MountOptions) {
	opts.DirectMount = os.Geteuid() == 0
	opts.DirectMountStrict = opts.DirectMount && helper() == "" // so that the kernel's reason is the one reported
	// Files bypass the page cache, which otherwise rules out shared mappings.
	opts.ExtraCapabilities = fuse.CAP_DIRECT_IO_ALLOW_MMAP
}

// detach unmounts a mount that is in use.
func detach(dir string) error {
	err := syscall.Unmount(dir, syscall.MNT_DETACH)
	if err != nil && helper() != "" {
		err = exec.Command(helper(), "-u", "-z", dir).Run()
	}
	return err
}
