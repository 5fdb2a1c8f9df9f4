//go:build linux

package shell_test

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"
)

func TestPromptAsksBeforeTheHostRunsMore(t *testing.T) {
	f := newFolder(t)
	f.write("precious", nil)
	term := f.prompt()
	for _, answer := range []string{"", "y"} {
		_, err := os.Stat(filepath.Join(f.dir, "precious"))
		must(t, err)
		term.press("ls | wc -l; rm precious\r")
		term.waitUntil("the question", func() bool { return strings.HasSuffix(term.screen(), "[y/N]") })
		term.enter(answer)
	}
	if _, err := os.Stat(filepath.Join(f.dir, "precious")); err == nil || !strings.Contains(term.screen(), "\n    wc -l; rm precious\n") {
		t.Errorf("yes did not run the line, or it was not shown:\n%s", term.screen())
	}
	term.wantAfter("!echo a; seq 2 > image:n", "test.img:/> !echo a; seq 2 > image:n\na")
	term.wantAfter("cat n | sort -r >> im\t\t", "test.img:/> cat n | sort -r >> image:n")
	term.wantAfter("wc -l n; undo; undo; ls", "test.img:/> wc -l n; undo; undo; ls\n4 n\nundid: cat n | sort -r >> image:n\nundid: !echo a; seq 2 > image:n")
}

func TestPromptAsksBeforeAPipeChangesHostFiles(t *testing.T) {
	f := newFolder(t)
	f.write("a.txt", []byte("host\n"))
	f.want("", "-c", "echo image > a.txt")
	term := f.prompt()
	for line, way := range map[string]string{
		"ls *.txt | xargs rm": "rm *.txt", "find | xargs rm -f": "rm -f PATTERN", "echo x | tee a.txt": "echo x > image:a.txt",
		"ls | sort | tee -a a.txt": "ls | sort >> image:a.txt", "ls | sort > a.txt": "ls | sort > image:a.txt", "ls | sort -ro a.txt": "",
	} {
		term.press(line + "\r")
		term.waitUntil("the question", func() bool { return strings.HasSuffix(term.screen(), "[y/N]") })
		_, shown, _ := strings.Cut(term.screen(), "> "+line+"\n")
		_, shown, _ = strings.Cut(shown, "For the image's files, write: ")
		if shown, _, _ = strings.Cut(shown, "\n"); shown != way {
			t.Errorf("%s: got\n%s", line, term.screen())
		}
		term.enter("")
	}
	term.wantAfter("cat a.txt | sort | (tee copy) | tr a-z A-Z", "test.img:/> cat a.txt | sort | (tee copy) | tr a-z A-Z\nIMAGE")
	f.wantHost("cat a.txt; sfsh -c 'ls | xargs rm'; ls",
		"host\nsfsh: everything after | runs on the host, with the host's files; if you mean that, write: | (xargs rm)\ncopy\ntest.img\n")
}

func TestPromptAsksBeforeReplacingAndRemoving(t *testing.T) {
	f := newFolder(t)
	f.write("a", []byte("host\n"))
	f.want("", "-c", "mkdir d e; echo old > a; echo old > d/a; echo old > d/b; echo new > e/a; echo new > e/b")
	term := f.prompt()
	answer := func(line string, questions ...string) {
		term.press(line + "\r")
		for _, q := range questions {
			question, reply, _ := strings.Cut(q, "|")
			term.waitUntil(question, func() bool { return strings.HasSuffix(term.screen(), question+" [y/N]") })
			term.press(reply + "\r")
		}
		term.waitUntil("the end", func() bool { return strings.HasSuffix(term.screen(), "/>") })
		term.waitForPrompt()
	}
	answer("cp -ri e/. d", "cp: replace '/d/a'?|n", "cp: replace '/d/b'?|y")
	answer("mv -i e/a a", "mv: replace '/a'?|")
	answer("put -i a e", "put: replace '/e/a'?|yes")
	answer("get -i a", "get: replace './a'?|n")
	answer("rm -ri d e/b", "and everything in it?|n", "rm: remove 'e/b'?|y")
	f.wantHost("sfsh -c 'grep -r . /'; cat a", "/a:old\n/d/a:old\n/d/b:new\n/e/a:host\nhost\n")
}

