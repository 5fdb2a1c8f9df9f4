package shell

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/completion/token"
)

// readOnlyFilters are the host programs that only filter or show their input.
const readOnlyFilters = "cat cmp column cut diff egrep fgrep file fmt fold grep head hexdump jq less md5sum more nl od rev " +
	"sha1sum sha256sum sort strings tac tail tr uniq wc xxd"

// isReadOnlyFilter reports whether a host command certainly changes no file. words are its name and arguments.
func isReadOnlyFilter(words []string) bool {
	switch words[0] {
	case "sed":
		args, known := unquoteArguments(words[1:])
		return known && isReadOnlySed(args)
	case "awk", "gawk", "mawk":
		args, known := unquoteArguments(words[1:])
		return known && isReadOnlyAwk(args)
	}
	outputFlag := regexp.MustCompile(`(?i)^(-[a-z]*o|--(o|log|co)|/o)|\$`)
	operands := 0
	for _, word := range words[1:] {
		word = strings.Trim(word, `'"`)
		switch words[0] {
		case "sort", "less": // whose -o names a file to write
			if outputFlag.MatchString(word) {
				return false
			}
		case "uniq", "xxd": // which write their second operand
			if strings.Trim(word, "0123456789") != "" && (word == "-" || word[0] != '-') {
				operands++
			}
		}
	}
	return operands == 0 && slices.Contains(strings.Fields(readOnlyFilters), words[0])
}

// unquoteArguments removes the quotes from words. known is false if the host's shell would expand a word, as it does $x.
func unquoteArguments(words []string) (args []string, known bool) {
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
	// Versions of sed disagree on a delimiter inside brackets, so such a script does not count as harmless.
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

func isReadOnlySed(args []string) bool {
	return !slices.ContainsFunc(args, func(arg string) bool { return !harmlessSedArgument().MatchString(arg) })
}

// isReadOnlyAwk reports whether args have no flag but -F and -v, and a program that neither runs a command nor prints to a file.
func isReadOnlyAwk(args []string) bool {
	sideEffect := regexp.MustCompile(`^-[^Fv]|system|print.*>|[|@]`)
	return !slices.ContainsFunc(args, func(arg string) bool {
		return sideEffect.MatchString(strings.ReplaceAll(arg, "||", ""))
	})
}
