//go:build linux

package testdriver_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// findings returns the kind and the first places of each failure.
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
		found += fmt.Sprint(failure.Kind, " ", failure.Locations[:min(len(failure.Locations), 3)])
	}
	return found, report.Sanitizer
}

func TestDebuggingGuideIsTrue(t *testing.T) {
	f := newDriverFolder(t)
	wantTrue(t, "../../../docs/debugging-a-driver.md", func(block string) string {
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
		if !strings.HasPrefix(got, "damaged-image") || !strings.Contains(got, "{sfs.c sfs_create 48}") || sanitizer && compiler == "sh plain-cc" {
			t.Errorf("%s: %s; sanitizer: %v", compiler, got, sanitizer)
		}
	}
}

func TestWildDriversAreStopped(t *testing.T) {
	f := newDriverFolder(t)
	for way, want := range map[string]string{
		"crash": `^crash \[{wild.c wild 16}`, "overrun": `^sanitizer \[{wild.c wild 17}`, "exit": `^exit \[{wild.c wild 18}`,
		"far": `^exit \[{wild.c wild 19}`, "loop": `^hang \[{wild.c `,
		"write": `^flood \[{wild.c wild 23}`,
	} {
		t.Setenv("WILD", way)
		if got, sanitizer := f.findings("--only", "mkdir-empty-image", "wild.c"); !regexp.MustCompile(want).MatchString(got) && (sanitizer || way != "overrun") {
			t.Errorf("%s: got %s, want %s", way, got, want)
		}
	}
}

// Such a call may be endless, but no value of the run shows that.
func TestACallThatSleepsOrPrintsPastTheLimitIsNotTested(t *testing.T) {
	f := newDriverFolder(t)
	for way, line := range map[string]string{"sleep": "21", "print": "22"} {
		t.Setenv("WILD", way)
		text := outcome(f.command("sfsh", "test-driver", "--only", "mkdir-empty-image", "wild.c"))
		if !strings.Contains(text, "(at wild.c:"+line+" wild)") || !strings.Contains(text, "0 errors") || !strings.HasSuffix(text, "[exit 2]\n") {
			t.Errorf("%s:\n%s", way, text)
		}
	}
}

// causes returns the severity and the cause of each failure of habits.c.
func (f folder) causes(habit string, only ...string) (found string) {
	cmd := f.command("sfsh", append([]string{"test-driver", "--json", "habits.c"}, only...)...)
	cmd.Env = append(cmd.Env, "HABIT="+habit)
	out, _ := cmd.Output()
	var report struct {
		Failures []struct{ Severity, Cause string }
	}
	if err := json.Unmarshal(out, &report); err != nil {
		f.Fatalf("%v: %s", err, out)
	}
	for _, failure := range report.Failures {
		found += failure.Severity + ": " + failure.Cause + "\n"
	}
	return found
}

func TestDriverIsJudgedAsOnAMount(t *testing.T) {
	f := newDriverFolder(t)
	for habit, want := range map[string]string{
		"none": "", "batches": "", "one-name-a-call": "", "direct-io": "",
		"own-offset":  "error: readdir gives the filler offsets",
		"own-buffer":  "error: readdir does not pass its own buffer",
		"short-read":  "error: a condition or a value is worked out wrongly",
		"fgetattr":    "error: libfuse uses fgetattr, ftruncate and flush",
		"ftruncate":   "error: libfuse uses fgetattr, ftruncate and flush",
		"flush":       "error: libfuse uses fgetattr, ftruncate and flush",
		"past-a-path": "warning: the path is read past its NUL",
	} {
		got := f.causes(habit, "--only=readdir-many-long-names", "--only=read-small", "--only=create-in-root", "--only=truncate-open-file")
		if !strings.HasPrefix(got, want) || strings.Count(got, "\n") != min(len(want), 1) {
			t.Errorf("%s: got %q, want %q", habit, got, want)
		}
	}
	f.wantHost(`sed 's/OPTION("--background", background),//' sfs.c > other.c; sfsh test-driver --only main other.c | grep happened`,
		"   happened: main gives fuse_main --background, which libfuse refuses as an unknown option\n")
}

func TestHostDoesNotChangeTheVerdict(t *testing.T) {
	f := newDriverFolder(t)
	t.Setenv("WILD", "overrun")
	const run = "sfsh test-driver --only mkdir-empty-image wild.c"
	want := outcome(f.command("sh", "-c", run))
	if strings.Contains(want, "AddressSanitizer does not work") {
		t.Skip("this needs AddressSanitizer")
	}
	if !strings.Contains(want, "error in mkdir: sanitizer") || !strings.Contains(want, "wild.c:17") {
		t.Fatalf("the overrun was not found:\n%s", want)
	}
	for _, prefix := range []string{"stdbuf -oL", "CC='cc -O2 -D_FORTIFY_SOURCE=2'", "TMPDIR=/nowhere", "GOMAXPROCS=1"} {
		if got := outcome(f.command("sh", "-c", prefix+" "+run)); got != want {
			t.Errorf("with %s:\n%s\nwant:\n%s", prefix, got, want)
		}
	}
	f.wantHost("ls -A | grep -c sfsh-driver || true", "0\n")
	const report = "sfsh test-driver --json sfs.c"
	alone := outcome(f.command("sh", "-c", "GOMAXPROCS=1 "+report))
	if !strings.Contains(alone, `"mistake":"full-directory"`) {
		t.Fatalf("the mistake was not found:\n%s", alone)
	}
	f.wantHost("GOMAXPROCS=7 "+report, alone)
}

func TestSuspendedRunReportsNoHang(t *testing.T) {
	f := newDriverFolder(t)
	// In the middle of a callback, the driver stops sfsh for longer than a call may take.
	t.Setenv("HABIT", "suspend")
	f.wantHost(`setsid -w sh -c 'SFSH_PID=$$ exec sfsh test-driver --only read-small habits.c' | grep '^read  '`, "read      ok       1 of 1 scenario passed\n")
}

func TestMakefileIsRead(t *testing.T) {
	f := newDriverFolder(t)
	f.write("Makefile", []byte("DIR = lib\r\nSOURCES = main.c \\\n\tdiskio.c # wild.c\nSOURCES += $(DIR)/extra.c\nCFLAGS = -Og -I inc `pkg-config --cflags fuse` \\\n\t'-DWORD=\"a b\"'\n"))
	f.wantHost(`mkdir inc lib; mv sfs.h inc; echo 'const char *word = WORD;' > lib/extra.c
		(sed 's|<fuse.h>|<fuse/fuse.h>|' sfs.c; echo 'extern const char *word; int unused(void) { return *word + FUSE_OPT_KEY_NONOPT + fuse_version(); }') > main.c
		sfsh test-driver --only getattr-root | tail -1`, "0 errors and 0 warnings (current edition, seed 1)\n")
}

func TestOwnCalls(t *testing.T) {
	f := newDriverFolder(t)
	f.want("", "-c", "touch /a")
	image := f.image()
	f.wantHost("sfsh test-driver sfs.c --image test.img --call 'create /b' --call 'create /b' --save out | grep -v '^   read'; sfsh out/after.img -c ls",
		"create /b\n   write root slot 1 = \"b\", 0 bytes, first END    sfs.c:24 store < sfs.c:48 sfs_create\n   returned 0\n"+
			"create /b\n   never reaches the driver: the kernel stops after getattr /b, which returned 0, and a file of 0 bytes\n\n"+
			"0 errors and 0 warnings (current edition, seed 1)\na\nb\n")
	f.wantHost(`sfsh -c "test-driver sfs.c --call 'getattr /a'" | grep returned; sfsh test-driver sfs.c --call 'getattr /a' | grep returned`,
		"   returned 0, and a file of 0 bytes\n   returned -ENOENT\n")
	f.wantHost("sfsh test-driver sfs.c --image out/after.img --call 'create /c' --save out 2>&1 | tail -1; sfsh test-driver --call 'read /a' 2>&1 | head -1",
		"test-driver: out/after.img is the image of --image, and is not overwritten; save to another folder\n"+
			"test-driver: --call: \"read /a\" is not of the form 'read /a, size 4096, offset 0'\n")
	if !bytes.Equal(f.image(), image) {
		t.Error("the image has changed")
	}

}

// TestStandInCallsAsAMountDoes makes the same system calls on a real mount of habits.c, and compares the callbacks.
func TestStandInCallsAsAMountDoes(t *testing.T) {
	f := newDriverFolder(t)
	t.Setenv("HABIT", "batches")
	t.Setenv("HABIT_LOG", filepath.Join(f.dir, "log"))
	f.want("", "-c", "echo text > /f")
	if out := outcome(f.command("sh", "-c", `mkdir include && touch include/diskio.h && cc -w -D_FILE_OFFSET_BITS=64 -DMOUNTED -Iinclude -o real habits.c -lfuse && mkdir mnt &&
		./real --background -s -o entry_timeout=0,attr_timeout=1000 -i test.img mnt`)); out != "" {
		t.Skipf("this needs libfuse 2 and the right to mount: %s", out)
	}
	t.Cleanup(func() { _ = f.command("fusermount", "-uz", "mnt").Run() })
	takeLog := func(end string) (log string) {
		// The kernel sends release after close has returned.
		for start := time.Now(); !strings.HasSuffix(log, end+"\n") && time.Since(start) < patience; time.Sleep(time.Millisecond) {
			data, _ := os.ReadFile(filepath.Join(f.dir, "log"))
			log = string(data)
		}
		must(t, os.Remove(filepath.Join(f.dir, "log")))
		return strings.ReplaceAll(log, "getattr /\n", "") // which the kernel repeats at will
	}
	// Package os would add calls of its own, such as one to poll the file.
	using := func(name string, flags int, use func(fd int) error) func() error {
		return func() error {
			fd, err := syscall.Open(filepath.Join(f.dir, "mnt", name), flags|syscall.O_CLOEXEC, 0o644)
			if err != nil {
				return err
			}
			return errors.Join(use(fd), syscall.Close(fd))
		}
	}
	buffer := make([]byte, 4096)
	for _, c := range []struct {
		call, end string
		make      func() error
	}{
		{"read /f, size 4096, offset 0", "release /f", using("f", syscall.O_RDONLY, func(fd int) error { _, err := syscall.Read(fd, buffer[:5]); return err })},
		{"readdir /", "releasedir /", using("", syscall.O_RDONLY, func(fd int) error {
			_, err := syscall.ReadDirent(fd, buffer)
			_, again := syscall.ReadDirent(fd, buffer)
			return cmp.Or(err, again)
		})},
		{"ftruncate /f to 5", "release /f", using("f", syscall.O_WRONLY, func(fd int) error { return syscall.Ftruncate(fd, 5) })},
		{"create /new", "release /new", using("new", syscall.O_WRONLY|syscall.O_CREAT, func(int) error { return nil })},
	} {
		must(t, f.command("sfsh", "test-driver", "habits.c", "--image", "test.img", "--call", c.call).Run())
		// The driver's log takes memory, so sfsh may repeat the call to look for a leak.
		want := strings.SplitAfter(takeLog(c.end), c.end+"\n")[0]
		must(t, c.make())
		if got := takeLog(c.end); got != want {
			t.Errorf("%s: the mount runs\n%sand the stand-in\n%s", c.call, got, want)
		}
	}
}

func TestInterruptedDriverTestLeavesNoProcess(t *testing.T) {
	f := newDriverFolder(t)
	nap := strconv.Itoa(1_000_000 + os.Getpid())
	t.Setenv("WILD", "fork")
	t.Setenv("NAP", nap)
	cmd := f.command("sfsh", "test-driver", "--only", "mkdir", "wild.c")
	must(t, cmd.Start())
	awaitSleepers(t, nap, 2)
	must(t, cmd.Process.Signal(os.Interrupt))
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 {
		t.Error(cmd.ProcessState)
	}
	awaitSleepers(t, nap, 0)
}

func TestDriverCommandLine(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("WILD=exit sfsh test-driver -v --only mkdir-empty-image wild.c 2>&1 > /dev/null | tail -2", "== mkdir-empty-image\ngoing wild\n")
	f.wantHost("WILD=exit sfsh test-driver --only mkdir-empty-image wild.c | grep -c '^going wild\\|compiler gave'", "1\n")
	f.wantHost("sfsh test-driver --only create-in-root > /dev/null; ls", "dialect.c\nhabits.c\nsfs.c\nsfs.h\nshared.c\nslips.c\ntest.img\nunusual.c\nwild.c\n")
	f.wantHost("sfsh test-driver --list | sed -n '1p'", "getattr-root                   getattr /\n")
	f.wantHost("sfsh test-driver --only create-full-root --save s | sed -n 's/.*gdb --args //p' | sh", "getattr /new returned -2\ncreate /new returned 0\n")
	f.wantHost("sed -i s/0xffff/0x0/ sfs.h; sfsh test-driver --only create-in-root | tail -1 | cut -d'(' -f2", "legacy edition, seed 1)\n")
	f.wantHost("echo 'int x = ;' > bad.c; sfsh test-driver bad.c > log 2>&1; echo $?; grep -c '^bad.c:1:9: error' log", "2\n1\n")
	f.wantHost("echo 'int main() {}' > early.c; sfsh test-driver early.c", "test-driver: the driver's main did not get to fuse_main; it printed: \"\"\n[exit 2]\n")
	f.wantHost("CC=nope sfsh test-driver 2>&1 | cut -d: -f2", " $CC names the C compiler nope, which was not found; install one with\n")
	f.wantHost("mkdir e; sfsh test-driver e; touch e/sfs.c; sfsh test-driver e",
		"test-driver: e: no driver here; it holds nothing\n"+
			"test-driver: e/sfs.c: there is no sfs.h beside it; copy it there from the course's framework, or name that with --framework\n[exit 2]\n")
}

func TestDriverLeavesNoDaemon(t *testing.T) {
	f := newDriverFolder(t)
	nap := strconv.Itoa(2_000_000 + os.Getpid())
	t.Setenv("WILD", "daemon")
	t.Setenv("NAP", nap)
	f.wantHost("sfsh test-driver --only mkdir-empty-image wild.c | grep -c '^1. error in mkdir: wrong-tree'", "1\n")
	awaitSleepers(t, nap, 0)
}

func TestDriverThatDoesNotStart(t *testing.T) {
	f := newDriverFolder(t)
	f.wantHost("iconv -t UTF-16 sfs.c > wide.c; sfsh test-driver wide.c",
		"test-driver: wide.c is saved as UTF-16, which C compilers cannot read; save it as UTF-8\n[exit 2]\n")
	f.wantHost("yes 'int x = ;' | head -500 > many.c; sfsh test-driver many.c 2>&1 | grep -c error:", "3\n")
	f.wantHost("echo 'int main() { for (;;); }' > slow.c; sfsh test-driver --only getattr-root slow.c",
		"test-driver: the driver's main did not get to fuse_main: it hangs\n[exit 2]\n")
	f.wantHost("CC=false sfsh test-driver sfs.c 2>&1 | cut -d: -f2", " the C compiler false does not work; install one with\n")
	f.wantHost("echo '#warning old' >> sfs.h; sfsh test-driver --json --only getattr-root sfs.c | grep -o 'compiler_warnings.:.'", "compiler_warnings\":0\n")
}
