package editor

import (
	"slices"
	"strings"

	"github.com/fatih/color"
)

// The directions of a step through the history.
const (
	older = -1
	newer = +1
)

var suggestionStyle = Style{Effect: color.Faint}

// suggestion returns the faint text after the cursor: the rest of the latest history line that starts as this one does.
// Without colour there is none, as it would look like typed text.
func (e *Editor) suggestion() string {
	recalled := e.recall != nil && e.recall.at > 0 && e.recall.shown() == e.line.Text
	typingAtEnd := e.line.Text != "" && e.line.atEnd()
	choosing := e.menu != nil || e.search != nil || recalled
	if !e.terminal.out.Color || !typingAtEnd || choosing {
		return ""
	}
	for _, entry := range slices.Backward(e.History) {
		if rest, found := strings.CutPrefix(entry, e.line.Text); found {
			line, _, _ := strings.Cut(rest, "\n")
			return line
		}
	}
	return ""
}

// A historyWalk is the state of Up and Down. They step through the entries that start with the typed text.
type historyWalk struct {
	typed   Line
	entries []string // the typed text, and then the matches from new to old, each once
	at      int
}

func newHistoryWalk(typed Line, history []string) *historyWalk {
	r := &historyWalk{typed: typed, entries: []string{typed.Text}}
	seen := map[string]bool{typed.Text: true}
	for _, entry := range slices.Backward(history) {
		if strings.HasPrefix(entry, typed.Text) && !seen[entry] {
			seen[entry] = true
			r.entries = append(r.entries, entry)
		}
	}
	return r
}

func (r *historyWalk) shown() string { return r.entries[r.at] }

// moveVertically handles Up and Down. In a text of several lines they move the cursor between the lines,
// unless the last key has just brought that text from the history.
func (e *Editor) moveVertically(direction int) {
	if e.recall == nil || e.recall.shown() != e.line.Text {
		e.recall = newHistoryWalk(e.line, e.History)
	}
	r := e.recall
	justRecalled := r.at > 0 && e.line.atEnd() && (e.previous == moveUp || e.previous == moveDown)
	if !justRecalled && e.line.moveVertically(direction) {
		return
	}
	next := r.at - direction
	if next < 0 || next >= len(r.entries) {
		return
	}
	r.at = next
	e.line = lineAtEnd(r.shown())
	if r.at == 0 {
		e.line = r.typed
	}
}

// A lastWord is what Alt-. has inserted.
type lastWord struct {
	entry int // its index in the history
	text  string
}

// insertLastWord inserts the last word of the latest entry. Repeated, it replaces that with an older one.
func (e *Editor) insertLastWord() {
	if e.previous != insertLastWord {
		e.lastWord = lastWord{entry: len(e.History)}
	}
	if e.LastWord == nil || e.lastWord.entry == 0 {
		return
	}
	start := e.line.Cursor - len(e.lastWord.text)
	e.lastWord.entry--
	e.lastWord.text = e.LastWord(e.History[e.lastWord.entry])
	e.line.replace(start, e.line.Cursor, e.lastWord.text)
}
