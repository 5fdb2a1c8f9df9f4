package paths

import "strings"

// Abbreviate leaves out the middle of a path that is too long for a message. A path in an archive can have any length.
func Abbreviate(path string) string {
	const maxLength, dots = 120, "..."
	if len(path) <= maxLength {
		return path
	}
	kept := (maxLength - len(dots)) / 2
	return strings.ToValidUTF8(path[:kept]+dots+path[len(path)-kept:], "")
}
