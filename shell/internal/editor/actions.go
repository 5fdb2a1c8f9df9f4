package editor

import (
	"unicode/utf8"

	"github.com/chzyer/readline"
)

// handleKey acts on a key, and returns the key to pass on to readline.
func (e *Editor) handleKey(k key) rune {
	defer func() { e.previous = k.action }()
	if k.action != completeNext && k.action != completePrevious {
		e.menu = nil
	}
	if e.search != nil && e.handleSearchKey(k) {
		return syncLineKey
	}
	if own, found := e.readlineKey(k); found {
		return own
	}
	e.edit(k)
	return syncLineKey
}

// readlineKey returns readline's own key for k, if readline handles k correctly here. It does not when it would
// separate a letter from its combining marks, or when the key should accept a suggestion.
func (e *Editor) readlineKey(k key) (own rune, found bool) {
	l := &e.line
	switch k.action {
	case typeCharacter:
		own, _ = utf8.DecodeRuneInString(k.text)
		return own, true
	case enter:
		return readline.CharEnter, true
	case interrupt:
		return readline.CharInterrupt, true
	case deleteOrEOF:
		return readline.CharDelete, l.Text == ""
	case suspend:
		endsInput := controlKeys[endOfInputKey+'@'] == suspend // Ctrl-Z does so on Windows
		return readline.CharDelete, endsInput && l.Text == ""
	case moveToStart:
		return readline.CharLineStart, true
	case moveToEnd:
		return readline.CharLineEnd, !l.atEnd()
	case moveRight:
		return readline.CharForward, isOneRune(l.Text[l.Cursor:l.after(l.Cursor)])
	case moveLeft:
		return readline.CharBackward, isOneRune(l.Text[l.before(l.Cursor):l.Cursor])
	case deleteLeft:
		return readline.CharBackspace, isOneRune(l.Text[l.before(l.Cursor):l.Cursor])
	}
	return 0, false
}

func isOneRune(text string) bool { return utf8.RuneCountInString(text) == 1 }

// edit carries out the keys that readline lacks.
func (e *Editor) edit(k key) {
	l := &e.line
	switch k.action {
	case typeText, paste:
		l.insert(k.text)
	case moveLeft:
		l.Cursor = l.before(l.Cursor)
	case moveRight, moveToEnd:
		l.insert(e.suggestion())
		l.Cursor = l.after(l.Cursor)
	case moveWordLeft:
		l.Cursor = l.wordStart(isAlphanumeric)
	case moveWordRight:
		e.moveWordRight()
	case moveUp:
		e.moveVertically(older)
	case moveDown:
		e.moveVertically(newer)
	case deleteLeft:
		l.replace(l.before(l.Cursor), l.Cursor, "")
	case deleteRight, deleteOrEOF:
		l.replace(l.Cursor, l.after(l.Cursor), "")
	case killToStart:
		e.kill(0, l.Cursor)
	case killToEnd:
		e.kill(l.Cursor, len(l.Text))
	case killWordLeft:
		e.kill(l.wordStart(isAlphanumeric), l.Cursor)
	case killToBlank:
		e.kill(l.wordStart(isNotBlank), l.Cursor)
	case killWordRight:
		e.kill(l.Cursor, l.wordEnd())
	case yank:
		l.insert(e.killed)
	case transpose:
		l.transpose()
	case insertLastWord:
		e.insertLastWord()
	case completeNext:
		e.complete(+1)
	case completePrevious:
		e.complete(-1)
	case searchOlder, searchNewer:
		e.startSearch()
	case clearScreen:
		e.renderer.clearScreen()
	case suspend:
		e.suspend()
	}
}

// moveWordRight takes one word of the suggestion, if there is one.
func (e *Editor) moveWordRight() {
	whole := Line{e.line.Text + e.suggestion(), e.line.Cursor}
	end := whole.wordEnd()
	e.line = Line{whole.Text[:max(end, len(e.line.Text))], end}
}

// kill removes a part of the line that ends or starts at the cursor, and keeps it for Ctrl-Y.
// Kills in a row are kept together.
func (e *Editor) kill(start, end int) {
	text := e.line.Text[start:end]
	followsKill := killToStart <= e.previous && e.previous <= killToBlank
	switch {
	case text == "":
	case !followsKill:
		e.killed = text
	case start < e.line.Cursor:
		e.killed = text + e.killed
	default:
		e.killed += text
	}
	e.line.replace(start, end, "")
}

// suspend stops the program for Ctrl-Z, with the terminal as the user's shell expects it.
func (e *Editor) suspend() {
	if !leadsJob() {
		return
	}
	e.finish("")
	e.terminal.release()
	suspendJob(e.terminal.events)
	e.takeTerminal()
}
