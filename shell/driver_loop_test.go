//go:build linux

package shell_test

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

func TestDriverReportFitsAScreen(t *testing.T) {
	f := newDriverFolder(t)
	term := f.terminal(80, f.command("sfsh", "test-driver", "slips.c"))
	term.waitFor("--debug N")
	screen := term.screen()
	headlines := regexp.MustCompile(`(?m)^(?:slips|sfs)\.c:\d+: (?:error|warning): \[(\d+)\] `).FindAllStringSubmatch(screen, -1)
	if rows := strings.Count(screen, "\n") + 1; rows > 39 || len(headlines) < 13 || headlines[len(headlines)-1][1] != "1" {
		t.Errorf("%d rows, and %d headlines:\n%s", rows, len(headlines), screen)
	}
}

func TestDriverWarningsAreShownAsTheCompilerGivesThem(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("mkdir d; cp sfs.h d; sed '1i static int idle;' sfs.c > d/sfs.c; sfsh test-driver --only rm d | grep -o '^.*: warning: .*idle'",
		"d/sfs.c:1: warning: "+map[bool]string{false: "'idle", true: "unused variable 'idle"}[strings.Contains(os.Getenv("CC"), "clang")]+"\n")
}

func TestDriverShowsItsOutputBetweenItsAccesses(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost(`sed -i 's/store(i < 0.*/printf("slot %d", i); & fputs("stored\\n", stderr);/; s/<stddef.h>/&\n#include <stdio.h>/' sfs.c
		sfsh test-driver --only create --show 1 sfs.c | sed -n '/^create/,$p' | cut -c-25; sfsh test-driver --only create --show 2 sfs.c`,
		"create /new\n   read  root slots 0-63 \n   > slot -1\n   write root slot 0 = \"n\n   > stored\n   returned 0\n"+
			"test-driver: there is no finding 2; this run has 1 finding\n[exit 2]\n")
}

func TestDriverDebuggerStopsAtTheFailingCall(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost(`mkdir bin; for name in sfsh sh cc as ld; do ln -s "$(command -v $name)" bin; done; PATH=$PWD/bin sfsh test-driver --debug 1 sfs.c 2>&1 | tail -1 | cut -d: -f2`,
		" --debug needs gdb or lldb; install one with\n")
	needProgram(t, "gdb")
	// Many calls of getattr pass before the one that fails.
	f.wantHost(`sed -i s/ENOSYS/EIO/ sfs.c
		echo 'print path' | sfsh test-driver --only getattr-nested --debug 1 sfs.c 2>&1 | grep -c 'calls: *getattr /d/\|= 0x.* "/d/'`, "2\n")
}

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
