//go:build linux

package shell_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// withoutHangupSignal starts sfsh so that closing the terminal sends it no SIGHUP in time, as under a slow shell.
func (f folder) withoutHangupSignal(settings string, args ...string) *terminal {
	return f.terminal(80, f.command("sh", append([]string{"-c", "trap '' HUP; " + settings + ` exec sfsh "$@"`, "sh"}, args...)...))
}

// closeWindow closes the terminal, and waits for the program to end.
func (t *terminal) closeWindow() {
	must(t, t.pty.Close())
	_, _ = t.tty.WriteString("\n") // ends the read that keeps the other side open
	t.waitUntil("the end", func() bool {
		select {
		case <-t.exited:
			return true
		default:
			return false
		}
	})
}

func TestClosedTerminalStoresNothing(t *testing.T) {
	skipIfShort(t)
	f := newFolder(t)
	f.want("", "-c", "echo old > f; get f")
	for _, line := range []string{"cat > f", "put - f", "cat > host:f", "!cat > image:f", "cat | sort > image:f"} {
		for _, way := range []string{"TERM=xterm", "TERM=dumb", "-c"} {
			var term *terminal
			if way == "-c" {
				term = f.withoutHangupSignal("", "-c", line+"\nrm f")
			} else {
				term = f.withoutHangupSignal(way)
				term.waitFor("test.img:/>")
				term.press(line + "\r")
			}
			term.press("half\r")
			term.waitUntil("the line to be read", func() bool {
				waiting, _ := unix.IoctlGetInt(int(term.tty.Fd()), unix.TIOCINQ)
				return waiting == 0 && (strings.Contains(term.screen(), "half") || line[0] == '!')
			})
			time.Sleep(20 * time.Millisecond)
			term.closeWindow()
			if term.cmd.ProcessState.Success() {
				t.Errorf("%s, %s: status 0", line, way)
			}
			f.wantHost("sfsh -c 'cat f'; cat f", "old\nold\n")
		}
	}
}

func TestInterruptCoversWhatWasEnteredBefore(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "touch keep")
	term := f.prompt()
	term.press(pasted(strings.Repeat("true\r", 400)+"rm keep") + "\r" + ctrlC)
	term.waitFor("^C")
	term.waitForPrompt()
	for _, line := range []string{"!echo one; exec sleep 100", "ls | (echo two; exec sleep 100)", "echo three; cat /dev/zero > /dev/null"} {
		term.press(line + "\rrm keep\r")
		_, echoed, _ := strings.Cut(line, "echo ")
		word, _, _ := strings.Cut(echoed, ";")
		term.waitFor("\n" + word)
		term.press(ctrlC)
		term.waitForPrompt()
	}
	term.wantAfter("ls", "test.img:/> ls\nkeep")
}

func TestTypedAheadBelongsToWhoeverRunsNext(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "touch keep")
	f.write("editor", []byte(`echo editing; cat > "$1"`))
	for _, line := range []string{"!echo editing; cat > image:s", "edit s"} {
		term := f.terminal(80, f.command("env", "EDITOR=sh editor", "sfsh"))
		term.waitForPrompt()
		term.press("rm -f s\r" + line + "\rrm keep\r")
		term.waitFor("\nediting")
		term.press("more\r" + ctrlD)
		term.waitForPrompt()
		want := "keep\nrm keep\nmore\n"
		if strings.Contains(term.screen(), "dropped what was typed ahead") { // the kernel takes no input back
			want = "keep\nmore\n"
		}
		f.want(want, "-c", "ls keep; cat s")
	}

	term := f.prompt()
	// The kernel hands a burst over in pieces, so sfsh must not read before it can get more than a terminal takes back.
	must(t, term.cmd.Process.Signal(unix.SIGSTOP))
	term.waitUntil("a stop", func() bool {
		threads, _ := filepath.Glob(fmt.Sprintf("/proc/%d/task/*/stat", term.cmd.Process.Pid))
		return !slices.ContainsFunc(threads, func(path string) bool {
			stat, _ := os.ReadFile(path)
			return !strings.Contains(string(stat), ") T ")
		})
	})
	burst := "!true\r" + strings.Repeat("rm keep\r", 510)
	term.press(burst)
	term.waitUntil("the whole burst", func() bool {
		queued, _ := unix.IoctlGetInt(int(term.tty.Fd()), unix.TIOCINQ)
		return queued == len(burst)
	})
	must(t, term.cmd.Process.Signal(unix.SIGCONT))
	term.waitFor("dropped what was typed ahead")
	term.waitForPrompt()
	term.wantAfter("ls keep", "test.img:/> ls keep\nkeep")
}

func TestEndOfInputCanBeTypedAhead(t *testing.T) {
	f := newFolder(t)
	term := f.prompt()
	term.press("!echo started; until [ -e go ]; do sleep 0.01; done\r")
	term.waitFor("\nstarted")
	term.press("cat > f\rtext\r" + ctrlD + "wc -c f\r")
	term.waitFor("wc -c f")
	f.write("go", nil)
	term.waitFor("5 f")
}

func TestTerminalLeftNonBlockingIsSetRight(t *testing.T) {
	term := newFolder(t).prompt()
	term.enter("!dd iflag=nonblock count=0 status=none")
	term.press("!echo ready; read word; echo got $word\r")
	term.waitFor("\nready")
	term.press("it\r")
	term.waitFor("got it")
}

