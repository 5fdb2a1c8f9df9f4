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

// withImage returns the line "sfsh IMAGE ARGS".
func (a Adviser) withImage(args ...string) Line {
	return Line{ProgramArgs: append([]string{cmp.Or(a.Image, "--demo")}, args...)}
}

func isHostProgram(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}

// hasWord reports whether word is in words, a list that is separated by spaces.
func hasWord(words, word string) bool { return slices.Contains(strings.Fields(words), word) }
