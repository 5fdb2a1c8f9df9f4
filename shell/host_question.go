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
	return !slices.ContainsFunc(line.programs, func(words []string) bool { return !onlyFilters(words) })
}

// mayChangeHost reports whether a line could change host files that the user takes for the image's.
// The prompt then asks, and a script notes it.
func (line *hostLine) mayChangeHost() bool {
	return line.piped && (line.doesMore || !line.hasOnlyFilters())
}

// explicitForm returns a way to write the line that says that the host is meant.
func (line *hostLine) explicitForm() string {
	if line.hasOnlyFilters() {
		return cmp.Or(line.explicit, line.inParentheses())
	}
	return line.inParentheses()
}

// confirmPipe asks, at the prompt, before a pipe leads into anything but filters.
func (sh *shell) confirmPipe(st step) error {
	line := st.host
	if sh.prompt == nil || !line.mayChangeHost() {
		return nil
	}
	sh.prompt.print("Everything after | runs on the host, with the host's files:\n    " + screen.Escape(line.typed) + "\n")
	if way := imagesWay(st); way != "" {
		sh.prompt.print("For the image's files, write: " + screen.Escape(way) + "\n")
	}
	sh.prompt.print("To skip this question, write: " + screen.Escape(line.explicitForm()) + "\n")
	yes, err := sh.prompt.confirm("Run it on the host?")
	if err == nil && !yes {
		err = errors.New("not run")
	}
	return err
}

// imagesWay returns a line that does to the image what a pipe would do to the host, or "".
func imagesWay(st step) string {
	line := st.host
	var own []string
	for _, word := range st.words {
		own = append(own, word.Source)
	}
	if len(own) == 0 || len(line.programs) == 0 {
		return ""
	}
	if line.inImage != "" {
		return strings.Join(own, " ") + " | " + line.inImage
	}
	last := line.programs[len(line.programs)-1]
	before, isLast := strings.CutSuffix(strings.TrimSpace(line.typed), strings.Join(last, " "))
	start := strings.TrimRight(strings.Join(own, " ")+" | "+before, "| ")
	switch {
	case !isLast || line.doesMore || len(last) < 2:
	case last[0] == "tee" && len(last) == 2:
		return start + " > " + commands.ImagePrefix + last[1]
	case last[0] == "tee" && len(last) == 3 && last[1] == "-a":
		return start + " >> " + commands.ImagePrefix + last[2]
	case last[0] == "xargs" && commands.Lookup(last[1]) != nil:
		// Only a pattern names the same files for both commands.
		if len(own) == 2 && before == "" && strings.ContainsAny(own[1], "*?[") {
			return strings.Join(last[1:], " ") + " " + own[1]
		}
		return strings.Join(last[1:], " ") + " PATTERN"
	}
	return ""
}
