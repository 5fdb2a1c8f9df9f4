//go:build linux

package testdriver_test

import "testing"

func TestDriverDebuggerStopsAtTheFailingCall(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost(`mkdir bin; for name in sfsh sh cc as ld; do ln -s "$(command -v $name)" bin; done; PATH=$PWD/bin sfsh test-driver --debug 1 sfs.c 2>&1 | tail -1 | cut -d: -f2`,
		" --debug needs gdb or lldb; install one with\n")
	needProgram(t, "gdb")
	// Many calls of getattr pass before the one that fails.
	f.wantHost(`sed -i s/ENOSYS/EIO/ sfs.c
		echo 'print path' | sfsh test-driver --only getattr-nested --debug 1 sfs.c 2>&1 | grep -c 'calls: *getattr /d/\|= 0x.* "/d/'`, "2\n")
}
