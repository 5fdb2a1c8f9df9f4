package shell

import (
	"os"
	"path/filepath"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/screen"
)

const historyLimit = 1000

// A history is the lines entered at the prompt. readline could keep the file,
// but would let everyone read it. Without a usable file, it lasts one session.
type history struct {
	path  string
	lines []string
}

func historyDir() string {
	if state := os.Getenv("XDG_STATE_HOME"); filepath.IsAbs(state) {
		return filepath.Join(state, "sfsh")
	}
	if home, err := os.UserHomeDir(); err == nil {
		return filepath.Join(home, ".local", "state", "sfsh")
	}
	return ""
}

func loadHistory() *history {
	dir := historyDir()
	if os.MkdirAll(dir, 0o700) != nil {
		return &history{}
	}
	h := &history{path: filepath.Join(dir, "history")}
	data, _ := os.ReadFile(h.path)
	for _, line := range strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' }) {
		h.lines = append(h.lines, screen.Escape(line))
	}
	if excess := len(h.lines) - historyLimit; excess > 0 {
		// Sessions only append, so rewriting is rare enough to disturb no other.
		h.lines = h.lines[excess:]
		if excess > historyLimit {
			_ = os.WriteFile(h.path, []byte(strings.Join(h.lines, "\n")+"\n"), 0o600)
		}
	}
	return h
}

func (h *history) add(line string) {
	if n := len(h.lines); strings.TrimSpace(line) == "" || n > 0 && h.lines[n-1] == line {
		return
	}
	h.lines = append(h.lines, line)
	if f, err := os.OpenFile(h.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		_, _ = f.WriteString(line + "\n")
		_ = f.Close()
	}
}
