package editor

import (
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// An action is what a key asks for.
type action uint8

const (
	ignore action = iota
	typeCharacter
	typeText
	paste
	enter
	interrupt
	deleteOrEOF
	escape
	abort
	moveLeft
	moveRight
	moveToStart
	moveToEnd
	moveWordLeft
	moveWordRight
	moveUp
	moveDown
	deleteLeft
	deleteRight
	killToStart
	killToEnd
	killWordLeft
	killWordRight
	killToBlank
	yank
	transpose
	insertLastWord
	completeNext
	completePrevious
	searchOlder
	searchNewer
	clearScreen
	suspend

	// These two come from signals.
	resized
	resumed
)

// A key is one key press, or one paste.
type key struct {
	action action
	text   string // for typeCharacter, typeText and paste
}

const (
	ctrlC      = '\x03'
	esc        = '\x1b'
	backspace  = '\x7f'
	pasteStart = "\x1b[200~"
	pasteEnd   = "\x1b[201~"
)

// controlKeys has the actions of Ctrl and a letter.
var controlKeys = [...]action{
	'A': moveToStart, 'B': moveLeft, 'C': interrupt, 'D': deleteOrEOF, 'E': moveToEnd, 'F': moveRight,
	'G': abort, 'H': deleteLeft, 'I': completeNext, 'J': enter, 'K': killToEnd, 'L': clearScreen,
	'M': enter, 'N': moveDown, 'P': moveUp, 'R': searchOlder, 'S': searchNewer, 'T': transpose,
	'U': killToStart, 'W': killToBlank, 'Y': yank, 'Z': suspend, '_': ignore,
}

// decodeKey returns the key at the start of data, and its length. The length is 0 if the key is incomplete.
func decodeKey(data string) (key, int) {
	if !utf8.FullRuneInString(data) {
		return key{}, 0
	}
	r, size := utf8.DecodeRuneInString(data)
	switch {
	case r == esc:
		found, length := decodeEscape(data)
		return key{action: found}, length
	case r == backspace:
		return key{action: deleteLeft}, size
	case r < ' ':
		return key{action: controlKeys[r+'@']}, size
	case !isPlainCharacter(r):
		return key{}, size
	}
	return key{typeCharacter, data[:size]}, size
}

func isPlainCharacter(r rune) bool { return r != utf8.RuneError && !unicode.IsControl(r) }

// decodeEscape is decodeKey for data that starts with Esc.
func decodeEscape(data string) (action, int) {
	if !utf8.FullRuneInString(data[1:]) {
		return ignore, 0
	}
	r, size := utf8.DecodeRuneInString(data[1:])
	switch {
	case r == '[' || r == 'O':
		return decodeSequence(data)
	case r == backspace || r == '\b':
		return killWordLeft, 2
	case r == '\t': // Shift-Tab on the Linux console
		return completePrevious, 2
	case r == esc && isAltArrow(data):
		found, length := decodeSequence(data[1:])
		return wordVariant(found), length + 1
	case r < ' ':
		return escape, 1
	}
	switch unicode.ToLower(r) {
	case 'b':
		return moveWordLeft, 2
	case 'f':
		return moveWordRight, 2
	case 'd':
		return killWordRight, 2
	case '.', '_':
		return insertLastWord, 2
	}
	return ignore, 1 + size
}

// isAltArrow recognises Alt-Left and Alt-Right as rxvt and macOS send them: Esc, and then the arrow.
func isAltArrow(data string) bool {
	return len(data) >= 4 && strings.ContainsAny(data[2:3], "[O") && strings.ContainsAny(data[3:4], "CD")
}

// decodeSequence decodes Esc [ or Esc O, its numbers, and its final byte.
func decodeSequence(data string) (action, int) {
	start := 2
	if strings.HasPrefix(data, "\x1b[[") { // a function key of the Linux console
		start = 3
	}
	count := strings.IndexFunc(data[start:], func(r rune) bool { return r < '0' || r > '?' })
	if count < 0 {
		return ignore, 0
	}
	final := data[start+count]
	length := start + count + 1
	switch {
	case final < ' ' || final > '~': // the sequence broke off, and this is the next key
		return ignore, length - 1
	case start == 3:
		return ignore, length
	case data[:length] == pasteStart:
		return paste, length
	}
	number, modifier, _ := strings.Cut(data[start:start+count], ";")
	found := sequenceAction(number, final)
	const shiftOnly = 2 // 1 is no modifier, and higher numbers have Alt or Ctrl
	if held, _ := strconv.Atoi(modifier); held > shiftOnly || final == 'c' || final == 'd' {
		found = wordVariant(found)
	}
	return found, length
}

func sequenceAction(number string, final byte) action {
	if final == '~' {
		switch number {
		case "1", "7":
			return moveToStart
		case "4", "8":
			return moveToEnd
		case "3":
			return deleteRight
		}
	}
	if number != "" && number != "1" {
		return ignore
	}
	switch final {
	case 'A':
		return moveUp
	case 'B':
		return moveDown
	case 'C', 'c': // rxvt sends small letters with Ctrl
		return moveRight
	case 'D', 'd':
		return moveLeft
	case 'H':
		return moveToStart
	case 'F':
		return moveToEnd
	case 'Z':
		return completePrevious
	}
	return ignore
}

// wordVariant returns what an action becomes with Ctrl or Alt.
func wordVariant(unmodified action) action {
	switch unmodified {
	case moveLeft:
		return moveWordLeft
	case moveRight:
		return moveWordRight
	case deleteRight:
		return killWordRight
	}
	return unmodified
}
