package advice

import (
	"cmp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
)

// UnknownCommand advises on a line whose first word is no command.
func (a Adviser) UnknownCommand(args []string) Advice {
	if advice := cmp.Or(a.insteadOf(args), pointerFor(args[0])); !advice.isNone() {
		return advice
	}
	if a.Typed.AsArguments {
		return Advice{Reason: "sfsh help lists the commands"}
	}
	return Advice{Reason: "help lists the commands, and !" + args[0] + " runs a host command"}
}

// insteadOf returns what a line whose first word is no command probably means, if anything.
func (a Adviser) insteadOf(args []string) Advice {
	name := args[0]
	word := strings.ToLower(strings.TrimPrefix(name, "./"))
	for _, h := range habits() {
		if hasWord(h.names, word) {
			return a.follow(h, word, args[1:])
		}
	}
	if first, _, several := strings.Cut(name, " "); several && len(args) == 1 && a.Typed.AsArguments && a.command(first) != nil {
		return suggest("a whole line goes after -c", a.withImage("-c", name))
	}
	if advice := a.insteadOfFile(name); !advice.isNone() {
		return advice
	}
	nearest := nearestWord(slices.Collect(output.Map(a.Commands, func(cmd Command) string { return cmd.Name })), name)
	switch {
	case nearest == "":
		return Advice{}
	case a.Typed.AsArguments:
		return Advice{Line: &Line{Words: append([]string{nearest}, args[1:]...)}, Lead: guess}
	}
	return Advice{Reason: "did you mean " + nearest + "?"}
}

// follow makes a habit's line. name and args are what was typed.
func (a Adviser) follow(h habit, name string, args []string) Advice {
	if name == "[" {
		args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "]" })
	}
	command := strings.Fields(h.command)
	options, files := a.splitFiles(args)
	line := Line{Words: slices.Concat(command, args), Literal: h.form == withText, Output: h.output}
	switch h.form {
	case noLine:
		return Advice{Reason: h.reason}
	case alone:
		line.Words = command
	case withFiles:
		line.Words = slices.Concat(command, files)
	case onHost:
		if h.command == "" {
			return suggest(h.reason, Line{Host: output.QuoteAll(slices.Concat([]string{name}, args))})
		}
		return suggest(h.reason, Line{Host: keepWildcards(line.Words)})
	}
	readsFile := h.form == withFiles || h.form == throughPipe || h.form == withFileOrImage
	if last := len(files) - 1; readsFile && last >= 0 && host.Exists(files[last]) {
		if h.form == withFileOrImage && host.SameFile(a.Image, files[last]) {
			return a.firstAccepted("", slices.Concat(command, []string{"--raw"}, options), []string{h.command, "--raw"})
		}
		if a.InImage != nil && !a.inImage(files[last]) && isHostProgram(name) {
			advice := Advice{Reason: files[last] + " is on the host"}
			// As in sed -i, sort -o and uniq A B.
			mayWrite := func(option string) bool {
				return isFlag(option) && strings.ContainsAny(option, "io") || host.Exists(option)
			}
			if !slices.ContainsFunc(options, mayWrite) {
				advice.Line = &Line{Host: name + " " + keepWildcards(args)}
			}
			return advice
		}
	}
	switch {
	case h.form == throughPipe:
		return a.filter(cmp.Or(h.command, name), options, files)
	case a.accepts(line.Words):
		return Advice{h.reason, &line, h.lead}
	case isHostProgram(name) && len(files) > 0 && a.inImage(files[0]):
		return a.filter(name, options, files)
	}
	// Its flags are those of the other program.
	line.Words = slices.Concat(command, slices.DeleteFunc(slices.Clone(args), isFlag))
	switch cmd := a.command(line.Words...); {
	case cmd == nil:
		return Advice{Reason: h.reason + "; leave " + name + " out"}
	case !a.accepts(line.Words):
		return Advice{Reason: "use " + cmd.Name + ", as in: " + cmd.Example}
	}
	return Advice{h.reason, &line, h.lead}
}

func isFlag(arg string) bool { return strings.HasPrefix(arg, "-") }

// splitFiles takes the last argument for a file, and with it those before that are files of the image.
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

// filter advises to pipe files of the image into a host program.
func (a Adviser) filter(program string, options, files []string) Advice {
	const reason = "you can pipe a file from the image into this host program"
	if input, found := strings.CutPrefix(a.Typed.Input, "< "); found {
		options = slices.Concat(options, files)
		files = []string{input}
	}
	inPlace := program == "sed" && slices.Contains(options, "-i")
	if inPlace {
		return Advice{Reason: reason + ", as in: " + reader + " PATH | sed SCRIPT > image:PATH"}
	}
	if len(files) == 0 || a.InImage != nil && !a.inImage(files[len(files)-1]) {
		return Advice{Reason: reason + ", as in: " + reader + " PATH | " + withWords(program, slices.Concat(options, files))}
	}
	return suggest(reason, Line{Words: append([]string{reader}, files...), Host: withWords(program, options)})
}

func withWords(program string, words []string) string {
	return strings.TrimSpace(program + " " + output.QuoteAll(words))
}

// firstAccepted suggests the first of lines that has no wrong flag. Without one, it gives just the reason.
func (a Adviser) firstAccepted(reason string, lines ...[]string) Advice {
	if i := slices.IndexFunc(lines, a.accepts); i >= 0 {
		return suggest(reason, Line{Words: lines[i], Literal: true})
	}
	return Advice{Reason: reason}
}
