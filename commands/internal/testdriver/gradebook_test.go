//go:build linux

package testdriver_test

import (
	"bytes"
	"os"
	"strconv"
	"strings"
	"syscall"
	"testing"
)

func TestCourseBuildDecidesTheFirstPoint(t *testing.T) {
	f, _ := newClassFolder(t)
	f.student("all/plain", "", "")
	f.student("all/inline", "inline int one(void) { return 1; }", "if (!one()) return -EIO;")
	f.student("all/fmod", "#include <math.h>", "if (fmod(strlen(path), 1000.5) == 0) return -EIO;")
	f.student("all/second", "int one(void);", "if (!one()) return -EIO;")
	f.write("all/second/util.c", []byte("int one(void) { return 1; }\n"))
	f.student("all/undefined", "int nowhere(void);", "nowhere();")
	f.student("all/macro", "", "char c = BIG; (void)c;")
	f.student("all/header", "", "")
	f.wantHost(`printf '#define BIG (1u << 31)\nstatic int given(void) { return 0; }\n' | tee -a given/sfs.h all/*/sfs.h > /dev/null
		echo 'static int own(void) { return 0; }' >> all/header/sfs.h`, "")
	const refused = "does-not-compile 0 0 the course's Makefile, which replaces the student's, cannot build this: undefined reference to "
	want := map[string]string{
		"plain": "tested 1 0 ", "inline": "tested 1 0 ", "macro": "tested 1 -1 ", "header": "tested 1 -1 sfs.h differs from the framework's",
		"fmod": refused + "fmod; once that is fixed, the grade would be 1", "second": refused + "one; once that is fixed, the grade would be 1",
		"undefined": "does-not-compile   the driver does not compile: undefined reference to nowhere",
	}
	check := func() {
		rows, _ := f.classRows("--framework", "given", "--save", "out", "all")
		for name, row := range rows {
			if got := row["status"] + " " + row["compile"] + " " + row["warnings"] + " " + row["not_tested"] + row["notes"]; got != want[name] {
				t.Errorf("%s:\ngot  %q\nwant %q", name, got, want[name])
			}
		}
	}
	check()
	f.wantHost("grep -l '^Note: ' out/*/report.txt", "out/1-fmod/report.txt\nout/2-header/report.txt\nout/6-second/report.txt\n")
	f.wantHost(`printf 'SOURCES = sfs.c diskio.c\nLDFLAGS = -lfuse -lm\n' > given/Makefile; rm -r all/[h-mr-u]*`, "")
	want["fmod"] = "tested 1 0 "
	check()
}

func TestNoCellIsAFormulaUnderEitherSeparator(t *testing.T) {
	f, functions := newClassFolder(t)
	f.wantHost(functions+`right all/a; right all/b; right all/=c_1_assignsubmission_file; echo '#error x;=1+1;y, -2,"@z' > all/b/sfs.c`, "")
	for _, flag := range []string{"--decimal-comma=false", "--decimal-comma"} {
		out, _ := f.command("sfsh", "test-driver", "--only", "getattr-root", "--csv", flag, "all").Output()
		for _, separator := range ",;" {
			for cell := range strings.FieldsFuncSeq(string(out), func(r rune) bool { return r == separator || r == '\n' }) {
				if strings.IndexAny(strings.TrimLeft(cell, `" `), "=+-@") == 0 {
					t.Errorf("%s: the cell %q is a formula", flag, cell)
				}
			}
		}
		if !bytes.Contains(out, []byte("=1+1")) {
			t.Errorf("got %s", out)
		}
	}
}

func TestInterruptedClassKeepsItsRows(t *testing.T) {
	f, _ := newClassFolder(t)
	nap := strconv.Itoa(2_000_000 + os.Getpid())
	f.student("all/a", "", "")
	f.student("all/b", "#include <stdlib.h>", `if (system("sleep `+nap+`")) return -EIO;`)
	var out strings.Builder
	cmd := f.command("sfsh", "test-driver", "--only", "getattr-root", "--junit", "out.xml", "all")
	cmd.Stdout, cmd.Stderr = &out, &out
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
	must(t, cmd.Start())
	awaitSleepers(t, nap, 1)
	must(t, cmd.Process.Signal(os.Interrupt))
	_ = cmd.Wait()
	if !strings.Contains(out.String(), "\nall/a ") || !strings.Contains(out.String(), "incomplete: 1 of 2") || cmd.ProcessState.ExitCode() != 130 {
		t.Errorf("%v: %s", cmd.ProcessState, &out)
	}
	awaitSleepers(t, nap, 0)
	f.wantHost(`grep -o 'case name="[a-z-]*"\|</testsuites>' out.xml`, "case name=\"getattr-root\"\ncase name=\"incomplete\"\n</testsuites>\n")
}

func TestSavedFindingIsSmallAndReplays(t *testing.T) {
	f, _ := newClassFolder(t)
	f.student("a", "", "unsigned short last; disk_read(&last, 2, 36878); if (last != 0xffff) return -EIO;")
	f.wantHost(`sfsh test-driver --only getattr-largest --save out a > /dev/null; grep -c replay: out/report.txt; cd out/1-*; ls
		test $(du -ck *.img | tail -1 | cut -f1) -lt 512 && find . -name before.img -size +8M; sfsh fsck before.img 2>&1
		cp before.img replayed; ./driver -i replayed calls > /dev/null 2>&1; cmp replayed after.img`,
		"1\nafter.img\nbefore.img\ncalls\ndriver\nexpected.img\n./before.img\n")
}
