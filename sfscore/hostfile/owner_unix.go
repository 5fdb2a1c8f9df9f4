//go:build unix

package hostfile

import (
	"io/fs"
	"os"
	"syscall"
)

// copyOwner gives f the owner and group of old, and reports whether f has them now.
func copyOwner(f *os.File, old fs.FileInfo) bool {
	info, err := f.Stat()
	if err != nil {
		return false
	}
	have, haveKnown := info.Sys().(*syscall.Stat_t)
	want, wantKnown := old.Sys().(*syscall.Stat_t)
	if !haveKnown || !wantKnown || have.Uid == want.Uid && have.Gid == want.Gid {
		return true
	}
	return f.Chown(int(want.Uid), int(want.Gid)) == nil
}
