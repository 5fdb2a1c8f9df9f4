// Package advice works out what to type in place of something that sfsh has refused.
//
// A piece of advice is data: a reason and a line. [Adviser.Text] alone turns it into words.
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
	Lead   Lead
}

func (a Advice) isNone() bool { return a == Advice{} }

// A Lead is the words that introduce a line.
type Lead uint8

const (
	certain Lead = iota
	guess
	example
	purpose // the reason says what the line is for
)

// A Line is a command line.
type Line struct {
	// Words are a command of sfsh, unquoted.
	Words []string
	// Host is what the host's shell runs, after Words and a pipe if there are any.
	Host string
	// Program, in place of those, is the arguments of sfsh itself.
	Program []string
	// Literal says that the wildcards in Words are plain text.
	Literal bool
	// Output is a redirection that belongs to the advice.
	Output string
	// Alone leaves out the redirections of the refused line, as this one does another job.
	Alone bool
}

func suggest(reason string, line Line) Advice { return Advice{Reason: reason, Line: &line} }

// Guess offers the command that was probably meant.
func Guess(reason string, words []string) Advice {
	return Advice{reason, &Line{Words: words, Literal: true}, guess}
}

// Typed is how a command was written, apart from its arguments. Advice keeps all of it.
type Typed struct {
	Input, Output, Pipe string // such as "< a", ">> b" and "| sort"
	AsArguments         bool   // it stood on sfsh's own command line
}

// A Command is what advice needs to know of a command.
type Command struct {
	Name, Example string
	Traits
	IsTool, NeedsNoImage bool
	Changes              func(args []string) bool // reports whether it writes the image
	// Operands returns the arguments that are no flags, and whether the command accepts all arguments.
	Operands func(args []string) (operands []string, accepted bool)
}

// Traits is what a command declares for the sake of advice.
type Traits struct {
	// Twin names the command that does the same on the other side.
	Twin string
	// Copies is set for a command that takes sources and a target.
	Copies Direction
	// NeedsCopy says that a host file must be copied in, as no host program does the same.
	NeedsCopy bool
	// Suits reports whether operands are what a tool needs. It is set where the course's program has flags of its own.
	Suits func(operands []string) bool
	// Lacks has the flags that people expect, and that the command lacks for a reason.
	Lacks []Lack
}

// A Direction is where a command copies from and to.
type Direction uint8

// The directions.
const (
	Within Direction = iota + 1
	In
	Out
)

// An Adviser gives advice in one situation.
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

// Text returns advice as the user reads it. Its line is in the form that the user is using.
func (a Adviser) Text(advice Advice) string {
	if advice.Line == nil {
		return advice.Reason
	}
	lead := [...]string{certain: "type: ", guess: "did you mean: ", example: "as in: ", purpose: "type: "}[advice.Lead]
	if advice.Line.Program != nil && !a.Typed.AsArguments {
		lead = "outside sfsh, run: "
	}
	switch {
	case advice.Reason == "":
	case advice.Lead == example, advice.Lead == purpose:
		lead = advice.Reason + ", " + lead
	default:
		lead = advice.Reason + "; " + lead
	}
	return lead + a.spell(*advice.Line)
}

// spell returns a line as it must be typed, with the redirections of the line that it replaces.
func (a Adviser) spell(l Line) string {
	if l.Program != nil {
		return "sfsh " + output.QuoteAll(l.Program)
	}
	typed := a.Typed
	if l.Alone {
		typed = Typed{AsArguments: typed.AsArguments}
	}
	typed.Output = cmp.Or(typed.Output, l.Output)
	cmd := a.command(l.Words...)
	switch {
	case !typed.AsArguments:
		return l.inShell(typed)
	case l.Words == nil && typed.Output == "":
		return l.Host
	case l.Host != "" || typed.Output != "":
		return a.spell(a.withImage("-c", l.inShell(typed)))
	case cmd != nil && (cmd.NeedsNoImage || cmd.IsTool && (a.InImage == nil || slices.ContainsFunc(l.Words[1:], host.Exists))):
		return a.spell(Line{Program: l.Words})
	}
	return a.spell(a.withImage(l.Words...))
}

// withImage returns the command line of sfsh that opens the image, and goes on with args.
func (a Adviser) withImage(args ...string) Line {
	return Line{Program: append([]string{cmp.Or(a.Image, "--demo")}, args...)}
}

// inShell returns the line for sfsh's own shell.
func (l Line) inShell(typed Typed) string {
	own := keepWildcards(l.Words)
	if l.Literal {
		own = output.QuoteAll(l.Words)
	}
	parts := []string{own, typed.Input, typed.Output, typed.Pipe}
	if l.Host != "" {
		operator, target, _ := strings.Cut(typed.Output, " ")
		if target != "" && !strings.HasPrefix(target, paths.HostPrefix) && target != "/dev/null" {
			typed.Output = operator + " " + paths.ImagePrefix + strings.TrimPrefix(target, paths.ImagePrefix)
		}
		start := "!"
		if l.Words != nil {
			start = own + " | "
		}
		parts = []string{start + l.Host, typed.Output, typed.Pipe}
	}
	return strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
}

// keepWildcards joins words. It quotes each, unless its wildcards are the only reason to.
func keepWildcards(words []string) string {
	quoted := slices.Clone(words)
	for i, word := range words {
		if plain := strings.NewReplacer("*", "x", "?", "x").Replace(word); output.Quote(plain) != plain {
			quoted[i] = output.Quote(word)
		}
	}
	return strings.Join(quoted, " ")
}

func isHostProgram(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

func hasWord(words, word string) bool { return slices.Contains(strings.Fields(words), word) }
