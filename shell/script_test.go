package shell_test

import (
	"bufio"
	"bytes"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

func TestScriptsAsPeopleSaveThem(t *testing.T) {
	f := newFolder(t)
	const script = "# set up\n\n\techo\t'é 世'  # note\ncat <<EOF\nbody\nEOF \ncat /nope"
	const want = "é 世\nbody\nstdin:7: cat: /nope: no such file or directory\n[exit 1]\n"
	for _, enc := range []encoding.Encoding{
		unicode.UTF8, unicode.UTF8BOM,
		unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), utf32.UTF32(utf32.BigEndian, utf32.UseBOM),
		utf32.UTF32(utf32.LittleEndian, utf32.IgnoreBOM), utf32.UTF32(utf32.BigEndian, utf32.IgnoreBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			saved, err := enc.NewEncoder().String(strings.ReplaceAll(script, "\n", end))
			must(t, err)
			f.wantFrom(iotest.OneByteReader(strings.NewReader(saved)), want)
		}
	}
	f.wantFrom(strings.NewReader("mkdir \x93a\x94\n"), "stdin:1: syntax error: byte 0x93 is not UTF-8; save the script as UTF-8 or UTF-16\n[exit 2]\n")
}

func TestLongLinesAreRefused(t *testing.T) {
	f := newFolder(t)
	longest := "echo " + strings.Repeat("x", 1<<20-len("echo  > /f")) + " > /f"
	f.wantFrom(strings.NewReader(longest+"\nx"+longest+"\nwc -l /f"), "stdin:2: the line is longer than 1 MiB\n1 /f\n[exit 2]\n", "-k")
	f.want("/dev/zero:1: the line is longer than 1 MiB\n[exit 2]\n", "-k", "-f", "/dev/zero")
}

func TestEndlessStatementsEndTheScript(t *testing.T) {
	skipIfShort(t)
	f := newFolder(t)
	const want = "stdin:1: the here-document or continued line has no end within 16 MiB; nothing after it is run\n[exit 2]\n"
	words := "echo " + strings.Repeat("x", 4000)
	for start, line := range map[string]string{"cat <<'EOF'\n": words + "\n", "pwd &&\n": words + " &&\n", "pwd \\\n": words + "\\\n"} {
		f.wantFrom(strings.NewReader(start+strings.Repeat(line, 4300)+"EOF\npwd\n"), want, "-k")
	}
}

func TestScriptAnswersBeforeItsNextLine(t *testing.T) {
	f := newFolder(t)
	cmd := f.command("sfsh")
	in, err := cmd.StdinPipe()
	must(t, err)
	out, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	answers := bufio.NewReader(out)
	ask := func(line, want string) {
		_, err := io.WriteString(in, line)
		must(t, err)
		if got, err := answers.ReadString('\n'); got != want {
			t.Fatalf("%q gave %q, %v", line, got, err)
		}
	}
	ask("pwd\r", "/\n")
	f.want("", "-c", "mkdir /theirs") // which also shows that no lock is held
	ask("\nls\r\n", "theirs\n")
	must(t, cmd.Process.Signal(os.Interrupt))
	if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 && cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGINT {
		t.Errorf("got %v", cmd.ProcessState)
	}
}

func TestInterruptEndsAWaitingCommand(t *testing.T) {
	skipIfShort(t)
	f := newFolder(t)
	f.want("", "-c", "truncate -s 1M /f")
	image := f.image()
	for line, reads := range map[string]bool{"put - /f": true, "cat > /f": true, "dd of=/f": true, "cat /f": false, "cat /f | (echo started; exec sleep 100)": false} {
		cmd := f.command("sfsh", "-k", "-c", line+"\nmkdir never")
		in, err := cmd.StdinPipe()
		must(t, err)
		out, err := cmd.StdoutPipe()
		must(t, err)
		must(t, cmd.Start())
		// Either shows that the command has started.
		if reads {
			_, err = in.Write(make([]byte, 256<<10)) // more than a pipe holds
		} else {
			_, err = out.Read(make([]byte, 1))
		}
		must(t, err)
		must(t, cmd.Process.Signal(os.Interrupt))
		if _ = cmd.Wait(); cmd.ProcessState.ExitCode() != 130 || !bytes.Equal(f.image(), image) {
			t.Errorf("%s: %v, or the image changed", line, cmd.ProcessState)
		}
	}
}
