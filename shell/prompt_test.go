//go:build unix

package shell_test

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
)

const (
	left, up, deleteKey        = "\x1b[D", "\x1b[A", "\x1b[3~"
	ctrlC, ctrlD, ctrlR, ctrlZ = "\x03", "\x04", "\x12", "\x1a"
)

func TestPromptCompletes(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "mkdir 'my dir' music; echo hi > 'my dir/#1'; touch mu")
	term := f.prompt()
	term.wantAfter("cd my\t", `test.img:/> cd my\ dir/`)
	term.wantAfter("ca\t\t", "test.img:/my dir> cat \\#1\nhi")
	term.wantAfter("ls ../mus -d"+strings.Repeat(left, 3)+"\t", "test.img:/my dir> ls ../music/ -d\n../music/")
	term.press("ls /m\t")
	term.waitFor("test.img:/my dir> ls /m\nmu       music/   my dir/")
	term.press(ctrlC)
	term.waitFor("ls /m^C\ntest.img")
	term.waitForPrompt()
	term.wantAfter("ls -d /MUS\t", "test.img:/my dir> ls -d /music/\n/music/")
	term.press("rm\t")
	term.waitFor("rmdir  remove")
	term.press("\t\t/music\r")
	term.waitUntil("the menu to vanish", func() bool { return strings.HasSuffix(term.screen(), "> rmdir /music\ntest.img:/my dir>") })
	term.waitForPrompt()
	term.press(ctrlD)
	term.wantExit(0)
}

func pasted(text string) string { return "\x1b[200~" + text + "\x1b[201~" }

func TestPasteWaitsForEnter(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "mkdir -p keep/zzz")
	term := f.prompt()
	term.wantAfter(pasted("rm -rf k\tzzz"), "test.img:/> rm -rf k    zzz")
	term.press(pasted("cat <<EOF > f\r\tone\x03\rEOF\rrm -i f\rwc -c f; ls keep\r"))
	term.waitFor("        one^C\nEOF\nrm -i f\nwc -c f; ls keep")
	f.want("keep\n", "-c", "ls")
	term.press("\r")
	term.waitFor("[y/N]") // the pasted lines do not answer it
	term.press("n\r")
	term.waitFor("n\n6 f\nzzz\n")
	term.waitForPrompt()

	term.press(pasted("!echo started; exec sleep 100\rmkdir never") + "\r")
	term.waitFor("\nstarted")
	if term.inPasteMode() {
		t.Error("a host command runs in paste mode")
	}
	term.press(ctrlC)
	term.waitForPrompt()
	term.wantAfter("ls", "test.img:/> ls\nf  keep")
}

func TestHistoryKeepsStatementsWhole(t *testing.T) {
	f := newFolder(t)
	term := f.prompt()
	term.press("cat <<EOF >> f\rone\rEOF\recho two \\\r>> f\rexit\r")
	term.wantExit(0)

	term = f.prompt()
	term.wantAfter("cat"+up, "test.img:/> cat <<EOF >> f\none\nEOF")
	term.wantAfter("ec"+up, "test.img:/> echo two \\\n>> f")
	term.wantAfter("cat \x1b.", "test.img:/> cat f\none\ntwo\none\ntwo")
	term.wantAfter("!!", "test.img:/> !!\nsfsh: !! is not supported; to repeat a line at the prompt, press Up and Enter")
}

func TestHelpFitsTheWindow(t *testing.T) {
	out := newFolder(t).prompt().enter("help")
	if strings.Count(out, "\n") >= 23 || !strings.Contains(out, "test-driver") {
		t.Errorf("got:\n%s", out)
	}
}

func TestSuspendGivesTheTerminalBack(t *testing.T) {
	f := newFolder(t)
	term := f.terminal(80, f.command("sh", "-mc", "sfsh; echo stopped; read line; fg"))
	term.waitForPrompt()
	term.press("echo ke" + ctrlZ)
	term.waitFor("stopped")
	if term.inPasteMode() || term.currentModes() != term.modes {
		t.Error("the terminal is not as it was")
	}
	term.press("\r")
	term.waitUntil("paste mode", term.inPasteMode)
	term.press("pt\r")
	term.waitFor("echo kept\nkept")
	term.press(ctrlD)
	term.wantExit(0)
}

func TestPromptKeepsHistoryPrivate(t *testing.T) {
	f := newFolder(t)
	term := f.prompt()
	term.press(ctrlR + ctrlC) // with nothing to search yet
	term.enter("echo first")
	term.enter("echo second")
	term.press("cat /nope; exit\r")
	term.wantExit(0)

	term = f.prompt()
	term.wantAfter(up+up, "test.img:/> echo second\nsecond")
	term.press(ctrlR + "fir")
	term.waitFor("search: fir")
	term.press("\r")
	term.waitFor("echo first\nfirst")
	term.waitForPrompt()
	term.wantAfter("history 2", "test.img:/> history 2\n    5  echo first\n    6  history 2")
	for path, want := range map[string]os.FileMode{".local/state/sfsh": 0o700, ".local/state/sfsh/history": 0o600} {
		if info, err := os.Stat(filepath.Join(f.dir, path)); err != nil || info.Mode().Perm() != want {
			t.Errorf("%s: %v, %v", path, info, err)
		}
	}
}

