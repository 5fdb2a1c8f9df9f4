//go:build linux

package testdriver_test

import (
	"strings"
	"testing"
)

func TestRightDriversThatWorkInUnusualWaysPass(t *testing.T) {
	f := newDriverFolder(t)
	t.Setenv("WAY", "thread")
	f.wantHost("sfsh test-driver unusual.c --only create-in-root --only readdir-root --only truncate-same-size | grep ' ok \\|errors' | cut -c-23",
		"readdir   ok       1 of\ncreate    ok       1 of\ntruncate  ok       1 of\n0 errors and 0 warnings\n")
}

func TestWhatCannotBeObservedIsNotTested(t *testing.T) {
	f := newDriverFolder(t)
	for way, reason := range map[string]string{
		"slow": "its limit of ", "asleep": "its limit of 2 seconds", "fork": "a process that it has forked", "own-file": "opens the image file itself",
	} {
		t.Setenv("WAY", way)
		args := []string{"test-driver", "unusual.c", "--only", "create-graded-root"}
		text := outcome(f.command("sfsh", args...))
		if !strings.Contains(text, reason) || strings.Contains(text, "error in") || strings.Contains(text, " ok ") || !strings.HasSuffix(text, "[exit 2]\n") {
			t.Errorf("%s:\n%s", way, text)
		}
		if row := outcome(f.command("sfsh", append(args, "--csv", "--no-sandbox")...)); !strings.Contains(row, "needs-review") {
			t.Errorf("%s:\n%s", way, row)
		}
	}
}

func TestOnlyAHangThatTheGraderMeetsCostsPoints(t *testing.T) {
	f := newDriverFolder(t)
	for condition, want := range map[string]string{"1": `"cost":"points"` + "\ngrader_hangs\n", `!strcmp(path, "/keep")`: `"cost":"unknown"` + "\n"} {
		f.onlyGetattr("hangs.c", "    if (strchr(path + 1, '/'))", "    while ("+condition+");\n    if (strchr(path + 1, '/'))")
		f.wantHost(`sfsh test-driver --json hangs.c | grep -o '"cost":"[a-z]*"\|grader_hangs'`, want)
	}
}
