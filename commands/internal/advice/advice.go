// Package advice suggests what to type instead, when sfsh has refused a command.
//
// An [Adviser] gets the refused words, and returns an [Advice]: a reason and a new line. For "vim notes" the new
// line is "edit notes". Advice is data, and only [Adviser.Text] turns it into a sentence. That way every
// suggestion is written in the form that the user is using: for the prompt, or for sfsh's own command line.
package advice

import (
	"cmp"
	"os/exec"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// An Advice is a reason, a line to type, or both. The zero value is no advice.
type Advice struct {
	Reason string
	Line   *Line
	Intro  Intro
}

func (a Advice) isNone() bool { return a == Advice{} }

// An Intro chooses the words that introduce the suggested line.
type Intro uint8

const (
	certain Intro = iota // "REASON; type: LINE"
	guess                // "REASON; did you mean: LINE"
	example              // "REASON, as in: LINE"
	purpose              // "REASON, type: LINE", for a reason such as "to edit a file"
)

// A Line is a suggested command line.
type Line struct {
	// Words are a command of sfsh and its arguments, without quotes.
	Words []string
	// Host is a command for the host's shell. If Words is set too, Words is piped into Host.
	Host string
	// ProgramArgs are the arguments for a new run of sfsh. If they are set, Words and Host are not used.
	ProgramArgs []string
	// Literal says that the wildcards in Words are plain text.
	Literal bool
	// Output is a redirection to add, such as "> /dev/null", unless the user typed one.
	Output string
	// DropRedirections leaves out the redirections of the refused line, because this line does a different job.
	DropRedirections bool
}

func suggest(reason string, line Line) Advice { return Advice{Reason: reason, Line: &line} }

// Guess offers the command that was probably meant.
func Guess(reason string, words []string) Advice {
	return Advice{reason, &Line{Words: words, Literal: true}, guess}
}

// Typed is how the refused command was written, apart from its arguments. A suggested line is written the same way.
type Typed struct {
	Input, Output, Pipe string // such as "< a", ">> b" and "| sort"
	AsArguments         bool   // the command was given on sfsh's own command line, as in "sfsh test.img ls"
}

// A Command is what advice needs to know of a command.
type Command struct {
	Name, Example string
	Traits
	IsTool, NeedsNoImage bool
	Changes              func(args []string) bool // reports whether it writes the image
	// Operands returns the arguments that are not flags, and whether the command accepts all of args.
	Operands func(args []string) (operands []string, accepted bool)
}

// Traits are the parts of a command's declaration that only advice uses.
type Traits struct {
	// Counterpart names the command that does the same job on the other side (host or image), as lcd does for cd.
	Counterpart string
	// Copies is set for a command that takes sources and a target.
	Copies Direction
	// NoHostEquivalent says that no host program does the same job. To use a host file, the user must copy it into the image.
	NoHostEquivalent bool
	// ValidOperands reports whether the operands make sense for this tool. It is set for the tools that replace
	// one of the course's programs, so that [Adviser.Flags] can tell which tool the user meant.
	ValidOperands func(operands []string) bool
	// Unsupported has the flags that people expect from other systems, with the reason why the command does not have them.
	Unsupported []UnsupportedFlags
}

// A Direction is where a command copies from and to.
type Direction uint8

// The directions: within the image, from the host into the image, and from the image to the host.
const (
	Within Direction = iota + 1
	In
	Out
)

// An Adviser gives advice on one refused command. Its fields describe the situation.
type Adviser struct {
	Commands []Command
	Typed    Typed
	// Image is the image as the user named it, or the default one. It is "" for the demo.
	Image string
	// InImage reports whether a path, which may have wildcards, leads to something in the open image.
	// It is nil if none is open.
	InImage func(path string) bool
}

func (a Adviser) inImage(path string) bool { return a.InImage != nil && path != "" && a.InImage(path) }

// command returns the command that words start with, or nil.
func (a Adviser) command(words ...string) *Command {
	for i := range a.Commands {
		if len(words) > 0 && a.Commands[i].Name == words[0] {
			return &a.Commands[i]
		}
	}
	return nil
}

// accepts reports whether words are a command that accepts its arguments.
func (a Adviser) accepts(words []string) bool {
	cmd := a.command(words...)
	if cmd == nil {
		return false
	}
	_, accepted := cmd.Operands(words[1:])
	return accepted
}

// Text returns the advice as the sentence that the user reads.
func (a Adviser) Text(advice Advice) string {
	if advice.Line == nil {
		return advice.Reason
	}
	intro := [...]string{certain: "type: ", guess: "did you mean: ", example: "as in: ", purpose: "type: "}[advice.Intro]
	if advice.Line.ProgramArgs != nil && !a.Typed.AsArguments {
		intro = "outside sfsh, run: "
	}
	switch {
	case advice.Reason == "":
	case advice.Intro == example, advice.Intro == purpose:
		intro = advice.Reason + ", " + intro
	default:
		intro = advice.Reason + "; " + intro
	}
	return intro + a.format(*advice.Line)
}

// format returns a line as it must be typed, with the redirections of the line that it replaces.
func (a Adviser) format(l Line) string {
	if l.ProgramArgs != nil {
		return "sfsh " + output.QuoteAll(l.ProgramArgs)
	}
	typed := a.Typed
	if l.DropRedirections {
		typed = Typed{AsArguments: typed.AsArguments}
	}
	typed.Output = cmp.Or(typed.Output, l.Output)
	switch {
	case !typed.AsArguments:
		return l.shellSyntax(typed)
	case l.Words == nil && typed.Output == "":
		return l.Host
	case l.Host != "" || typed.Output != "":
		return a.format(a.withImage("-c", l.shellSyntax(typed)))
	case a.runsWithoutImage(l.Words):
		return a.format(Line{ProgramArgs: l.Words})
	}
	return a.format(a.withImage(l.Words...))
}

// runsWithoutImage reports whether words should be suggested as "sfsh WORDS", and not as "sfsh IMAGE WORDS".
func (a Adviser) runsWithoutImage(words []string) bool {
	cmd := a.command(words...)
	if cmd == nil {
		return false
	}
	if cmd.NeedsNoImage {
		return true
	}
	noImageIsOpen := a.InImage == nil
	return cmd.IsTool && (noImageIsOpen || slices.ContainsFunc(words[1:], host.Exists))
}

// withImage returns the line "sfsh IMAGE ARGS".
func (a Adviser) withImage(args ...string) Line {
	return Line{ProgramArgs: append([]string{cmp.Or(a.Image, "--demo")}, args...)}
}

// shellSyntax returns the line as it is typed at sfsh's prompt or in a script.
func (l Line) shellSyntax(typed Typed) string {
	command := quoteExceptWildcards(l.Words)
	if l.Literal {
		command = output.QuoteAll(l.Words)
	}
	parts := []string{command, typed.Input, typed.Output, typed.Pipe}
	if l.Host != "" {
		operator, target, _ := strings.Cut(typed.Output, " ")
		if target != "" && !strings.HasPrefix(target, paths.HostPrefix) && target != "/dev/null" {
			typed.Output = operator + " " + paths.ImagePrefix + strings.TrimPrefix(target, paths.ImagePrefix)
		}
		start := "!"
		if l.Words != nil {
			start = command + " | "
		}
		parts = []string{start + l.Host, typed.Output, typed.Pipe}
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
}

// quoteExceptWildcards joins words into a line. It quotes each word that needs quotes, but * and ? alone do not count.
func quoteExceptWildcards(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if withoutWildcards := strings.NewReplacer("*", "x", "?", "x").Replace(word); output.Quote(withoutWildcards) != withoutWildcards {
			quoted[i] = output.Quote(word)
		}
	}
	return strings.Join(quoted, " ")
}

func isHostProgram(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

// hasWord reports whether word is in words, a list that is separated by spaces.
func hasWord(words, word string) bool { return slices.Contains(strings.Fields(words), word) }
