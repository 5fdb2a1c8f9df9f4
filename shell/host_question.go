package shell

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

func (line *hostLine) hasOnlyFilters() bool {
	return !slices.ContainsFunc(line.programs, func(words []string) bool { return !isReadOnlyFilter(words) })
}

// mayChangeHost reports whether the part after | could change host files, although the user may mean files in the image.
// The prompt then asks before it runs the line, and a script prints a note.
func (line *hostLine) mayChangeHost() bool {
	return line.piped && (line.hasHostSideEffects || !line.hasOnlyFilters())
}

// explicitForm returns a way to write the line that clearly means the host, and so needs no question.
func (line *hostLine) explicitForm() string {
	if line.hasOnlyFilters() {
		return cmp.Or(line.forHost, line.inParentheses())
	}
	return line.inParentheses()
}

// confirmPipe asks the user at the prompt before it runs a pipe that may change host files.
func (sh *shell) confirmPipe(st step) error {
	line := st.host
	if sh.prompt == nil || !line.mayChangeHost() {
		return nil
	}
	sh.prompt.print("Everything after | runs on the host, with the host's files:\n    " + screen.Escape(line.typed) + "\n")
	if equivalent := imageEquivalent(st); equivalent != "" {
		sh.prompt.print("For the image's files, write: " + screen.Escape(equivalent) + "\n")
	}
	sh.prompt.print("To skip this question, write: " + screen.Escape(line.explicitForm()) + "\n")
	yes, err := sh.prompt.confirm("Run it on the host?")
	if err == nil && !yes {
		err = errors.New("not run")
	}
	return err
}

// imageEquivalent returns a line that does to the image what the step would do to the host, or "" if it knows none.
// For "ls | tee list" that is "ls > image:list".
func imageEquivalent(st step) string {
	line := st.host
	var command []string
	for _, word := range st.words {
		command = append(command, word.Source)
	}
	if len(command) == 0 || len(line.programs) == 0 {
		return ""
	}
	if line.forImage != "" {
		return strings.Join(command, " ") + " | " + line.forImage
	}
	last := line.programs[len(line.programs)-1]
	before, isLast := strings.CutSuffix(strings.TrimSpace(line.typed), strings.Join(last, " "))
	start := strings.TrimRight(strings.Join(command, " ")+" | "+before, "| ")
	switch {
	case !isLast || line.hasHostSideEffects || len(last) < 2:
	case last[0] == "tee" && len(last) == 2:
		return start + " > " + commands.ImagePrefix + last[1]
	case last[0] == "tee" && len(last) == 3 && last[1] == "-a":
		return start + " >> " + commands.ImagePrefix + last[2]
	case last[0] == "xargs" && commands.Lookup(last[1]) != nil:
		// Only a pattern names the same files for both commands.
		if len(command) == 2 && before == "" && strings.ContainsAny(command[1], "*?[") {
			return strings.Join(last[1:], " ") + " " + command[1]
		}
		return strings.Join(last[1:], " ") + " PATTERN"
	}
	return ""
}
