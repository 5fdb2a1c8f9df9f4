//go:build linux

package testdriver_test

import (
	"archive/tar"
	"bytes"
	"errors"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/sandbox"
)

// The tests in this file check that trouble of sfsh or of the host is never blamed on a student.

func needSandbox(t *testing.T) {
	if strings.Contains(sandbox.Gaps(), "no Landlock") {
		t.Skip(sandbox.Gaps())
	}
}

// wantNoRows demands that a class is refused before its first row, with a message that has some text.
func (f folder) wantNoRows(text string, operand string) {
	f.Helper()
	got := outcome(f.command("sfsh", "test-driver", "--only", "getattr-root", "--csv", "--junit", "out.xml", operand))
	if !strings.Contains(got, text) || !strings.HasSuffix(got, "--no-sandbox\n[exit 2]\n") || strings.Contains(got, "submission,") {
		f.Errorf("want %q in:\n%s", text, got)
	}
	f.wantHost(`grep -c 'name="incomplete".*--no-sandbox' out.xml`, "1\n")
	f.wantHost("sfsh test-driver --only getattr-root --csv --no-sandbox "+operand+" | grep -c '\"tested\"'", "2\n")
}

func TestBlockedCompilerStopsTheClass(t *testing.T) {
	f, functions := newClassFolder(t)
	needSandbox(t)
	f.wantHost(functions+`right all/a; right all/b; printf '#!/bin/sh\nexec cc "$@"' > inner; printf '#!/bin/sh\nexec %s/inner "$@"' $PWD > outer
		chmod +x inner outer`, "")
	t.Setenv("CC", f.dir+"/outer")
	f.wantNoRows("inner: Permission denied", "all")
}

func TestRowThatNeedsAReviewHasNoGrade(t *testing.T) {
	f, _ := newClassFolder(t)
	needSandbox(t)
	f.student("all/logs", "#include <stdio.h>", `FILE *log = fopen("`+f.dir+`/log", "a"); fputs(path, log); fclose(log);`)
	f.student("all/partial", "int one(void);", "if (!one()) return -EIO;")
	f.wantHost(`cd all/partial; echo 'int one(void) { return 1; }' > util.c; ln -s util.c link; cd ../..; tar cf all.tar all`, "")
	rows, _ := f.classRows("--save", "out", "all.tar")
	for name, row := range rows {
		if row["status"] != "needs-review" || row["grade"] != "" || row["compile"] != "" {
			t.Errorf("%s: %v", name, row)
		}
	}
	f.wantHost("cat out/*logs/report.txt; ls out/*logs; grep -ci grade out/*partial/report.txt",
		"Not tested: the sandbox refused access to "+f.dir+"/log; use --no-sandbox to allow it\nreport.txt\n0\n[exit 1]\n")
}

func TestClassThatIsCutOffDoesNotPass(t *testing.T) {
	f, functions := newClassFolder(t)
	f.wantHost(functions+"right all/a; right all/b", "")
	reader, writer, err := os.Pipe()
	must(t, errors.Join(err, reader.Close()))
	var notes strings.Builder
	cmd := f.command("sfsh", "test-driver", "--only", "getattr-root", "--save", "out", "all")
	cmd.Stdout, cmd.Stderr = writer, &notes
	if _ = cmd.Run(); cmd.ProcessState.ExitCode() != 2 || !strings.Contains(notes.String(), "incomplete: 0 of 2") {
		t.Errorf("%v: %s", cmd.ProcessState, &notes)
	}
	must(t, writer.Close())
}

func TestFailedSaveKeepsTheEarlierReport(t *testing.T) {
	f, functions := newClassFolder(t)
	const run = "sfsh test-driver --only getattr-missing --save out "
	f.wantHost(functions+"wrong all/a; wrong all/b; "+run+"all/a > /dev/null; "+run+"all > /dev/null 2>&1; grep -c replay: out/report.txt out/1-a/report.txt",
		"out/report.txt:1\nout/1-a/report.txt:1\n")
	for script, report := range map[string]string{
		"CC=nope " + run + "all/a": "out/report.txt",
		"cp test.img out/after.img; sfsh test-driver --image out/after.img --call 'create /c' --save out all/a": "out/report.txt",
		"cp all/b/sfs.h all/a; rm -r out/1-a/1-*; touch out/1-a/1-getattr-missing; " + run + "all":              "out/1-a/report.txt",
		"rm all/a/sfs.h; " + run + "all; cp all/b/sfs.h all/a":                                                  "out/1-a/report.txt",
	} {
		earlier := string(f.read(report))
		if got := outcome(f.command("sh", "-c", script)); string(f.read(report)) != earlier {
			t.Errorf("%s has replaced the report:\n%s", script, got)
		}
	}
	f.wantHost("echo '#error new' > all/b/sfs.c; "+run+"all > /dev/null 2>&1; head -1 "+filepath.Join("out", "2-b", "report.txt"), "Not tested: the driver does not compile\n")
}

func TestCSVComesWithTheCommonestMistakes(t *testing.T) {
	f, functions := newClassFolder(t)
	f.wantHost(functions+"right all/a; right all/b", "")
	rows, notes := f.classRows("--only", "create-full-root", "all")
	if len(rows) != 2 || !strings.Contains(notes, "have each:\n   2  the driver does not handle a full directory") {
		t.Errorf("%d rows, and on stderr:\n%s", len(rows), notes)
	}
}

func TestInterruptedUnpackingLeavesNothing(t *testing.T) {
	f := newDriverFolder(t)
	var data bytes.Buffer
	archive := tar.NewWriter(&data)
	for i := range 3000 {
		must(t, archive.WriteHeader(&tar.Header{Name: strconv.Itoa(i) + strings.Repeat("/a", 30)}))
	}
	f.write("all.tar", data.Bytes())
	await := func(pattern string, want bool) {
		for deadline := time.Now().Add(2 * patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
			if matches, _ := filepath.Glob(os.Getenv("TMPDIR") + pattern); len(matches) > 0 == want {
				return
			}
		}
		t.Errorf("%s exists: %t", pattern, !want)
	}
	cmd := f.command("sfsh", "test-driver", "all.tar")
	must(t, cmd.Start())
	await("/*/*/1000", true)
	must(t, cmd.Process.Signal(os.Interrupt))
	_ = cmd.Wait()
	await("/*", false)
}
