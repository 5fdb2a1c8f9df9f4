package driver

import (
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A Warning is one of the compiler's. Its Location has no function, and is zero if the compiler names no line.
type Warning struct {
	Location
	Text              string
	sourceLine        string // as the compiler quotes it
	inFrameworkHeader bool
}

// parseWarnings reads the compiler's messages. A warning inside a macro of the framework gets the line that uses the macro.
func parseWarnings(messages string) (warnings []Warning) {
	lines := strings.Split(messages+"\n", "\n")
	for i, line := range lines {
		place, text, isWarning := strings.Cut(line, ": warning: ")
		if isWarning && line[0] != ' ' { // an indented line quotes the source
			at := parseLocation(place)
			warnings = append(warnings, Warning{at, strings.TrimSpace(text), lines[i+1], isFrameworkHeader(at.File)})
			continue
		}
		place, _, isMacroUse := strings.Cut(line, ": note: in expansion of macro")
		if last := len(warnings) - 1; isMacroUse && last >= 0 && isFrameworkHeader(warnings[last].File) {
			warnings[last].Location = parseLocation(place)
		}
	}
	return warnings
}

// parseLocation reads FILE:LINE or FILE:LINE:COLUMN.
func parseLocation(place string) Location {
	parts := regexp.MustCompile(`^(.*?):(\d+)(:\d+)?$`).FindStringSubmatch(place)
	if parts == nil {
		return Location{}
	}
	line, _ := strconv.Atoi(parts[2]) // it is all digits
	return Location{File: parts[1], Line: line}
}

func isFrameworkHeader(file string) bool {
	return slices.Contains(frameworkHeaders(), filepath.Base(file))
}

// option returns the name in the "[-Wname]" at the end of a warning, or "".
func (w Warning) option() string {
	match := regexp.MustCompile(`\[-W([^\]=]+)[^\]]*\]$`).FindStringSubmatch(w.Text)
	if match == nil {
		return ""
	}
	return match[1]
}

// sharedWithClang lists the warnings of clang for which the course's gcc warns too. testdata/warnings.c has an example of each.
const sharedWithClang = `#warnings comment compare-distinct-pointer-types dangling-else division-by-zero empty-body
	format format-extra-args format-insufficient-args implicit-function-declaration implicit-int
	incompatible-function-pointer-types incompatible-pointer-types incompatible-pointer-types-discards-qualifiers
	int-conversion logical-op-parentheses macro-redefined misleading-indentation missing-field-initializers
	parentheses pointer-integer-compare pointer-sign pointer-to-int-cast return-mismatch return-stack-address return-type
	shift-count-overflow sign-compare sizeof-array-argument sizeof-pointer-memaccess uninitialized
	unused-comparison unused-const-variable unused-function unused-label unused-parameter unused-value unused-variable`

// addedToGCC lists the warnings that -Wall and -Wextra have gained since the course's gcc.
const addedToGCC = `alloc-size calloc-transposed-args enum-int-mismatch header-guard unterminated-string-initialization xor-used-as-pow`

// courseWarnsToo reports whether the course's gcc also warns where this compiler does. In doubt it says no, since a warning costs a point.
func (k compilerKind) courseWarnsToo(w Warning) bool {
	option := w.option()
	switch {
	case k.isMacOS && option == "format" && isFormatRightOnLinux(w.Text):
		return false
	case k.isClang && option == "unused-function":
		return !strings.Contains(w.sourceLine, "inline") // gcc accepts an unused inline function
	case k.isClang && option == "constant-conversion":
		return strings.Contains(w.Text, " to 0 [") // gcc accepts a constant that only changes its sign
	case k.isClang:
		return slices.Contains(strings.Fields(sharedWithClang), option)
	case k.isMacOS && option == "deprecated-declarations": // such as sprintf
		return false
	}
	return !slices.Contains(strings.Fields(addedToGCC), option)
}

// isFormatRightOnLinux reports whether a warning is about a format for long, such as %ld or %zu, with an argument that is a long on Linux.
// On macOS, off_t and uint64_t are long long, and some fields of struct stat are shorter.
func isFormatRightOnLinux(text string) bool {
	const (
		formatForLong = `type ('\w+' \(aka )?'(unsigned )?long( unsigned)?( int)?'`
		longOnLinux   = `has type .*(long long|nlink_t|dev_t|blksize_t)`
	)
	return regexp.MustCompile(formatForLong + ".*" + longOnLinux).MatchString(text)
}
