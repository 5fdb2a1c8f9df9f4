package commands

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
)

// unknownCommand returns the error for a line whose first word is no command, with what to type instead.
func (a adviser) unknownCommand(args []string) error {
	name := args[0]
	advice := a.adviceFor(args)
	variable, _, isAssignment := strings.Cut(name, "=")
	switch {
	case advice != "":
	case isAssignment && variable != "":
		return usagef("%s: sfsh has no variables", name)
	case a.typed.AsArguments:
		advice = "sfsh help lists them"
	default:
		advice = "help lists them, and !" + name + " runs a host command"
	}
	return usagef("%s: unknown command; %s", name, advice)
}

// adviceFor returns what to do in place of a line whose first word is no command, or "".
func (a adviser) adviceFor(args []string) string {
	name := args[0]
	word := strings.ToLower(strings.TrimPrefix(name, "./"))
	if i := slices.IndexFunc(commandHabits[:], func(h habit) bool { return hasWord(h.names, word) }); i >= 0 {
		return a.followHabit(commandHabits[i].advice, word, args[1:])
	}
	if first, _, several := strings.Cut(name, " "); several && len(args) == 1 && a.typed.AsArguments && lookup(a.commands, first) != nil {
		return "a whole line goes after -c; type: " + a.commandLine() + " -c " + output.Quote(name)
	}
	if advice := a.adviceForFile(name); advice != "" {
		return advice
	}
	nearest := nearestWord(commandNames(a.commands), name)
	switch {
	case nearest == "":
		return ""
	case a.typed.AsArguments:
		return "did you mean: " + a.spell(line{words: append([]string{nearest}, args[1:]...)})
	}
	return "did you mean " + nearest + "?"
}

func commandNames(all []*Command) []string {
	return slices.Collect(output.Map(all, func(cmd *Command) string { return cmd.name }))
}

// adviceForFile explains a host file that stands in place of a command.
func (a adviser) adviceForFile(path string) string {
	lead := "outside sfsh, run: "
	if a.typed.AsArguments {
		lead = "type: "
	}
	switch kind := filetype.OfFile(path); {
	case kind == filetype.Text && filepath.Ext(path) == ".c":
		return "to test that driver, type: " + a.spell(line{words: []string{"test-driver", path}})
	case kind == filetype.Text:
		return "it is a text file; if it is a script, " + lead + a.commandLine() + " -f " + output.Quote(path)
	case kind == filetype.Image && a.typed.AsArguments:
		return "it is an image; to compare the two, type: sfsh diff " + output.QuoteAll([]string{a.image, path})
	case kind == filetype.Image:
		return "it is an image; type: open " + output.Quote(path)
	}
	return ""
}

// followHabit fills in the advice of a habit. If its line would not run with the
// arguments that were typed, it looks for one that does.
func (a adviser) followHabit(advice, name string, args []string) string {
	lead, template, hasLine := strings.Cut(advice, "type: ")
	if !hasLine {
		return strings.ReplaceAll(advice, "NAME", name)
	}
	if name == "[" {
		args = slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return arg == "]" })
	}
	if input, found := strings.CutPrefix(a.typed.Input, "< "); found && advice == filterAdvice {
		args = append(slices.Clone(args), input)
		a.typed.Input = ""
	}
	if i := slices.Index(args, "-i"); name == "sed" && i >= 0 && i < len(args)-1 {
		args = slices.Delete(slices.Clone(args), i, i+1)
		a.typed.Output = "> " + output.Quote(args[len(args)-1])
	}
	l := a.fillIn(template, name, args)
	file := append([]string{""}, args...)[len(args)]
	onlyOnHost := strings.Contains(template, "FILE") || strings.HasPrefix(template, "hexdump")
	onlyOnHost = onlyOnHost && l.words != nil && host.Exists(file) && (a.img != nil && !a.inImage(file) || filetype.OfFile(file) == filetype.Image)
	switch {
	case onlyOnHost && l.words[0] == "hexdump" && host.SameFile(cmp.Or(a.file, a.image), file):
		l.words = append([]string{"hexdump", "--raw"}, args[:len(args)-1]...)
		if !a.accepts(l.words) {
			l.words = l.words[:2]
		}
	case onlyOnHost && isHostProgram(name):
		return file + " is on the host; type: " + a.spell(line{host: name + " " + joinWords(args)})
	case l.words == nil || a.accepts(l.words):
	case isHostProgram(name) && a.inImage(file):
		return a.followHabit(filterAdvice, name, args)
	default: // its flags are those of the other program
		l = a.fillIn(template, name, slices.DeleteFunc(slices.Clone(args), func(arg string) bool { return strings.HasPrefix(arg, "-") }))
	}
	if cmd := a.commandOf(l.words); l.words != nil && !a.accepts(l.words) {
		if cmd == nil {
			return lead + "leave " + name + " out"
		}
		return "use " + cmd.name + ", as in: " + cmd.example
	}
	if advice == filterAdvice && a.img != nil && !a.inImage(file) {
		return "the host can filter a file of the image, as in: cat PATH | " + strings.TrimSpace(name+" "+output.QuoteAll(args))
	}
	return lead + "type: " + a.spell(l)
}

// fillIn makes a line of a habit's template.
func (a adviser) fillIn(template, name string, args []string) (l line) {
	first := len(args)
	if first > 0 && !strings.HasPrefix(args[first-1], "-") {
		first--
	}
	for first > 0 && first < len(args) && a.inImage(args[first-1]) && !a.inImage(args[first-1]+"/") {
		first--
	}
	options, file := args[:first], args[first:]
	expand := func(text string) (words []string) {
		placeholders := map[string][]string{"NAME": {name}, "FILE": file, "OPTIONS": options, "ARGS": args, "TEXT": args}
		for word := range strings.FieldsSeq(text) {
			if values, found := placeholders[word]; found {
				words = append(words, values...)
			} else {
				words = append(words, word)
			}
		}
		return words
	}
	template, target, redirects := strings.Cut(template, " > ")
	if redirects {
		l.output = "> " + cmp.Or(joinWords(expand(target)), "out")
	}
	if rest, onHost := strings.CutPrefix(template, "!"); onHost {
		l.host = output.QuoteAll(expand(rest))
		if strings.Contains(rest, "ARGS") {
			l.host = joinWords(expand(rest))
		}
		return l
	}
	own, hostPart, _ := strings.Cut(template, " | ")
	l.words = append([]string{}, expand(own)...)
	l.host = output.QuoteAll(expand(hostPart))
	l.literal = strings.Contains(own, "TEXT")
	return l
}