func TestPromptPagesAndChangesImages(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "echo text > f; mkdir d; mkfs -q b.img /in-b")
	term := f.terminal(80, f.command("env", "PAGER=tr a-z A-Z", "sfsh"))
	term.waitForPrompt()
	term.wantAfter("less f", "test.img:/> less f\nTEXT")
	term.enter("rm f; cd d; open b.i\t")
	term.wantAfter("undo; touch x; undo; ls", "b.img:/> undo; touch x; undo; ls\nundo: nothing to undo\nundid: touch x\nin-b")
	term.press("echo started; cat /dev/zero > /dev/null\r")
	term.waitFor("\nstarted")
	term.press(ctrlC)
	term.waitFor("interrupted")
}

func TestPromptKnowsHomeAndEnd(t *testing.T) {
	term := newFolder(t).prompt()
	term.wantAfter("ch\x1b[1~e\x1b[4~o a", "test.img:/> echo a\na")
	term.wantAfter("ch\x1b[7~e\x1b[8~o b", "test.img:/> echo b\nb")
}

func TestDumbTerminalGetsNoEscapes(t *testing.T) {
	f := newFolder(t)
	term := f.terminal(80, f.command("env", "TERM=dumb", "sfsh"))
	term.waitFor("test.img:/>")
	term.press("dropped" + ctrlC)
	term.waitFor("^C\ntest.img:/>")
	term.press("mkdir d; clear; ls\r")
	term.waitFor("\nd\ntest.img:/>")
	term.press(ctrlD)
	term.wantExit(0)
	if strings.Contains(term.bytes(), "\x1b") || strings.Contains(term.bytes(), "Tab") {
		t.Errorf("got %q", term.bytes())
	}
}

func TestPromptSurvivesKeysMeantForHostPrograms(t *testing.T) {
	f := newFolder(t)
	f.write("editor", []byte("trap 'echo saved > $1; exit 0' INT; echo editing; while :; do sleep 0.01; done"))
	term := f.terminal(80, f.command("env", "EDITOR=sh editor", "sfsh"))
	term.waitForPrompt()
	term.press("!ulimit -c 0; echo started; exec sleep 100\r")
	term.waitFor("\nstarted")
	term.press("\x1c") // Ctrl-\
	term.waitForPrompt()
	term.press("edit f; cat f\r")
	term.waitFor("\nediting")
	term.press(ctrlC)
	term.waitFor("saved\ntest.img:/>")
}

// startAndAwait starts cmd, and returns its stdout once a first line has come.
func startAndAwait(t *testing.T, cmd *exec.Cmd) io.Reader {
	r, w, err := os.Pipe()
	must(t, err)
	cmd.Stdout = w
	must(t, errors.Join(cmd.Start(), w.Close()))
	t.Cleanup(func() { _ = r.Close() })
	out := bufio.NewReader(r)
	_, err = out.ReadString('\n')
	must(t, err)
	return out
}

func TestTerminationReachesTheHostCommand(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "truncate -s 1M /big")
	const lingers = "sh -c 'echo started; sleep 20; echo survived'"
	for _, host := range []string{"exec " + lingers, lingers + " | cat"} {
		cmd := f.command("sfsh", "-c", "cat /big | "+host)
		out := startAndAwait(t, cmd)
		must(t, cmd.Process.Signal(syscall.SIGTERM))
		rest, _ := io.ReadAll(out)
		if _ = cmd.Wait(); len(rest) > 0 || cmd.ProcessState.ExitCode() != 143 {
			t.Errorf("%s: %v, and then %q", host, cmd.ProcessState, rest)
		}
	}
}

// A terminal signals the host command and sfsh one after the other.
func TestInterruptThatEndsTheHostCommandFirst(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "echo old > f")
	image := f.image()
	cmd := f.command("sfsh", "-k", "-c", "!echo $$; exec sleep 100\nmkdir never")
	out, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	var host int
	_, err = fmt.Fscanln(out, &host)
	must(t, err)
	must(t, syscall.Kill(host, syscall.SIGINT))
	time.Sleep(50 * time.Millisecond) // in which a shell that does not wait runs the next line
	must(t, cmd.Process.Signal(os.Interrupt))
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 || !bytes.Equal(f.image(), image) {
		t.Errorf("%v, or the image changed", cmd.ProcessState)
	}
}