func TestHereDocumentOfAHostCommand(t *testing.T) {
	f := newFolder(t)
	f.want("", "-c", "touch keep")
	large := strings.Repeat("rm keep\n", 30000)
	for script, want := range map[string]string{
		"!sort > image:f <<EOF\nrm keep\n$((1+1))\nEOF \ncat f":   "2\nrm keep\n",
		"cat <<A | cat - /dev/fd/4 4<<-'B'\na\nA\n\t$b\n\tB\npwd": "a\n$b\n/\n",
		"!echo $((1<<2)) '<<a'\npwd":                              "4 <<a\n/\n",
		"!wc -l <<EOF\n" + large + "EOF":                          "30000\n",
		"!cat <<EOF\nrm keep":                                     "stdin:1: syntax error: the here-document has no line \"EOF\" to end it\n[exit 2]\n",
		"!cat 2> image:f <<EOF\nrm keep\nEOF":                     "stdin:1: syntax error: 2> image:f: a host command can use image: only after > or >>; to give it a file as input, write cat PATH | COMMAND\n[exit 2]\n",
	} {
		f.wantFrom(strings.NewReader(script), want, "-k")
	}
	f.want("keep\n", "-c", "ls keep")
}

func TestSuspendedPromptCanBeKilled(t *testing.T) {
	skipIfShort(t)
	needProgram(t, "bash")
	f := newFolder(t)
	term := f.terminal(80, f.command("env", "PS1=$ ", "bash", "--norc", "-i"))
	term.press("sfsh\r")
	term.waitForPrompt()
	term.press(ctrlZ)
	term.waitFor("Stopped")
	term.press("bg; sleep 0.5; pid=$(jobs -p); kill %1; while kill -0 $pid; do sleep 0.02; done; echo it is $((1+1))\r")
	term.waitFor("it is 2")
	term.press("exit\r")
}

// A randomStatement replaces the contents of one file, which start as "old\n".
type randomStatement struct{ keys, file, contents string }

func newRandomStatement(r *rand.Rand, file string) randomStatement {
	text := strings.Repeat(file+"\r", 1+r.IntN(5))
	forms := []string{
		"cat > %s\r%s" + ctrlD, "put - %s\r%s" + ctrlD, "cat > host:%s\r%s" + ctrlD, "cat | cat > image:%s\r%s" + ctrlD,
		"cat > %s <<EOF\r%sEOF\r", "!cat > image:%s <<EOF\r%sEOF\r", pasted("cat > %s <<EOF\r%sEOF") + "\r",
		pasted("true\r!(read a; echo $a; sleep 0.002; cat) > image:%s <<EOF\r%sEOF\r") + "\r",
	}
	return randomStatement{fmt.Sprintf(forms[r.IntN(len(forms))], file, text), file, strings.ReplaceAll(text, "\r", "\n")}
}

func TestRandomInputEndsAtARandomMoment(t *testing.T) {
	skipIfShort(t)
	for seed := range uint64(40) {
		r := rand.New(rand.NewPCG(seed, 0))
		f := newFolder(t)
		var statements []randomStatement
		var keys string
		for i := range 6 {
			s := newRandomStatement(r, fmt.Sprint("f", i))
			statements = append(statements, s)
			keys += s.keys
			f.write(s.file, []byte("old\n"))
		}
		f.want("", "-c", "put f? /; touch keep")
		// The last line waits behind one that only an interrupt ends.
		keys += []string{"cat /dev/zero > /dev/null\r", "!exec sleep 100\r"}[r.IntN(2)] + "rm keep\r"
		byCtrlC := r.IntN(2) == 0
		keys = keys[:min(r.IntN(len(keys)*3/2), len(keys))]
		if at := strings.LastIndex(keys, "\x1b[200~"); byCtrlC && at > strings.LastIndex(keys, "\x1b[201~") {
			keys = keys[:at] // within a paste, Ctrl-C is text
		}

		term := f.withoutHangupSignal([]string{"", "trap - HUP;"}[r.IntN(2)])
		term.waitForPrompt()
		for rest := keys; rest != ""; {
			n := min(1+r.IntN(200), len(rest))
			term.press(rest[:n])
			rest = rest[n:]
			time.Sleep(time.Duration(r.IntN(3000)) * time.Microsecond)
		}
		time.Sleep(time.Duration(r.IntN(10000)) * time.Microsecond)
		if byCtrlC {
			term.press(ctrlC)
			// The interrupt may still drop what is typed just after it.
			term.waitUntil("the prompt to work again", func() bool {
				term.press("echo d\\one\r")
				time.Sleep(10 * time.Millisecond)
				return strings.Contains(term.screen(), "\ndone")
			})
		}
		lateSignal := time.AfterFunc(200*time.Millisecond, func() { _ = term.cmd.Process.Signal(unix.SIGTERM) })
		term.closeWindow()
		lateSignal.Stop()

		// After a drop, a pause of this test's own lets the later keys run.
		inOrder := !strings.Contains(term.screen(), "dropped what was typed ahead")
		if inOrder {
			f.want("keep\n", "-c", "ls keep")
		}
		stopped := false
		for _, s := range statements {
			got := outcome(f.command("sfsh", "test.img", "cat", s.file))
			if strings.Contains(s.keys, "host:") {
				data, _ := os.ReadFile(filepath.Join(f.dir, s.file))
				got = string(data)
			}
			if got != "old\n" && (got != s.contents || stopped || !strings.Contains(keys, s.keys)) {
				t.Fatalf("seed %d: %s holds %q after %q; the screen:\n%s", seed, s.file, got, keys, term.screen())
			}
			stopped = stopped || got == "old\n" && inOrder
		}
	}
}
