package advice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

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