func TestPromptSurvivesReadlinesTraps(t *testing.T) {
	f := newFolder(t)
	// sh is the parent, which Ctrl-Z must not stop.
	term := f.terminal(80, f.command("sh", "-c", "sfsh; exit $?"))
	term.waitForPrompt()
	term.wantAfter(deleteKey+"\x00"+ctrlZ+"pwx\x00d"+left+left+deleteKey, "test.img:/> pwd\n/")
	term.wantAfter("p\x14dw\x14", "test.img:/> pwd\n/") // Ctrl-T
	term.wantAfter("echo -n unfinished", "test.img:/> echo -n unfinished\nunfinished")
	// After Delete, readline used to read on and take the host command's input.
	term.press("x" + left + deleteKey + "!echo ready; read line; echo got $line\r")
	term.waitFor("\nready")
	term.press("mine\r")
	term.waitFor("got mine")
	term.waitForPrompt()
	term.press("exit 3\r")
	term.wantExit(3)
}

func TestPromptOnNarrowTerminals(t *testing.T) {
	f := newFolder(t)
	long := strings.Repeat("n", 56)
	f.want("", "-c", "touch "+long+"1 "+long+"2")
	for _, width := range []int{0, 1, 2, 4, 12, 20} {
		term := f.terminal(width, f.command("sfsh"))
		term.waitUntil("raw mode", func() bool { return term.currentModes() != term.modes })
		term.press("ls n\t\t\t" + left + left + "\x05\x15exit 5\r")
		term.wantExit(5)
	}
	// Shrinking to the prompt's own width, mid-line.
	term := f.prompt()
	must(t, pty.Setsize(term.pty, &pty.Winsize{Rows: 24, Cols: uint16(len("test.img:/> "))}))
	term.press("exit 5" + left + left + "\r")
	term.wantExit(5)
}

func TestPromptSurvivesRandomKeys(t *testing.T) {
	f := newFolder(t)
	keys := strings.Split("a|/|s|l |'|\\|é|世|\t|\t|\x7f|\x00|\x01|\x02|\x05|\x06|\x07|\x0b|\x0c|\x0e|\x10|\x12|\x12|\x13|\x14|\x15|\x17|\x19|\x1bb|\x1bf|\x1bd|\x1b\x7f|\x1b[3~|\x1b[A|\x1b[D|\x1b[Z|\xff", "|")
	for seed := range uint64(4) {
		term := f.prompt("--demo")
		term.enter("ls /src")
		r := rand.New(rand.NewPCG(seed, 0))
		for range 500 {
			term.press(keys[r.IntN(len(keys))])
		}
		term.press("\x07\x05\x15exit 5\r")
		term.wantExit(5)
	}
}

func TestPromptInterrupts(t *testing.T) {
	skipIfShort(t)
	f := newFolder(t)
	must(t, syscall.Mkfifo(filepath.Join(f.dir, "slow"), 0o600))
	term := f.prompt()
	term.press("put slow /f; mkdir /never\r")
	term.waitFor("put: 0 bytes so far")
	term.press(ctrlC)
	term.waitFor("put: interrupted")
	term.waitForPrompt()

	term.press("cat > /typed\rone\rtwo")
	term.waitFor("two")
	term.press(ctrlC)
	term.waitFor("cat: interrupted")
	term.waitForPrompt()
	term.wantAfter("ls", "test.img:/> ls")

	term.press("cat > /typed\rone\ttwo\r" + ctrlD + "cat <<EOF >> /typed\rthree\rEOF\rwc /typed\r")
	term.waitFor(" 2  3 14 /typed")
	term.waitForPrompt()
	must(t, term.cmd.Process.Signal(syscall.SIGTERM))
	term.wantExit(128 + int(syscall.SIGTERM))
}

func TestPromptUndoes(t *testing.T) {
	f := newFolder(t)
	f.write("h", []byte("host"))
	empty := f.image()
	term := f.prompt()
	term.wantAfter("put h; mkdir a b && echo x > a/f", "test.img:/> put h; mkdir a b && echo x > a/f\nput: 1 file, 4 bytes, to /")
	term.wantAfter("undo; ls; undo; undo; undo", "test.img:/> undo; ls; undo; undo; undo\nundid: echo x > a/f\na  b  h\nundid: mkdir a b\nundid: put h\nundo: nothing to undo")
	if !bytes.Equal(f.image(), empty) {
		t.Error("the image is not as it was")
	}
	term.enter("mkdir ours")
	f.want("", "-c", "mkdir theirs")
	term.wantAfter("undo", "test.img:/> undo\nundo: another program has changed the image since \"mkdir ours\"")
}

