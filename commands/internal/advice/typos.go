package advice

import (
	"slices"
	"strings"

	"github.com/agnivade/levenshtein"
)

// nearestWord returns the word among known that typed is probably a typo of, or "".
func nearestWord(known []string, typed string) string {
	const longestWord = 64
	if len(typed) > longestWord {
		return ""
	}
	for _, isNear := range []func(a, b string) bool{strings.EqualFold, isSwap, isOneEdit} {
		if i := slices.IndexFunc(known, func(word string) bool { return isNear(strings.ToLower(typed), strings.ToLower(word)) }); i >= 0 {
			return known[i]
		}
	}
	return ""
}

// isSwap reports whether typed is name with two neighbouring letters swapped.
func isSwap(typed, name string) bool {
	for i := 1; i < len(name) && len(typed) == len(name); i++ {
		if typed == name[:i-1]+name[i:i+1]+name[i-1:i]+name[i+1:] {
			return true
		}
	}
	return false
}

// isOneEdit reports whether typed is name with one letter added, removed or replaced.
// Short words do not count, because one edit often turns them into an unrelated word.
func isOneEdit(typed, name string) bool {
	longEnough := len(typed) > 3 || len(typed) == 3 && len(name) != 3
	return longEnough && levenshtein.ComputeDistance(typed, name) == 1
}

// Each row of flagSynonyms has flag names that mean the same. If the user types one and the command has another, that is suggested.
var flagSynonyms = [...]string{
	"repair fix auto yes y p", "read-only readonly ro", "recursive recurse", "quiet silent", "verbose debug", "image img disk",
	"exclude ignore skip", "command cmd exec execute eval run e", "file script", "edition format", "keep-going continue ignore-errors",
	"only filter test", "force overwrite", "randomize random", "background daemon", "version v V", "list ls", "save output out",
}

// NearestFlag returns the flag among known that an unknown argument probably stands for, or "".
func NearestFlag(known []string, arg string) string {
	typed := strings.TrimLeft(arg, "-")
	words := make([]string, len(known))
	for i, flag := range known {
		words[i] = strings.TrimLeft(flag, "-")
	}
	isSynonym := func(word string) bool {
		return slices.ContainsFunc(flagSynonyms[:], func(row string) bool { return hasWord(row, word) && hasWord(row, typed) })
	}
	found := slices.IndexFunc(words, isSynonym)
	if found < 0 && len(typed) > 2 {
		found = slices.Index(words, nearestWord(words, typed))
	}
	if found < 0 && strings.HasPrefix(arg, "--") {
		found = slices.IndexFunc(words, func(word string) bool { return resemblesLongFlag(typed, word) })
	}
	if found < 0 {
		return ""
	}
	return known[found]
}

// resemblesLongFlag reports whether one of typed and name starts with the other, or typed is a long word with two typos.
func resemblesLongFlag(typed, name string) bool {
	if len(name) <= 2 || len(typed) <= 2 || len(typed) >= 32 {
		return false
	}
	if strings.HasPrefix(name, typed) || strings.HasPrefix(typed, name) {
		return true
	}
	return len(typed) > 5 && levenshtein.ComputeDistance(typed, name) == 2
}
