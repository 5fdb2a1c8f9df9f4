package advice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
)

// Operands advises on a command line of sfsh whose first operand is no image. words are the arguments from that one on.
func (a Adviser) Operands(words []string) Advice {
	name := words[0]
	// The image can stand anywhere after the command. A tool keeps it as an operand.
	withoutImage := words
	if i := slices.IndexFunc(words, isImage); i > 0 {
		withoutImage = slices.Delete(slices.Clone(words), i, i+1)
	}
	if a.command(name) != nil {
		return suggest("the image comes before the command", Line{Words: withoutImage})
	}
	if near := cmp.Or(nearestImage(name), nearestWord([]string{"version", "completion"}, name)); near != "" {
		return Advice{Line: &Line{Program: append([]string{near}, words[1:]...)}, Lead: guess}
	}
	if advice := a.insteadOf(words); advice.Line != nil && a.usesImageOperand(*advice.Line) {
		return advice
	}
	if advice := a.insteadOf(withoutImage); !advice.isNone() {
		return advice
	}
	if len(words) > 1 && !slices.ContainsFunc(words[1:], func(word string) bool { return !strings.HasPrefix(word, "/") }) {
		return suggest("mkfs makes an image", Line{Program: append([]string{"mkfs"}, words...)})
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

// usesImageOperand reports whether a line has a use for an image that was among the operands.
func (a Adviser) usesImageOperand(l Line) bool {
	cmd := a.command(l.Words...)
	return cmd != nil && cmd.IsTool || slices.Contains(l.Words, "--raw")
}

// Flags advises on a command line of sfsh that has the flags of the course's programs.
func (a Adviser) Flags(args []string) Advice {
	for _, tool := range slices.Backward(a.Commands) {
		if tool.Suits == nil {
			continue
		}
		operands, accepted := tool.Operands(args)
		if accepted && len(operands) < len(args) && a.command(operands...) == nil && tool.Suits(operands) {
			return suggest("that is a flag of "+tool.Name, Line{Program: append([]string{tool.Name}, args...)})
		}
	}
	for i, arg := range args {
		flag, value, joined := strings.Cut(arg, "=")
		if hasWord("-i --img --image", flag) && (joined || i+1 < len(args)) {
			rest := slices.Delete(slices.Clone(args), i, i+1)
			if joined {
				rest = slices.Insert(rest, i, value)
			}
			return suggest("the image needs no flag", Line{Program: rest})
		}
	}
	return Advice{}
}
