package glob_test

import (
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/glob"
)

func TestMatch(t *testing.T) {
	for _, c := range []struct{ pattern, matching, other string }{
		{"*", "", ""},
		{"a*b*c", "abbcbc", "abcb"},
		{"?", "é", "ab"},
		{`\*`, "*", "a"},
		{"[a-c]", "b", "d"},
		{"[!a-c]", "d", "b"},
		{"[]a]", "]", "b"},
		{"[a-]", "-", "b"},
		{`[a\-c]`, "-", "b"},
		{"[[:digit:]x]", "7", "y"},
		{"[", "[", "a"},
		{"\xff*", "\xffa", "\xfea"},
		{strings.Repeat("*a", 40) + "b", strings.Repeat("a", 56) + "b", strings.Repeat("a", 57)},
	} {
		if !glob.Match(c.pattern, c.matching) || c.other != "" && glob.Match(c.pattern, c.other) {
			t.Errorf("%q must match %q and not %q", c.pattern, c.matching, c.other)
		}
	}
}

func TestCharacterClasses(t *testing.T) {
	for class, want := range map[string]string{
		"alpha": "aZ", "digit": "7", "alnum": "aZ7", "upper": "Z", "lower": "a", "space": " \t", "blank": " \t", "punct": "+",
		"xdigit": "a7", "cntrl": "\t", "print": "aZ7 +", "graph": "aZ7+", "unknown": "",
	} {
		got := ""
		for _, r := range "aZ7 \t+" {
			if glob.Match("[[:"+class+":]]", string(r)) {
				got += string(r)
			}
		}
		if got != want {
			t.Errorf("%s matches %q, want %q", class, got, want)
		}
	}
}

func TestLiteral(t *testing.T) {
	for pattern, want := range map[string]bool{
		"a": true, "[": true, "[[[": true, "[]": true, "[!]": true, `[[\]`: true, "[:[:[:": true, `\[a]`: true, `\*`: true,
		"[a]": false, "[[]": false, "[[:a:]": false, "[::]": false, "[:]": false, "[*": false, "[[?": false,
	} {
		if _, got := glob.Literal(pattern); got != want {
			t.Errorf("%q is literal: got %v", pattern, got)
		}
	}
}
