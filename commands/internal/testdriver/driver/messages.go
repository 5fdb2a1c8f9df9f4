package driver

import (
	"context"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// A CompileError has what the compiler printed about sources that it refused.
type CompileError struct{ Messages string }

func (*CompileError) Error() string { return "the driver does not compile" }

// FirstError returns ": " and the first message about an error, or "".
func (e *CompileError) FirstError() string {
	for line := range strings.Lines(e.Messages) {
		if _, message, found := strings.Cut(line, "error: "); found {
			return ": " + strings.TrimSpace(message)
		}
	}
	return ""
}

// collectWarnings compiles the driver once more. Some warnings come only with the course's -Og.
func (p *Program) collectWarnings(ctx context.Context) (all string) {
	flags := []string{"-Og", "-S", "-o", filepath.Join(p.dir, "unused.s")}
	if p.Sanitized {
		flags = append(flags, sanitizerFlag)
	}
	for _, file := range p.sources.Files {
		messages, _ := p.runCompiler(ctx, p.driverArgs(file, flags...)...) // it has compiled before
		all += messages
	}
	return all
}

// Messages returns what the compiler prints with the course's flags.
func (p *Program) Messages() string { return p.sources.shorten(p.warnings()) }

// A Warning is one of the compiler's. Its Location has no function, and is zero if the compiler names no line.
type Warning struct {
	Location
	Text string
}

// Warnings returns those that the course would penalise.
func (p *Program) Warnings() (warnings []Warning) {
	for line := range strings.Lines(p.Messages()) {
		if place, text, found := strings.Cut(line, ": warning: "); found && !isFrameworkWarning(place, text) {
			warnings = append(warnings, Warning{parsePlace(place), strings.TrimSpace(text)})
		}
	}
	return warnings
}

func parsePlace(place string) Location {
	parts := regexp.MustCompile(`^(.*?):(\d+)(:\d+)?$`).FindStringSubmatch(place)
	if parts == nil {
		return Location{}
	}
	line, _ := strconv.Atoi(parts[2]) // it is all digits
	return Location{File: parts[1], Line: line}
}

// isFrameworkWarning recognises what the untouched framework gives on compilers other than the course's: any
// warning in its headers, and on macOS that for printing an off_t with %ld.
func isFrameworkWarning(place, text string) bool {
	file, _, _ := strings.Cut(filepath.Base(place), ":")
	return file == "sfs.h" || file == "diskio.h" || strings.Contains(text, "type 'long' but the argument has type 'off_t' (aka 'long long')")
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

// checkEncoding refuses a source that is saved as UTF-16, which a compiler takes for thousands of stray bytes.
func (s Sources) checkEncoding() error {
	for _, file := range s.Files {
		text := readText(file)
		start := text[:min(len(text), 200)]
		if strings.HasPrefix(start, "\xff\xfe") || strings.HasPrefix(start, "\xfe\xff") || strings.Count(start, "\x00") > len(start)/3 {
			return fmt.Errorf("%s is saved as UTF-16, which C compilers cannot read; save it as UTF-8", s.shorten(file))
		}
	}
	return nil
}

// shorten names the files in a text as a report does.
func (s Sources) shorten(text string) string {
	if s.Root == "" {
		return text
	}
	return strings.ReplaceAll(text, s.Root+string(filepath.Separator), "")
}
