//go:build linux

package testdriver_test

import (
	"testing"
)

// Newer sanitizers keep a struct off the real stack, where nothing would fill it.
func TestDriverReplayShowsAnUnsetStruct(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("sfsh test-driver slips.c --only rename-file | grep -c 'first was never set'", "1\n")
	f.wantHost(`sed 's/store(i, &moved);/printf("%x\\n", moved.first);/' slips.c > shows.c
		sfsh test-driver shows.c --only rename-file --save s | sed -n 's/.*gdb --args //p' | sh | grep -c '^bebe$'`, "1\n")
}

func TestDriverThatSharesState(t *testing.T) {
	f := newDriverFolder(t)
	const run = "sfsh test-driver shared.c --only getattr-on-two-threads --only getattr-after-outside-change | grep '^[0-9]\\. \\|strtok_r\\|earlier call\\|note:\\|errors'"
	const none = "0 errors and 0 warnings (current edition, seed 1)\n"
	const one = "0 errors and 1 warning (current edition, seed 1)\n"
	f.wantHost("export SHARED=lock; "+run, none)
	f.wantHost("export SHARED=one-thread; "+run, none)
	f.wantHost("export SHARED=strtok; "+run, `1. warning in getattr: wrong-answer (scenario getattr-on-two-threads)
   where:    shared.c:24 walk calls strtok, which has one position for all threads; strtok_r has none
   note:     a mount does show this, now and then, unless main gives libfuse -s
`+one)
	f.wantHost("export SHARED=cache; "+run, `1. warning in getattr: wrong-answer (scenario getattr-after-outside-change)
             shared.c:28 walk uses a value that an earlier call has stored
             shared.c:23 walk stored that value in the earlier call
   note:     a mount shows this only if another program changes the image
`+one)
}

func TestDriverWithTheOtherEditionsHeader(t *testing.T) {
	f := newDriverFolder(t)
	t.Setenv("SHARED", "lock")
	f.wantHost("sed -i s/0xffff/0x0/ sfs.h; sfsh test-driver shared.c --only getattr-nested --only getattr-deep --only getattr-block-16 | grep 'likely:\\|also:' | cut -c-60",
		"   likely:   the driver's code and its sfs.h are of differen\n   also:     getattr-block-16, getattr-deep\n")
}

func TestDriverCallsAreDecodedAndFolded(t *testing.T) {
	f := newDriverFolder(t)
	f.want("", "-c", "echo text > /a")
	const run = "sfsh test-driver slips.c --image test.img "
	f.wantHost(run+"--call 'read /a, size 4096, offset 0' | grep table | cut -c-30", "   read  table 0000 = END     \n")
	f.wantHost(run+"--call 'unlink /a' | sed -n '17,20p' | cut -c-30", "   read  root slot 0 = \"a\", 5 \n   ... 49983 more from the lin\n   read  root slot 0 = \"a\", 5 \n   did not return\n")
	f.wantHost(run+"--call 'rmdir /nope' --coverage 2>&1 | grep -c 'ENOBUFS'", "1\n")
}

func TestDriverEditionIsReadAsTheCompilerReadsIt(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost(`printf '#if 0\n#define SFS_BLOCKIDX_EMPTY 0x0\n#endif\n' | cat - sfs.h > new.h; mv new.h sfs.h
		sfsh test-driver --only getattr-root --json sfs.c | cut -d, -f1 | head -1`, "{\"edition\":\"current\"\n")
}
