package shell

import (
	"cmp"
	"regexp"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
)

// refuseLoop returns an error if a line is a loop of sh. Where braces or a pattern do the same, it has that line.
func refuseLoop(line string, tokens []token.Token) error {
	if len(tokens) < 2 || !slices.Contains([]string{"for", "while", "until"}, tokens[0].Source) {
		return nil
	}
	advice := "braces repeat a word, as in touch f{1..9}, and the host's shell can write a script for sfsh -f"
	if same := withoutLoop(line); same != "" {
		advice = "type: " + same
	}
	return commands.UsageError(tokens[0].Text + ": sfsh has no loops; " + advice)
}

// withoutLoop rewrites a for loop whose one command has the variable in one word, and can take many such words.
func withoutLoop(line string) string {
	loop := regexp.MustCompile(`^\s*for\s+(\w+)\s+in\s+([^;]+?)\s*;\s*do\s+([^;&|<>]+?)\s*;\s*done\s*$`).FindStringSubmatch(line)
	if loop == nil {
		return ""
	}
	list := asOneWord(loop[2])
	variable := regexp.MustCompile(`"([\w./-]*)\$(?:` + loop[1] + `\b|\{` + loop[1] + `\})([\w./-]*)"|\$(?:` + loop[1] + `\b|\{` + loop[1] + `\})`)
	if list == "" || len(variable.FindAllString(loop[3], 2)) != 1 {
		return ""
	}
	same := variable.ReplaceAllString(loop[3], "${1}"+list+"${2}")
	tokens, err := token.Scan(same)
	if err != nil || !isRepeatable(tokens, list) {
		return ""
	}
	return same
}

// asOneWord returns a word that expands to a loop's list, or "".
func asOneWord(list string) string {
	if seq := regexp.MustCompile("^(?:\\$\\(|`)seq\\s+(?:(\\d+)\\s+)?(\\d+)\\s*[)`]$").FindStringSubmatch(list); seq != nil {
		return "{" + cmp.Or(seq[1], "1") + ".." + seq[2] + "}"
	}
	words := strings.Fields(list)
	switch {
	case strings.ContainsAny(list, "$`'\"\\"), len(words) > 1 && strings.Contains(list, ","):
		return ""
	case len(words) == 1:
		return list
	}
	return "{" + strings.Join(words, ",") + "}"
}

// isRepeatable reports whether a command does for many words what it does for each. The target of a copy is no such word.
func isRepeatable(tokens []token.Token, list string) bool {
	if commands.Lookup(tokens[0].Text) == nil {
		return false
	}
	inLastWord := strings.Contains(tokens[len(tokens)-1].Source, list)
	switch tokens[0].Text {
	case "cp", "mv":
		return !inLastWord
	case "put", "get":
		return !inLastWord || len(tokens) == 2
	case "cd", "echo", "dd", "hexdump", "cmp", "edit":
		return false
	}
	return inLastWord
}
