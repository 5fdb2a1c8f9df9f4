package shell

import (
	"path/filepath"
	"unicode/utf8"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/shell/internal/editor"
)

// promptText returns a prompt that takes at most half of the columns, and its colours.
func promptText(s *commands.Session, columns int) (string, []editor.Span) {
	image := screen.Escape(filepath.Base(s.Name()))
	cwd := screen.Escape(s.Cwd())
	end := "> "
	if s.ReadOnly() {
		end = " (read-only)> "
	}
	room := max(columns/2, min(columns-4, 30))
	if screen.Width(image+":/"+end) > room && room < 24 {
		return "> ", nil
	}
	image = truncateLeft(image, max(room/3, room-len(end)-1-utf8.RuneCountInString(cwd)))
	cwd = truncateLeft(cwd, room-len(end)-1-screen.Width(image))
	place := image + ":" + cwd
	return place + end, []editor.Span{
		{End: len(image), Style: editor.Style{Color: color.FgGreen, Effect: color.Bold}},
		{Start: len(image) + 1, End: len(place), Style: editor.Style{Color: color.FgBlue, Effect: color.Bold}},
	}
}

// truncateLeft shortens text to room characters, by putting "..." in place of its start.
func truncateLeft(text string, room int) string {
	const dots = "..."
	runes := []rune(text)
	if len(runes) <= max(room, len(dots)+1) {
		return text
	}
	return dots + string(runes[len(runes)-max(room-len(dots), 1):])
}