func TestInterruptOfTheHostCommandAloneIsAFailure(t *testing.T) {
	skipIfShort(t)
	newFolder(t).wantHost("sfsh -c '!kill -INT $$' 2> /dev/null; echo $?", "1\n")
}

func TestIgnoredInterruptStaysIgnored(t *testing.T) {
	newFolder(t).wantHost("trap '' INT; printf '!kill -INT $PPID; sleep 0.1\\necho went on\\n' | sfsh", "went on\n")
}

// needs skips the test unless it runs as root and the host accepts line.
func (f folder) needs(line string) {
	if out, err := f.command("sh", "-c", line).CombinedOutput(); err != nil || os.Geteuid() != 0 {
		f.Skipf("this needs root, and %q: %s", line, out)
	}
}

func TestReplacingKeepsOwnersAndProtection(t *testing.T) {
	f := newFolder(t)
	f.needs("setpriv --version")
	must(t, errors.Join(os.Chmod(filepath.Dir(f.dir), 0o755), os.Chmod(f.dir, 0o755), os.Chmod(binDir, 0o755)))
	const nobody = "setpriv --reuid 65534 --regid 65534 --clear-groups "
	f.wantHost(`sfsh -c 'mkdir d; echo new > d/f'; mkdir -p out/d; echo old > out/d/f; chown -R 65534:1 out; chown 65534:1 test.img
		sfsh -c 'get d/f out/d; get -r d out; echo x > host:out/d/f; mkfs -q test.img /d/f:out/d/f'; stat -c %u:%g out/d/f test.img`, "65534:1\n65534:1\n")
	f.wantHost("echo precious > out/d/f; chmod 444 out/d/f; chgrp 65534 out/d/f; "+nobody+"sfsh -c 'get -r d out'; cat out/d/f", "get: out/d/f: permission denied\nprecious\n")
	// Another user's file in a folder that is open to us, and in one that is closed.
	f.wantHost("touch shared out/shared; chmod 666 shared out/shared; "+nobody+"sfsh -c 'get d/f shared; get d/f out/shared'; cat shared out/shared; stat -c %u out/shared", "x\nx\n0\n")
}

func TestHostThatIgnoresCase(t *testing.T) {
	f := newFolder(t)
	f.needs("truncate -s 16M exfat && mkfs.exfat exfat && mkdir usb && mount -o loop -t exfat-fuse exfat usb")
	t.Cleanup(func() { f.wantHost("umount usb", "") })
	f.wantHost(`cd usb; sfsh mkfs -q test.img; mkdir plain
		sfsh -k -c 'mkdir d; echo one > d/Makefile; echo two > d/makefile; get d/* plain; get -r d; dd if=d/makefile of=host:TEST.IMG conv=notrunc'
		cat plain/* d/*; sfsh fsck`,
		"get: plain/makefile: an earlier source was copied to this name\n"+
			"get: ./d/makefile: on the host this name is the same as \"Makefile\", which was just written\n"+
			"dd: TEST.IMG: this is the open image, so sfsh does not overwrite it\n"+
			"one\none\n")
}

func TestExportKeepsTheImageAndTheOldArchive(t *testing.T) {
	f := newFolder(t)
	random := make([]byte, 3_000_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(random)
	f.write("random", random)
	f.want("", "-c", "put random")
	image := f.image()
	const refusal = ": this is the open image, so sfsh does not overwrite it\n"
	f.wantHost("ln -s test.img soft.tar; ln test.img hard.zip; sfsh -k -c 'export / ./test.img; export / soft.tar; export / hard.zip'",
		"export: ./test.img"+refusal+"export: soft.tar"+refusal+"export: hard.zip"+refusal+"[exit 1]\n")
	if !bytes.Equal(f.image(), image) {
		t.Error("the image has changed")
	}
	for _, name := range []string{"a.tar", "a.tgz", "a.zip"} {
		f.wantHost("mkdir -p o; echo old > o/"+name+"; (ulimit -f 2000; sfsh -c 'export / o/"+name+"'); cat o/*; ls -A o; rm o/*",
			"export: o/"+name+": file too large\nold\n"+name+"\n")
	}
}
