package editor

import (
	"fmt"
	"unicode"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/commands/screen"
)

// isCombining reports whether r is drawn in the cell of the character before it.
func isCombining(r rune) bool {
	return r >= 0x300 && unicode.In(r, unicode.Mn, unicode.Me) && !unicode.Is(unicode.Variation_Selector, r)
}

// visibleForm returns text such as "^A" or "<200b>" for a character that must not reach the terminal, and "" for any other.
// Those are the control characters, bytes that are not UTF-8, and characters whose width depends on the terminal.
func visibleForm(character string) string {
	r, size := utf8.DecodeRuneInString(character)
	isSkinTone := 0x1f3fb <= r && r <= 0x1f3ff
	isHangulPart := 0x1160 <= r && r <= 0x11ff
	switch {
	case r < ' ' || r == backspace:
		return "^" + string(r^0x40)
	case r < utf8.RuneSelf:
		return ""
	case size == 1:
		return fmt.Sprintf("<%02x>", character[0])
	case !unicode.IsGraphic(r) || unicode.Is(unicode.Variation_Selector, r) || isSkinTone || isHangulPart:
		return fmt.Sprintf("<%04x>", r)
	}
	return ""
}

// runeWidth returns the columns of a character that is shown as itself.
func runeWidth(r rune) int {
	switch {
	case r < utf8.RuneSelf:
		return 1
	case isCombining(r):
		return 0
	}
	return screen.Width(string(r))
}

// textWidth returns the columns of a text without tabs or newlines.
func textWidth(text string) (width int) {
	for i, r := range text {
		if shown := visibleForm(text[i:]); shown != "" {
			width += len(shown)
		} else {
			width += runeWidth(r)
		}
	}
	return width
}
