//go:build linux

package shell_test

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"
)

// newDriverFolder returns a folder with the sample drivers in it, and with its own temporary folder.
func newDriverFolder(t *testing.T) folder {
	if _, err := exec.LookPath("cc"); err != nil {
		t.Skip("this needs a C compiler")
	}
	f := newFolder(t)
	must(t, os.CopyFS(f.dir, os.DirFS("../testdata/driver")))
	temp := t.TempDir()
	t.Setenv("TMPDIR", temp)
	t.Setenv("CC", "")
	t.Cleanup(func() {
		if left, _ := os.ReadDir(temp); len(left) > 0 {
			t.Errorf("temporary files are left: %v", left)
		}
	})
	return f
}

// findings returns the kind and the innermost line of each failure.
func (f folder) findings(args ...string) (found string, sanitizer bool) {
	out, _ := f.command("sfsh", append([]string{"test-driver", "--json"}, args...)...).Output()
	var report struct {
		Sanitizer bool
		Failures  []struct {
			Kind      string
			Locations []struct {
				File, Function string
				Line           int
			}
		}
	}
	if err := json.Unmarshal(out, &report); err != nil {
		f.Fatalf("%v: %s", err, out)
	}
	for _, failure := range report.Failures {
		found += fmt.Sprint(failure.Kind, " ", failure.Locations)
	}
	return found, report.Sanitizer
}

func TestDebuggingGuideIsTrue(t *testing.T) {
	f := newDriverFolder(t)
	wantTrue(t, "../docs/debugging-a-driver.md", func(block string) string {
		return strings.ReplaceAll(f.replay(block), "AddressSanitizer does not work here, so buffer overruns and uses of freed memory can go unnoticed.\n", "")
	})
}

func TestDriverWithEachCompiler(t *testing.T) {
	f := newDriverFolder(t)
	f.write("plain-cc", []byte("#!/bin/sh\ncase \"$*\" in *-fsanitize*) exit 1;; esac\nexec cc \"$@\""))
	for _, compiler := range []string{"gcc", "clang", "sh plain-cc"} {
		if _, err := exec.LookPath(strings.Fields(compiler)[0]); err != nil {
			continue
		}
		t.Setenv("CC", compiler)
		got, sanitizer := f.findings("--only", "create-full-root")
		if got != "damaged-image [{sfs.c store 22} {sfs.c sfs_create 46}]" || sanitizer && compiler == "sh plain-cc" {
			t.Errorf("%s: %s; sanitizer: %v", compiler, got, sanitizer)
		}
	}
}

func TestWildDriversAreStopped(t *testing.T) {
	f := newDriverFolder(t)
	for way, want := range map[string]string{
		"crash": "crash [{wild.c wild 16}]", "overrun": "sanitizer [{wild.c wild 17}]", "exit": "exit [{wild.c wild 18}]",
		"far": "exit [{wild.c wild 19}]", "loop": "hang [{wild.c ", "sleep": "hang [{wild.c wild 21}]",
		"print": "flood [{wild.c wild 11}]", "write": "flood [{wild.c wild 23}]",
	} {
		t.Setenv("WILD", way)
		if got, sanitizer := f.findings("--only", "mkdir-empty-image", "wild.c"); !strings.HasPrefix(got, want) && (sanitizer || way != "overrun") {
			t.Errorf("%s: got %s, want %s", way, got, want)
		}
	}
}

func TestInterruptedDriverTestLeavesNoProcess(t *testing.T) {
	f := newDriverFolder(t)
	nap := strconv.Itoa(1_000_000 + os.Getpid())
	t.Setenv("WILD", "fork")
	t.Setenv("NAP", nap)
	awaitSleepers := func(want int) {
		for start := time.Now(); ; time.Sleep(time.Millisecond) {
			count := 0
			paths, _ := filepath.Glob("/proc/*/cmdline")
			for _, path := range paths {
				if line, _ := os.ReadFile(path); string(line) == "sleep\x00"+nap+"\x00" {
					count++
				}
			}
			if count == want {
				return
			}
			if time.Since(start) > patience {
				t.Fatalf("%d processes, want %d", count, want)
			}
		}
	}
	cmd := f.command("sfsh", "test-driver", "--only", "mkdir", "wild.c")
	must(t, cmd.Start())
	awaitSleepers(2)
	must(t, cmd.Process.Signal(os.Interrupt))
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
		t.Error(cmd.ProcessState)
	}
	awaitSleepers(0)
}

func TestDriverCommandLine(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("WILD=exit sfsh test-driver -v --only mkdir-empty-image wild.c 2>&1 > /dev/null | tail -2", "== mkdir-empty-image\ngoing wild\n")
	f.wantHost("WILD=exit sfsh test-driver --only mkdir-empty-image wild.c | grep -c 'going wild\\|compiler gave'", "1\n")
	f.wantHost("sfsh test-driver --only create-in-root > /dev/null; ls", "sfs.c\nsfs.h\ntest.img\nwild.c\n")
	f.wantHost("sfsh test-driver --list | sed -n '1p'", "getattr-root                   getattr /\n")
	f.wantHost("sfsh test-driver --only create-full-root --save s | sed -n 's/.*gdb --args //p' | sh", "getattr /new returned -2\ncreate /new returned 0\n")
	f.wantHost("sed -i s/0xffff/0x0/ sfs.h; sfsh test-driver --only create-in-root | tail -1 | cut -d'(' -f2", "legacy edition, seed 1)\n")
	f.wantHost("echo 'int x = ;' > bad.c; sfsh test-driver bad.c > log 2>&1; echo $?; grep -c '^bad.c:1:9: error' log", "2\n1\n")
	f.wantHost("echo 'int main() {}' > early.c; sfsh test-driver early.c", "test-driver: the driver's main did not get to fuse_main; it printed: \"\"\n[exit 2]\n")
	f.wantHost("CC=nope sfsh test-driver 2>&1 | cut -d: -f2", " $CC names the C compiler nope, which was not found; install one with\n")
	f.wantHost("mkdir e; sfsh test-driver e; touch e/sfs.c; sfsh test-driver e",
		"test-driver: e: no driver here; run this in the folder that has your sfs.c\n"+
			"test-driver: e/sfs.c: there is no sfs.h beside it; copy it there from the course's framework\n[exit 2]\n")
}
