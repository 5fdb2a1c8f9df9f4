//go:build linux

package testdriver_test

import (
	"os"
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
	if rows := strings.Count(screen, "\n") + 1; rows > 39 || len(headlines) < 11 || headlines[len(headlines)-1][1] != "1" {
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
