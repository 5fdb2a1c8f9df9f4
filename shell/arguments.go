package shell

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/sfsh-dev/sfsh/commands"
)

// expandArguments expands * and ? in a command's host operands, because the shells of Windows do not.
// It follows the rules of Windows: a backslash separates names, [ is an ordinary character, and case is ignored.
func expandArguments(args []string) ([]string, error) {
	if len(args) == 0 || commands.Lookup(args[0]) == nil {
		return args, nil
	}
	cmd := commands.Lookup(args[0])
	kinds := cmd.Kinds(args[1:])
	lacksTarget := cmd.LacksTarget(args[1:])
	if lacksTarget {
		kinds = cmd.Kinds(slices.Concat(args[1:], []string{"."}))
	}
	expanded := []string{args[0]}
	for i, arg := range args[1:] {
		pattern, hasPrefix := strings.CutPrefix(arg, commands.HostPrefix)
		onHost := kinds[i].OnHost() || hasPrefix && kinds[i] == commands.EitherPath
		volume := filepath.VolumeName(pattern) // which can start with \\?\
		if !onHost || !strings.ContainsAny(pattern[len(volume):], "*?") {
			expanded = append(expanded, arg)
			continue
		}
		matches, _ := filepath.Glob(volume + ignoringCase(pattern[len(volume):])) // it is well formed
		if len(matches) == 0 {
			return nil, fmt.Errorf("%s: %w", arg, errNoMatch)
		}
		for _, match := range matches {
			if match[0] == '-' {
				match = "./" + match
			}
			expanded = append(expanded, strings.TrimSuffix(arg, pattern)+match)
		}
	}
	if lacksTarget && len(expanded) > len(args) { // so that the last match is not taken for the target
		expanded = append(expanded, ".")
	}
	return expanded, nil
}

// ignoringCase returns a pattern for filepath.Glob in which only * and ? are special, and names with them match in any case.
func ignoringCase(pattern string) string {
	names := strings.Split(filepath.ToSlash(pattern), "/")
	for i, name := range names {
		var b strings.Builder
		for _, r := range name {
			if r == '[' || unicode.IsLetter(r) && strings.ContainsAny(name, "*?") {
				b.WriteString("[" + string(unicode.ToLower(r)) + string(unicode.ToUpper(r)) + "]")
			} else {
				b.WriteRune(r)
			}
		}
		names[i] = b.String()
	}
	return filepath.FromSlash(strings.Join(names, "/"))
}
