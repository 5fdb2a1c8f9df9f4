package editor

import (
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"
)

const historyLimit = 1000

// A History is the entries of all sessions, kept in a file that only the user can read.
// Without a usable file, it lasts one session.
//
// The file has one entry a line. An entry with a newline or another control character is
// written as a tab and then a quoted Go string. No line that was written raw starts with a tab.
type History struct {
	path    string
	entries []string
}

const quotedMark = "\t"

// LoadHistory reads the file at path, which may be "" for none.
func LoadHistory(path string) *History {
	if path == "" || os.MkdirAll(filepath.Dir(path), 0o700) != nil {
		return &History{}
	}
	h := &History{path: path}
	data, _ := os.ReadFile(path)
	lines := strings.FieldsFunc(string(data), func(r rune) bool { return r == '\n' || r == '\r' })
	kept := lines[max(len(lines)-historyLimit, 0):]
	// Sessions only append, so rewriting is rare enough to disturb no other.
	if len(lines) > 2*historyLimit {
		_ = os.WriteFile(path, []byte(strings.Join(kept, "\n")+"\n"), 0o600)
	}
	for _, line := range kept {
		h.entries = append(h.entries, decodeEntry(line))
	}
	return h
}

// Entries returns the entries, oldest first.
func (h *History) Entries() []string { return h.entries }

// Add appends an entry, unless it is blank or repeats the last one.
func (h *History) Add(entry string) {
	if n := len(h.entries); strings.TrimSpace(entry) == "" || n > 0 && h.entries[n-1] == entry {
		return
	}
	h.entries = append(h.entries, entry)
	if f, err := os.OpenFile(h.path, os.O_WRONLY|os.O_APPEND|os.O_CREATE, 0o600); err == nil {
		_, _ = f.WriteString(encodeEntry(entry) + "\n")
		_ = f.Close()
	}
}

func encodeEntry(entry string) string {
	if strings.ContainsFunc(entry, unicode.IsControl) {
		return quotedMark + strconv.Quote(entry)
	}
	return entry
}

func decodeEntry(line string) string {
	if strings.HasPrefix(line, quotedMark+`"`) {
		if entry, err := strconv.Unquote(line[len(quotedMark):]); err == nil {
			return entry
		}
	}
	return line
}
