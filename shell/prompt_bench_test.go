//go:build unix

package shell_test

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/creack/pty"
)

// startPrompt runs the program with a full history. The result sends keys, and returns when the screen has been sent want.
func startPrompt(b *testing.B) func(keys, want string) {
	var history strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&history, "cat '/docs/file %d' | grep word > image:out\n", i)
	}
	state := b.TempDir()
	must(b, os.Mkdir(filepath.Join(state, "sfsh"), 0o700))
	must(b, os.WriteFile(filepath.Join(state, "sfsh", "history"), []byte(history.String()), 0o600))
	cmd := exec.Command("sfsh", "--demo")
	cmd.Env = append(cmd.Environ(), "XDG_STATE_HOME="+state, "TERM=xterm", "NO_COLOR=")
	terminal, err := pty.StartWithSize(cmd, &pty.Winsize{Rows: 24, Cols: 80})
	must(b, err)
	b.Cleanup(func() { _ = terminal.Close(); _ = cmd.Wait() })
	buffer := make([]byte, 64<<10)
	press := func(keys, want string) {
		go func() { _, _ = terminal.WriteString(keys) }() // a long text does not fit unless its echo is read
		for seen := []byte{}; !bytes.Contains(seen, []byte(want)); {
			n, err := terminal.Read(buffer)
			must(b, err)
			seen = append(seen[max(len(seen)-len(want), 0):], buffer[:n]...)
		}
	}
	press("", "demo")
	return press
}

// BenchmarkKey times one key and its drawing. No history line matches, so all are searched.
func BenchmarkKey(b *testing.B) {
	press := startPrompt(b)
	press("cat '/docs/file 1' | grep word > host:x", "host:x")
	for i := 0; b.Loop(); i++ {
		press([]string{"y", "\x7f"}[i%2], "host:x")
	}
}

func BenchmarkPaste(b *testing.B) {
	press := startPrompt(b)
	const line = "echo 'some text' > /docs/file; cp a host:b\r"
	text := pasted(strings.Repeat(line, 100_000/len(line)) + "END")
	for b.Loop() {
		press(text, "END")
		b.StopTimer()
		press("\x15EMPTY", "EMPTY")
		b.StartTimer()
	}
}

// BenchmarkInput enters and runs each kind of input at two sizes. The larger should take about ten times as long.
func BenchmarkInput(b *testing.B) {
	for name, input := range map[string]func(n int) string{
		"typed line":          func(n int) string { return "echo " + strings.Repeat("word ", 2*n) + "> f\r" },
		"typed here-document": func(n int) string { return "cat > f <<EOF\r" + strings.Repeat("some text\r", n) + "EOF\r" },
		"typed continuation":  func(n int) string { return "echo \\\r" + strings.Repeat("word \\\r", n) + "> f\r" },
		"pasted quoted words": func(n int) string { return pasted("echo "+strings.Repeat("'a b' ", 2*n)+"> f") + "\r" },
		"pasted lines":        func(n int) string { return pasted(strings.Repeat("echo 'a b' > f\r", n)) + "\r" },
	} {
		for _, n := range []int{500, 5000} {
			b.Run(fmt.Sprint(name, "/", n), func(b *testing.B) {
				press := startPrompt(b)
				for b.Loop() {
					press(input(n)+"echo -e '\\x44ONE'\r", "DONE\r\n\x1b[?2004h")
				}
			})
		}
	}
}