func TestUndoTakesBackWhatToolsDoToTheOpenImage(t *testing.T) {
	f := newFolder(t)
	f.wantHost("seq 90000 > big; ln -s test.img link; sfsh -c 'head -c 200000 /dev/urandom > f'", "")
	start := f.image()
	term := f.prompt()
	term.enter("poke --table 3000 END")
	before := f.image()
	for _, line := range []string{
		"mkfs -q test.img", "mkfs -q ./link /a:big /b:big", "mkfs -q --edition legacy " + filepath.Join(f.dir, "test.img"),
		"mkfs -qa link /new", "fsck --repair link", "fsck --repair --sync",
	} {
		term.enter(line)
		if bytes.Equal(f.image(), before) {
			t.Errorf("%s changed nothing:\n%s", line, term.screen())
		}
		term.enter("undo")
		if !bytes.Equal(f.image(), before) {
			t.Fatalf("%s was not taken back:\n%s", line, term.screen())
		}
	}
	term.enter("mkfs -q other.img; mkfs test.img /a:absent; undo")
	if !bytes.Equal(f.image(), start) {
		t.Errorf("undo did not reach the step before:\n%s", term.screen())
	}
}

func TestTerminalGetsNothingRaw(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", `mkdir XXXXXXXd; echo -e 'a\0' > XXXXXXXd/binary`)
	f.write("odd.img", bytes.Replace(f.image(), []byte("XXXXXXX"), []byte("\x1b]0;pwn"), 1))
	term := f.prompt("odd.img")
	for _, line := range []string{"ls -lR", "tree", "find", "du", "echo *", "stat *", "owner 0", "hexdump /", "map *", "fsck -lc", "wc */*", "md5sum */*", "ls --json", "rm *", "cd *", "pwd"} {
		if out := term.enter(line); !strings.Contains(out+term.screen()[len(term.screen())-30:], "0;pwn") {
			t.Errorf("%s does not show the name:\n%s", line, out)
		}
	}
	if out := term.enter("cat binary"); !strings.Contains(out, "use hexdump") {
		t.Errorf("cat gave:\n%s", out)
	}
	if raw := term.bytes(); strings.Contains(raw, "\x1b]") || strings.Contains(raw, "\x00") || !strings.Contains(raw, "\x1b[34;1m") {
		t.Errorf("a control byte got through, or there is no colour: %q", raw)
	}
}

func TestColourCanBeTurnedOff(t *testing.T) {
	f := newFolder(t)
	for _, setting := range []string{"NO_COLOR=1", "TERM=dumb"} {
		term := f.terminal(80, f.command("env", setting, "sfsh", "--demo", "-c", "ls; ls nope"))
		term.wantExit(1)
		if term.waitFor("README  docs  src\nls: nope"); strings.Contains(term.bytes(), "\x1b") {
			t.Errorf("with %s: %q", setting, term.bytes())
		}
	}
}

func TestMapFitsTheTerminal(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "truncate -s 8M /f")
	term := f.terminal(40, f.command("sfsh", "-c", "map /f"))
	term.wantExit(0)
	term.waitFor("@ /f")
	if screen := term.screen(); strings.Count(screen, "\n") >= 23 || strings.Count(screen, "\n") != strings.Count(term.bytes(), "\n")-1 {
		t.Errorf("too long, or a line wrapped:\n%s", screen)
	}
}

func TestFsckWrapsAtWords(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "mkfs -q bad.img; open bad.img; poke --table 100 END > /dev/null")
	_, hint, _ := strings.Cut(outcome(f.command("sfsh", "fsck", "bad.img")), "usually:   ")
	hint, _, _ = strings.Cut(hint, "\n")
	term := f.terminal(50, f.command("sfsh", "fsck", "bad.img"))
	term.waitFor("1 fault")
	joined := strings.ReplaceAll(term.screen(), "\n             ", " ")
	if len(hint) < 50 || !strings.Contains(joined, "usually:   "+hint+"\n") {
		t.Errorf("want %q, got\n%s", hint, term.screen())
	}
}

func TestRepairWrapsAtWords(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "truncate -s 1000 /a-rather-long-name; poke /a-rather-long-name size=5000 > /dev/null")
	term := f.terminal(50, f.command("sfsh", "fsck", "--repair", "test.img"))
	term.waitFor("a second check")
	const want = "chain-short: /a-rather-long-name: lowered its\n  size from 5000 to 1024 bytes\n"
	if !strings.Contains(term.screen(), want) {
		t.Errorf("want %q, got\n%s", want, term.screen())
	}
}

func TestMkfsKeepsAnImageOffTheTerminal(t *testing.T) {
	newFolder(t).prompt().wantAfter("mkfs -", "test.img:/> mkfs -\nmkfs: an image would garble the terminal; name a file, or redirect the output")
}

func TestTypingNeedsNoLock(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "touch file")
	image, err := os.Open(filepath.Join(f.dir, "test.img"))
	must(t, err)
	defer func() { must(t, image.Close()) }()
	must(t, syscall.Flock(int(image.Fd()), syscall.LOCK_EX))
	term := f.prompt()
	term.press("cat f\t")
	term.waitFor("cat file")
	f.want("file\t\n", "--complete", "fish", "sfsh test.img cat f")
}
