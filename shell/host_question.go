package shell

import (
	"cmp"
	"errors"
	"regexp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/commands/screen"
)

// filters are the host programs that only filter or show their input.
const filters = "cat cmp column cut diff egrep fgrep file fmt fold grep head hexdump jq less md5sum more nl od rev " +
	"sha1sum sha256sum sort strings tac tail tr uniq wc xxd"

// onlyFilters reports whether a program with these words surely changes no file.
func onlyFilters(words []string) bool {
	namesOutput := regexp.MustCompile(`(?i)^(-[a-z]*o|--(o|log|co)|/o)|\$`)
	operands := 0
	for _, word := range words[1:] {
		word = strings.Trim(word, `'"`)
		switch words[0] {
		case "sort", "less": // whose -o names a file to write
			if namesOutput.MatchString(word) {
				return false
			}
		case "uniq", "xxd": // which write their second operand
			if strings.Trim(word, "0123456789") != "" && (word == "-" || word[0] != '-') {
				operands++
			}
		}
	}
	return operands == 0 && slices.Contains(strings.Fields(filters), words[0])
}

func (line *hostLine) hasOnlyFilters() bool {
	return !slices.ContainsFunc(line.programs, func(words []string) bool { return !onlyFilters(words) })
}

// confirmPipe asks, at the prompt, before a pipe leads into anything but filters.
func (sh *shell) confirmPipe(st step) error {
	line := st.host
	if sh.prompt == nil || !line.piped || line.hasOnlyFilters() && !line.doesMore {
		return nil
	}
	sh.prompt.print("Everything after | runs on the host, with the host's files:\n    " + screen.Escape(line.typed) + "\n")
	if way := imagesWay(st); way != "" {
		sh.prompt.print("For the image's files, write: " + screen.Escape(way) + "\n")
	}
	explicit := line.inParentheses()
	if line.hasOnlyFilters() {
		explicit = cmp.Or(line.explicit, explicit)
	}
	sh.prompt.print("To skip this question, write: " + screen.Escape(explicit) + "\n")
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
