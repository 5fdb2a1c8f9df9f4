package glob

import "strings"

// Common returns the narrowest pattern with at most one * in each name that matches both paths.
// It returns "" if they differ in depth.
func Common(a, b string) string {
	names, others := strings.Split(a, "/"), strings.Split(b, "/")
	if len(names) != len(others) {
		return ""
	}
	for i, name := range names {
		names[i] = commonName([]rune(name), []rune(others[i]))
	}
	return strings.Join(names, "/")
}

func commonName(a, b []rune) string {
	escape := strings.NewReplacer(`\`, `\\`, "*", `\*`, "?", `\?`, "[", `\[`).Replace
	if string(a) == string(b) {
		return escape(string(a))
	}
	shorter := min(len(a), len(b))
	end := 0
	for end < shorter && a[len(a)-1-end] == b[len(b)-1-end] {
		end++
	}
	start := 0
	for start+end < shorter && a[start] == b[start] {
		start++
	}
	return escape(string(a[:start])) + "*" + escape(string(a[len(a)-end:]))
}
