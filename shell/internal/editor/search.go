package editor

import (
	"strings"
)

// A search is the state of Ctrl-R. The line shows the match, and a row below it shows the query.
type search struct {
	typed  Line // before the search
	query  Line
	at     int // the index of the match in the history, or its length before the first match
	failed bool
}

func (e *Editor) startSearch() {
	if len(e.History) > 0 {
		e.search = &search{typed: e.line, at: len(e.History)}
	}
}

func (s *search) status() string {
	if s.failed {
		return "search: " + s.query.Text + " (no match)"
	}
	return "search: " + s.query.Text
}

// handleSearchKey reports whether the search has used the key. Any other key ends the search, and then acts on the match as usual.
func (e *Editor) handleSearchKey(k key) (used bool) {
	s := e.search
	switch k.action {
	case typeCharacter, typeText, paste:
		s.query.insert(k.text)
		e.findMatch(min(s.at, len(e.History)-1), older, false)
	case deleteLeft:
		s.query.replace(s.query.before(s.query.Cursor), s.query.Cursor, "")
		*s = search{typed: s.typed, query: s.query, at: len(e.History)}
		e.line = s.typed
		if s.query.Text != "" {
			e.findMatch(s.at-1, older, false)
		}
	case searchOlder:
		e.findMatch(s.at-1, older, true)
	case searchNewer:
		e.findMatch(s.at+1, newer, true)
	case abort:
		e.line = s.typed
		e.search = nil
	case ignore:
	default:
		e.search = nil
		return false
	}
	return true
}

// findMatch shows the first entry that holds the query, from the index from on. If there is none, the line stays.
func (e *Editor) findMatch(from, direction int, skipShown bool) {
	s := e.search
	for i := from; 0 <= i && i < len(e.History); i += direction {
		entry := e.History[i]
		repeats := skipShown && s.at < len(e.History) && entry == e.line.Text
		if offset := strings.LastIndex(entry, s.query.Text); offset >= 0 && !repeats {
			s.at = i
			s.failed = false
			e.line = Line{entry, offset}
			return
		}
	}
	s.failed = true
}
