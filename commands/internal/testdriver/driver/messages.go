package driver

import (
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// A CompileError has what the compiler printed about sources that it refused.
type CompileError struct{ Messages string }

func (*CompileError) Error() string { return "the driver does not compile" }

// FirstError returns ": " and the first message about an error, or "".
func (e *CompileError) FirstError() string {
	// A linker's line with "error:" only says that it has failed. Another line names the symbol.
	onLinux := regexp.MustCompile("(undefined reference to|undefined symbol:|multiple definition of)(?: symbol)? [`']?(\\w+)")
	if found := onLinux.FindStringSubmatch(e.Messages); found != nil {
		return ": " + found[1] + " " + found[2]
	}
	onMacOS := regexp.MustCompile(`"_(\w+)", referenced`)
	if found := onMacOS.FindStringSubmatch(e.Messages); found != nil {
		return ": undefined reference to " + found[1]
	}
	for line := range strings.Lines(e.Messages) {
		if _, message, found := strings.Cut(line, "error: "); found {
			return ": " + strings.TrimSpace(message)
		}
	}
	return ""
}

// NeedsRealFUSE reports whether the error is about a name of libfuse. The driver may then be right, and use a part that the stand-in lacks.
func (e *CompileError) NeedsRealFUSE() bool {
	const lacksName = `(undefined|undeclared|unknown type|incomplete type|no member|has no).*(fuse|FUSE)_`
	const lacksHeader = `fuse\w*\.h.* (No such|not found)`
	return regexp.MustCompile(lacksName + "|" + lacksHeader).MatchString(e.Messages)
}

// An OutOfReachError names a file that the sandbox has kept from the compiler or the driver.
type OutOfReachError struct{ File string }

func (e OutOfReachError) Error() string {
	return "the sandbox refused access to " + paths.Abbreviate(e.File) + "; use --no-sandbox to allow it"
}

// firstErrors cuts the compiler's messages after its first few errors. Later ones mostly follow from those.
func firstErrors(messages string) string {
	const maxErrors, maxLines, maxLength = 3, 30, 300
	lines := strings.SplitAfter(messages, "\n")
	isError := func(line string) bool { return strings.Contains(line, "error: ") }
	// Warnings come first, and must not crowd out the errors.
	start := 0
	if first := slices.IndexFunc(lines, isError); first > maxLines/2 {
		start = first
	}
	var kept strings.Builder
	errorCount := 0
	for i, line := range lines[start:] {
		if isError(line) {
			errorCount++
		}
		if errorCount > maxErrors || i == maxLines {
			kept.WriteString("[the compiler's further messages are left out]\n")
			break
		}
		if len(line) > maxLength {
			line = line[:maxLength] + "...\n"
		}
		kept.WriteString(line)
	}
	return kept.String()
}

// shorten removes the temporary folder of an unpacked driver from the paths in a text.
func (s Sources) shorten(text string) string {
	if s.Root == "" {
		return text
	}
	return strings.ReplaceAll(text, s.Root+string(filepath.Separator), "")
}

// ErrNoDriver is the error for a folder or a file without a driver.
var ErrNoDriver = errors.New("no driver here")
