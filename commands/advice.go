package commands

import (
	"cmp"
	"context"
	"os/exec"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
)

// An adviser says what to type in place of something that was refused. It
// writes each line in the form that the user is using, and keeps what they typed.
type adviser struct {
	*Session
	ctx   context.Context
	typed Typed
	image string // as the user named it
}

func (s *Session) adviser(ctx context.Context, typed Typed) adviser {
	return adviser{s, ctx, typed, s.name}
}

// A line is a command line for sfsh's own shell.
type line struct {
	words   []string // of a command of sfsh, unquoted; nil if only the host runs something
	host    string   // what the host runs, after the words and a pipe if there are any
	literal bool     // the words' wildcards are plain text
	// output is a redirection that belongs to the advice itself.
	output string
}

// spell returns a line as it must be typed, with the redirections of the line that it replaces.
func (a adviser) spell(l line) string {
	typed := a.typed
	typed.Output = cmp.Or(typed.Output, l.output)
	own := joinWords(l.words)
	if l.literal {
		own = output.QuoteAll(l.words)
	}
	parts := []string{own, typed.Input, typed.Output, typed.Pipe}
	if l.host != "" {
		if operator, target, _ := strings.Cut(typed.Output, " "); target != "" && !isOnHost(target) && target != "/dev/null" {
			typed.Output = operator + " " + ImagePrefix + strings.TrimPrefix(target, ImagePrefix)
		}
		start := "!"
		if l.words != nil {
			start = own + " | "
		}
		parts = []string{start + l.host, typed.Output, typed.Pipe}
	}
	text := strings.Join(slices.DeleteFunc(parts, func(part string) bool { return part == "" }), " ")
	if !typed.AsArguments {
		return text
	}
	switch cmd := a.commandOf(l.words); {
	case l.words == nil && typed.Output == "":
		return l.host
	case l.host != "" || typed.Output != "":
		return a.commandLine() + " -c " + output.Quote(text)
	case cmd != nil && (cmd.needsNoImage || cmd.tool && (a.img == nil || len(l.words) > 1 && a.namesHostFile(l.words[1:]))):
		return "sfsh " + output.QuoteAll(l.words)
	}
	return a.commandLine() + " " + output.QuoteAll(l.words)
}

func (a adviser) namesHostFile(words []string) bool { return slices.ContainsFunc(words, host.Exists) }

// commandLine returns the start of a command line that opens the image.
func (a adviser) commandLine() string {
	if a.img != nil && a.file == "" {
		return "sfsh --demo"
	}
	return "sfsh " + output.Quote(cmp.Or(a.image, DefaultImage()))
}

// joinWords quotes each word, unless its wildcards are the only reason to.
func joinWords(words []string) string {
	return strings.Join(mapSlice(words, func(word string) string {
		if plain := strings.NewReplacer("*", "x", "?", "x").Replace(word); output.Quote(plain) == plain {
			return word
		}
		return output.Quote(word)
	}), " ")
}

func mapSlice(words []string, convert func(string) string) []string {
	return slices.Collect(output.Map(words, convert))
}

// inImage reports whether a path, which may have wildcards, leads to something in the open image.
func (a adviser) inImage(path string) bool {
	if a.img == nil || path == "" {
		return false
	}
	defer a.muteTrace()()
	matches, _ := a.Glob(a.ctx, ImagePath, path) // what cannot be read does not count
	return len(matches) > 0 && a.exists(a.ctx, a.absolute(matches[0]))
}

// commandOf returns the command that words start with, or nil.
func (a adviser) commandOf(words []string) *Command {
	if len(words) == 0 {
		return nil
	}
	return lookup(a.commands, words[0])
}

// accepts reports whether words are a command that accepts its arguments.
func (a adviser) accepts(words []string) bool {
	cmd := a.commandOf(words)
	return cmd != nil && cmd.accepts(words[1:])
}

// accepts reports whether args have only flags that the command knows, and as many operands as it takes.
func (cmd *Command) accepts(args []string) bool {
	if cmd.words != nil {
		return true
	}
	f, _ := cmd.flags()
	if cmd.rewrite != nil {
		args = cmd.rewrite(args)
	}
	err := ParseFlags(f, args)
	operands := cmd.operands.given(f)
	return err == nil && operands.min <= f.NArg() && f.NArg() <= operands.max
}

func isHostProgram(name string) bool {
	_, err := exec.LookPath(name)
	return err == nil
}
