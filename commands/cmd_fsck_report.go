package commands

import (
	"bufio"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/commands/screen"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// printVerdict prints the name and the result of an image, if there are several. err is why it could not be checked, or nil.
func (k *fsckCommand) printVerdict(err error) {
	verdict := "valid"
	switch {
	case k.currentOperand == "" || k.json && err == nil:
		return
	case k.json:
		k.out.Printf(`{"image":%s,"error":%s}`+"\n", output.JSON(k.currentOperand), output.JSON(paths.ErrorText(err, nil)))
		return
	case err != nil:
		verdict = "not checked"
	case len(k.findings) > 0:
		verdict = units.Count(len(k.findings), "fault")
	}
	k.out.Print(k.out.Name(k.currentOperand), ": ", verdict, "\n")
}

// cause returns the hint for a finding.
func (k *fsckCommand) cause(f sfscore.Finding) string {
	if k.convertedLines > 0 {
		return convertedCause + "; this is not a bug in your driver"
	}
	return f.Cause
}

// findingTitle returns "code: path" for a finding.
func findingTitle(f sfscore.Finding) string {
	if path := f.Path(); path != "" {
		return f.Fault.String() + ": " + path
	}
	return f.Fault.String()
}

func (k *fsckCommand) printFindings() {
	k.out.Flush()
	columns, _ := k.stderr.Size()
	buffer := bufio.NewWriter(k.stderr)
	stderr := k.stderr
	stderr.Writer = buffer
	for _, f := range k.findings {
		if k.ctx.Err() != nil {
			break
		}
		printLine(stderr, fmt.Sprintf("%s (offset %d, %#[2]x)", findingTitle(f), f.Offset), color.FgRed, color.Bold)
		printField(stderr, "  found:     ", f.Found, columns)
		printField(stderr, "  expected:  ", f.Expected, columns)
		printField(stderr, "  usually:   ", k.cause(f), columns)
	}
	_ = buffer.Flush() // as in printLine
	repairing := k.repair && !k.needsForce
	if len(k.findings) == 0 || repairing || k.convertedLines > 0 {
		return
	}
	flags := "--repair"
	if k.needsForce {
		flags = "--repair --force"
	}
	k.note(fmt.Sprintf("%s (%s edition); %s saves a backup and fixes the image", units.Count(len(k.findings), "fault"), k.edition, flags))
}

// printField prints a label and its text. On a terminal with so many columns, the text wraps at words, under its own start.
func printField(stderr screen.Stream, label, text string, columns int) {
	if canWrap(stderr, text) {
		text = output.Wrap(screen.Escape(text), len(label), columns-1)
		for line := range strings.SplitSeq(label+text, "\n") {
			printLine(stderr, line)
		}
		return
	}
	printLine(stderr, label+text)
}

// canWrap reports whether text goes to a terminal, and is safe to wrap.
// Wrapping would change a name that has several spaces in a row.
func canWrap(to screen.Stream, text string) bool { return to.Terminal && !strings.Contains(text, "  ") }

// printFix prints what a repair did. On a terminal, the line wraps at words, and its later rows are indented.
func (k *fsckCommand) printFix(fix sfscore.Fix, columns int) {
	const indent = 2
	line := screen.Escape(findingTitle(fix.Finding) + ": " + fix.Action)
	if canWrap(k.out.Stream, line) {
		line = output.Wrap(line, indent, columns-1)
	}
	k.out.Print(line, "\n")
}

func (k *fsckCommand) printFixes() {
	columns, _ := k.out.Size()
	if k.backup != "" {
		k.out.Print("saved a backup in ", k.out.Name(filepath.Base(k.backup)), "\n")
	}
	for _, fix := range k.fixes {
		k.printFix(fix, columns)
	}
	if len(k.fixes) > 0 {
		k.out.Print("a second check finds the image valid\n")
	}
	freedData := slices.ContainsFunc(k.fixes, func(fix sfscore.Fix) bool { return fix.FreedData })
	switch {
	case k.savedLost > 0:
		k.out.Print("saved the lost data in ", k.out.Name(k.lostDir), "\n")
	case k.lostDir != "":
		k.out.Print("there is no lost data to save\n")
	case freedData && k.backup != "":
		backup := k.out.Name(output.Quote(relativeIfInside(k.backup)))
		k.out.Print("some freed blocks held data; to get it from the backup, run: sfsh fsck --save-lost lost ", backup, "\n")
	}
}
