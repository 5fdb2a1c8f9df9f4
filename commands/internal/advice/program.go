package advice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
)

// Operands advises on a command line of sfsh whose first operand is not an image. words start with that operand.
func (a Adviser) Operands(words []string) Advice {
	name := words[0]
	// The user may have written the image after the command, as in "sfsh ls test.img".
	withoutImage := words
	if i := slices.IndexFunc(words, isImage); i > 0 {
		withoutImage = slices.Delete(slices.Clone(words), i, i+1)
	}
	if a.command(name) != nil {
		return suggest("the image comes before the command", Line{Words: withoutImage})
	}
	if near := cmp.Or(nearestImage(name), nearestWord([]string{"version", "completion"}, name)); near != "" {
		return Advice{Line: &Line{ProgramArgs: append([]string{near}, words[1:]...)}, Intro: guess}
	}
	if advice := a.guessCommand(words); advice.Line != nil && a.usesImageOperand(*advice.Line) {
		return advice
	}
	if advice := a.guessCommand(withoutImage); !advice.isNone() {
		return advice
	}
	isRelative := func(word string) bool { return !strings.HasPrefix(word, "/") }
	if len(words) > 1 && !slices.ContainsFunc(words[1:], isRelative) { // as in "sfsh new.img /docs/ /a"
		return suggest("mkfs makes an image", Line{ProgramArgs: append([]string{"mkfs"}, words...)})
	}
	return Advice{}
}

// NamedImage returns the first of words that is an image, or "".
func NamedImage(words []string) string {
	if i := slices.IndexFunc(words, isImage); i >= 0 {
		return words[i]
	}
	return ""
}

func isImage(path string) bool { return filetype.OfFile(path) == filetype.Image }

// usesImageOperand reports whether a suggested line was made from an image among the operands: it runs a tool, or hexdump --raw.
func (a Adviser) usesImageOperand(l Line) bool {
	cmd := a.command(l.Words...)
	return cmd != nil && cmd.IsTool || slices.Contains(l.Words, "--raw")
}

// Flags advises on a command line of sfsh that has the flags of the course's programs.
func (a Adviser) Flags(args []string) Advice {
	for _, tool := range slices.Backward(a.Commands) {
		if tool.ValidOperands == nil {
			continue
		}
		operands, accepted := tool.Operands(args)
		hasFlags := len(operands) < len(args)
		startsWithCommand := a.command(operands...) != nil
		if accepted && hasFlags && !startsWithCommand && tool.ValidOperands(operands) {
			return suggest("that is a flag of "+tool.Name, Line{ProgramArgs: append([]string{tool.Name}, args...)})
		}
	}
	for i, arg := range args {
		flag, value, joined := strings.Cut(arg, "=")
		if hasWord("-i --img --image", flag) && (joined || i+1 < len(args)) {
			rest := slices.Delete(slices.Clone(args), i, i+1)
			if joined {
				rest = slices.Insert(rest, i, value)
			}
			return suggest("the image needs no flag", Line{ProgramArgs: rest})
		}
	}
	return Advice{}
}
