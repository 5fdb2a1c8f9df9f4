//go:build linux

package shell_test

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/fusefs"
)

// unmount also serves root on a host without the helper.
const unmount = "fusermount -u mnt 2> /dev/null || umount mnt"

func newMountFolder(t *testing.T) folder {
	// A container can have the device and still forbid mounting, so only trying tells.
	server, err := fusefs.Mount(sfscore.NewMemory(nil), t.TempDir(), nil)
	if errors.Is(err, fusefs.ErrUnavailable) {
		t.Skip(err)
	}
	must(t, err)
	must(t, server.Unmount())
	f := newFolder(t)
	must(t, os.Mkdir(filepath.Join(f.dir, "mnt"), 0o755))
	t.Cleanup(func() { _ = f.command("sh", "-c", unmount).Run() })
	return f
}

func TestMountInBackground(t *testing.T) {
	f := newMountFolder(t)
	// replay waits for the streams to close, so this also shows that the server lets go of them.
	const want = `$ ln -s "$(command -v sfsh)" sfs; ./sfs -b mnt
$ mkdir -p top/sub; seq 9999 > top/sub/n; cp -a top mnt; tar cf - top | tar xf - -C mnt/top; mv mnt/top/top mnt/moved; diff -r top mnt/moved
$ dd if=top/sub/n of=mnt/part bs=7 seek=3 count=2 status=none; touch mnt/part; echo more >> mnt/part
> fsck; wc -c /part /top/sub/n
   40 /part
48888 /top/sub/n
48928 total
> echo from the shell > /part
$ cat mnt/part; ` + unmount + `; ls mnt
from the shell
$ sfsh mount -rb -i test.img mnt; mkdir mnt/x 2> /dev/null || echo refused; ` + unmount + `
refused
$ sfsh mount -b nowhere
mount: nowhere: no such file or directory
[exit 1]
$ sfsh mount -b .
mount: .: the mount would hide the image itself; choose a directory that does not contain the image file
[exit 1]
`
	if got := f.replay(want); got != want {
		t.Errorf("got:\n%s", got)
	}
}

func TestMountInForegroundEndsOnSignal(t *testing.T) {
	skipIfShort(t)
	f := newMountFolder(t)
	f.want("", "-c", "touch /foo")
	for _, sig := range []os.Signal{os.Interrupt, syscall.SIGTERM} {
		cmd := f.command("sfsh", "mount", "-v", "mnt")
		out, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		var busy *os.File // in use, which must not keep it mounted
		(&terminal{folder: f}).waitUntil("the mount", func() bool {
			busy, err = os.Open(filepath.Join(f.dir, "mnt", "foo"))
			return err == nil
		})
		must(t, cmd.Process.Signal(sig))
		log, err := io.ReadAll(out)
		must(t, err)
		must(t, cmd.Wait())
		_ = busy.Close()
		if left, err := os.ReadDir(filepath.Join(f.dir, "mnt")); err != nil || len(left) > 0 || !strings.Contains(string(log), "# getattr /foo\n") {
			t.Errorf("%v: left %v, %v; log %q", sig, left, err, log)
		}
	}
}

func TestMountServesItsOwnShellAndPrograms(t *testing.T) {
	f := newMountFolder(t)
	f.want("", "mount", "-b", "mnt")
	f.want("307200 copy\n307200 again\n307200 third\n921600 total\n", "-c",
		"truncate -s 300K big; get big mnt/copy; put mnt/big again; mkfs -qa test.img /third:mnt/big; wc -c copy again third")
	f.want("ran\n", "-c", `echo -e '#!/bin/sh\necho ran' > s; !chmod +x mnt/s && mnt/s && cp /bin/echo mnt/ && mnt/echo -n`)
}
