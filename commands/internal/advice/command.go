package advice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
)

// UnknownCommand advises on a line whose first word is not a command.
func (a Adviser) UnknownCommand(args []string) Advice {
	if advice := cmp.Or(a.guessCommand(args), extractHint(args[0])); !advice.isNone() {
		return advice
	}
	if a.Typed.AsArguments {
		return Advice{Reason: "sfsh help lists the commands"}
	}
	return Advice{Reason: "help lists the commands, and !" + args[0] + " runs a host command"}
}

// guessCommand returns what a line probably means whose first word is not a command. It may return no advice.
func (a Adviser) guessCommand(args []string) Advice {
	name := args[0]
	word := strings.ToLower(strings.TrimPrefix(name, "./"))
	for _, foreign := range foreignCommands() {
		if hasWord(foreign.names, word) {
			return a.translate(foreign, word, args[1:])
		}
	}
	first, _, hasSpace := strings.Cut(name, " ")
	isQuotedLine := hasSpace && len(args) == 1 && a.command(first) != nil // as in: sfsh test.img "ls /docs"
	if isQuotedLine && a.Typed.AsArguments {
		return suggest("a whole line goes after -c", a.withImage("-c", name))
	}
	if advice := a.fileAsCommand(name); !advice.isNone() {
		return advice
	}
	nearest := nearestWord(slices.Collect(output.Map(a.Commands, func(cmd Command) string { return cmd.Name })), name)
	switch {
	case nearest == "":
		return Advice{}
	case a.Typed.AsArguments:
		return Advice{Line: &Line{Words: append([]string{nearest}, args[1:]...)}, Intro: guess}
	}
	return Advice{Reason: "did you mean " + nearest + "?"}
}

// translate turns a foreign command into a line that works in sfsh. name and args are what the user typed.
func (a Adviser) translate(foreign foreignCommand, name string, args []string) Advice {
	if name == "[" {
		args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "]" })
	}
	command := strings.Fields(foreign.command)
	options, files := a.splitFiles(args)
	line := Line{Words: slices.Concat(command, args), Literal: foreign.form == withText, Output: foreign.output}
	switch foreign.form {
	case noLine:
		return Advice{Reason: foreign.reason}
	case withoutArgs:
		line.Words = command
	case withFiles:
		line.Words = slices.Concat(command, files)
	case onHost:
		if foreign.command == "" {
			return suggest(foreign.reason, Line{Host: output.QuoteAll(slices.Concat([]string{name}, args))})
		}
		return suggest(foreign.reason, Line{Host: quoteExceptWildcards(line.Words)})
	}
	readsFile := foreign.form == withFiles || foreign.form == throughPipe || foreign.form == withFileOrImage
	if last := len(files) - 1; readsFile && last >= 0 && host.Exists(files[last]) {
		if foreign.form == withFileOrImage && host.SameFile(a.Image, files[last]) {
			return a.firstAccepted("", slices.Concat(command, []string{"--raw"}, options), []string{foreign.command, "--raw"})
		}
		if a.InImage != nil && !a.inImage(files[last]) && isHostProgram(name) {
			advice := Advice{Reason: files[last] + " is on the host"}
			if !slices.ContainsFunc(options, mayWriteHostFile) {
				advice.Line = &Line{Host: name + " " + quoteExceptWildcards(args)}
			}
			return advice
		}
	}
	switch {
	case foreign.form == throughPipe:
		return a.suggestPipe(cmp.Or(foreign.command, name), options, files)
	case a.accepts(line.Words):
		return Advice{foreign.reason, &line, foreign.intro}
	case isHostProgram(name) && len(files) > 0 && a.inImage(files[0]):
		return a.suggestPipe(name, options, files)
	}
	// sfsh's command refuses these arguments. The flags probably belong to the foreign command, so try without them.
	line.Words = slices.Concat(command, slices.DeleteFunc(slices.Clone(args), isFlag))
	switch cmd := a.command(line.Words...); {
	case cmd == nil:
		return Advice{Reason: foreign.reason + "; leave " + name + " out"}
	case !a.accepts(line.Words):
		return Advice{Reason: "use " + cmd.Name + ", as in: " + cmd.Example}
	}
	return Advice{foreign.reason, &line, foreign.intro}
}

func isFlag(arg string) bool { return strings.HasPrefix(arg, "-") }

// mayWriteHostFile reports whether an argument could make a host program write a file, as in sed -i, sort -o and uniq A B.
func mayWriteHostFile(arg string) bool {
	return isFlag(arg) && strings.ContainsAny(arg, "io") || host.Exists(arg)
}

// splitFiles splits off the file names at the end of args. The last argument counts as a file unless it is a flag.
// An earlier argument counts only if the image has a file with that name.
func (a Adviser) splitFiles(args []string) (options, files []string) {
	first := len(args)
	for first > 0 && !isFlag(args[first-1]) {
		if first < len(args) && (!a.inImage(args[first-1]) || a.inImage(args[first-1]+"/")) {
			break
		}
		first--
	}
	return args[:first], args[first:]
}

// suggestPipe advises to pipe files of the image into a host program.
func (a Adviser) suggestPipe(program string, options, files []string) Advice {
	const reason = "you can pipe a file from the image into this host program"
	if input, found := strings.CutPrefix(a.Typed.Input, "< "); found {
		options = slices.Concat(options, files)
		files = []string{input}
	}
	inPlace := program == "sed" && slices.Contains(options, "-i")
	if inPlace {
		return Advice{Reason: reason + ", as in: " + catCommand + " PATH | sed SCRIPT > image:PATH"}
	}
	if len(files) == 0 || a.InImage != nil && !a.inImage(files[len(files)-1]) {
		return Advice{Reason: reason + ", as in: " + catCommand + " PATH | " + commandLine(program, slices.Concat(options, files))}
	}
	return suggest(reason, Line{Words: append([]string{catCommand}, files...), Host: commandLine(program, options)})
}

func commandLine(program string, words []string) string {
	return strings.TrimSpace(program + " " + output.QuoteAll(words))
}

// firstAccepted suggests the first of lines whose command accepts its arguments. If there is none, it gives only the reason.
func (a Adviser) firstAccepted(reason string, lines ...[]string) Advice {
	if i := slices.IndexFunc(lines, a.accepts); i >= 0 {
		return suggest(reason, Line{Words: lines[i], Literal: true})
	}
	return Advice{Reason: reason}
}
