//go:build linux

package testdriver_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestDriverIsWatched(t *testing.T) {
	f := newDriverFolder(t)
	source, err := os.ReadFile(filepath.Join(f.dir, "sfs.c"))
	must(t, err)
	f.wantHost(`mkdir -p d/lib; cp sfs.c sfs.h d; touch d/lib/own.h`, "")
	term := f.terminal(120, f.command("sfsh", "test-driver", "--watch", "d"))
	rounds := 0
	await := func(text string) {
		t.Helper()
		rounds++
		term.waitUntil("the next round", func() bool { return strings.Count(term.screen(), "Waiting for a save") >= rounds })
		screen := term.screen()
		if last := screen[strings.LastIndex(screen, "==== "):]; !strings.Contains(last, text) {
			t.Fatalf("want %q in:\n%s", text, last)
		}
	}
	await("d/sfs.c:46: error: [1] create")
	moved := "#include \"lib/own.h\"\n" + string(source)
	f.write("d/sfs.c", []byte(moved))
	await("The findings are the same.")
	f.write("d/lib/own.h", []byte("#error unfinished"))
	await("error: #error unfinished")
	f.write("d/lib/own.h", nil)
	await("The findings are the same.")
	f.write("saved", []byte(strings.Replace(moved, "store(i < 0 ? 0 : i,", "if (i < 0) return -ENOSPC;\nstore(i,", 1)))
	must(t, os.Rename(filepath.Join(f.dir, "saved"), filepath.Join(f.dir, "d/sfs.c")))
	await("fixed: create: the driver does not handle a full directory")
	f.write("d/sfs.c", source)
	await("new: [1] create")
	term.press("\x03")
	<-term.exited
	f.wantHost("ls -A d", "lib\nsfs.c\nsfs.h\n")
}

func TestWatchFollowsAFolderThatIsMadeAgain(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("mkdir d; cp sfs.c sfs.h d", "")
	term := f.terminal(120, f.command("sh", "-c", "cd d; exec sfsh test-driver --watch --only getattr-root"))
	term.waitFor("Waiting for a save")
	f.wantHost("rm -r d", "")
	term.waitFor("no driver here")
	f.wantHost("mkdir d; cp sfs.h d; echo '#error the new copy' > d/sfs.c", "")
	term.waitFor("#error the new copy")
}
