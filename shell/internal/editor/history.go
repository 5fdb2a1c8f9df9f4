package editor

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"github.com/sfsh-dev/sfsh/sfscore/hostfile"
)

// The limits of what a history keeps for later sessions. The file grows to twice as much before it is trimmed.
const (
	historyEntries = 1000
	historyBytes   = 512 << 10
	longestEntry   = historyBytes / 8
)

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
	lines := strings.Split(strings.ReplaceAll(string(data), "\r", "\n"), "\n")
	kept := latestEntries(lines)
	// Rewriting could lose a line that another session is appending, so it is done rarely.
	if len(lines) > 2*historyEntries || len(data) > 2*historyBytes {
		replaceFile(path, strings.Join(kept, "\n")+"\n")
	}
	for _, line := range kept {
		h.entries = append(h.entries, decodeEntry(line))
	}
	return h
}

// latestEntries returns the last lines that are within the limits.
func latestEntries(lines []string) (kept []string) {
	room := historyBytes
	for _, line := range slices.Backward(lines) {
		if line == "" || len(line) > longestEntry {
			continue
		}
		room -= len(line) + 1
		if room < 0 || len(kept) == historyEntries {
			break
		}
		kept = append(kept, strings.Clone(line)) // or it would keep the whole file in memory
	}
	slices.Reverse(kept)
	return kept
}

// replaceFile gives a file new contents, or leaves it as it was.
func replaceFile(path, contents string) {
	replacement, err := hostfile.Replace(path)
	if err != nil {
		return
	}
	defer replacement.Discard()
	if _, err := replacement.WriteString(contents); err == nil {
		_ = replacement.Commit(false)
	}
}

// Entries returns the entries, oldest first.
func (h *History) Entries() []string { return h.entries }

// Add appends an entry, unless it is blank or repeats the last one.
func (h *History) Add(entry string) {
	if n := len(h.entries); strings.TrimSpace(entry) == "" || n > 0 && h.entries[n-1] == entry {
		return
	}
	h.entries = append(h.entries, entry)
	if line := encodeEntry(entry); len(line) <= longestEntry {
		appendLine(h.path, line)
	}
}

// appendLine adds a whole line to a file, or nothing.
func appendLine(path, line string) {
	f, err := os.OpenFile(path, os.O_RDWR|os.O_APPEND|os.O_CREATE, 0o600)
	if err != nil {
		return
	}
	defer func() { _ = f.Close() }()
	size, _ := f.Seek(0, io.SeekEnd)
	last := make([]byte, 1)
	if _, err := f.ReadAt(last, size-1); err == nil && last[0] != '\n' {
		line = "\n" + line
	}
	if n, err := f.WriteString(line + "\n"); err != nil && n > 0 {
		_ = f.Truncate(size) // half a line would be recalled as a different command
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
