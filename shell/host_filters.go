package shell

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/completion/token"
)

// filters are the host programs that only filter or show their input.
const filters = "cat cmp column cut diff egrep fgrep file fmt fold grep head hexdump jq less md5sum more nl od rev " +
	"sha1sum sha256sum sort strings tac tail tr uniq wc xxd"

// onlyFilters reports whether a program with these words surely changes no file.
func onlyFilters(words []string) bool {
	switch words[0] {
	case "sed":
		args, known := plainArguments(words[1:])
		return known && sedOnlyFilters(args)
	case "awk", "gawk", "mawk":
		args, known := plainArguments(words[1:])
		return known && awkOnlyFilters(args)
	}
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

// plainArguments removes the quotes from words. known is false if the host's shell would put something else in a word's place.
func plainArguments(words []string) (args []string, known bool) {
	for _, word := range words {
		tokens, err := token.Scan(word)
		if err != nil || len(tokens) != 1 || tokens[0].Kind != token.Word {
			return nil, false
		}
		args = append(args, tokens[0].Text)
	}
	return args, true
}

// harmlessSedArgument matches the flags that change no file, and the scripts that only substitute, print, delete and quit.
var harmlessSedArgument = sync.OnceValue(func() *regexp.Regexp {
	// Versions of sed disagree on a delimiter in brackets, so that does not match.
	pattern := func(delimiter string) string {
		return `(\\.|\[[^]` + delimiter + `]+\]|[^[\\` + delimiter + `])*` + delimiter
	}
	commands := []string{`[pdq=]`}
	for _, delimiter := range []string{`/`, `\|`, `,`, `#`, `:`} {
		replacement := `(\\.|[^\\` + delimiter + `])*` + delimiter
		commands = append(commands, `[sy]`+delimiter+pattern(delimiter)+replacement+`[gpiI0-9]*`)
	}
	address := `([0-9]+|\$|/` + pattern(`/`) + `)`
	command := ` *(` + address + `(,` + address + `)?)? *!? *(` + strings.Join(commands, "|") + `) *`
	return regexp.MustCompile(`^(-[nErsuz]*e?|` + command + `(;` + command + `)*;?)$`)
})

func sedOnlyFilters(args []string) bool {
	return !slices.ContainsFunc(args, func(arg string) bool { return !harmlessSedArgument().MatchString(arg) })
}

// awkOnlyFilters reports whether args have no flag but -F and -v, and a program that neither runs a command nor prints to a file.
func awkOnlyFilters(args []string) bool {
	doesMore := regexp.MustCompile(`^-[^Fv]|system|print.*>|[|@]`)
	return !slices.ContainsFunc(args, func(arg string) bool {
		return doesMore.MatchString(strings.ReplaceAll(arg, "||", ""))
	})
}
