package token_test

import (
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/completion/token"
)

func TestWordsAreThoseOfSh(t *testing.T) {
	for line, want := range map[string][]string{
		`a  'b c'"d e"\ f`:     {"a", "b cd e f"},
		`"C:\new" "\$\"\\" \n`: {`C:\new`, `$"\`, "n"},
		`'' "" a#b \#c #d`:     {"", "", "a#b", "#c"},
		`'$x' "a$" $ {} a{b}`:  {"$x", "a$", "$", "{}", "a{b}"},
		"'\xff\xfe' '’' é":     {"\xff\xfe", "’", "é"},
		`'#' \' "';|>"`:        {"#", "'", "';|>"},
	} {
		tokens, err := token.Scan(line)
		var got []string
		for _, t := range tokens {
			if t.Kind == token.Word {
				got = append(got, t.Text)
			}
		}
		if err != nil || !slices.Equal(got, want) {
			t.Errorf("%s: got %q, %v", line, got, err)
		}
		if out, err := exec.Command("sh", "-c", `printf '%s\n' `+line).Output(); err == nil && string(out) != strings.Join(want, "\n")+"\n" {
			t.Errorf("%s: sh has %q", line, out)
		}
	}
}

func TestOperatorsNeedNoSpaces(t *testing.T) {
	tokens, err := token.Scan(`a;b&&c>d>>'*'e*<f|g; h`)
	var got []string
	for _, t := range tokens {
		got = append(got, t.Text)
	}
	if want := []string{"a", ";", "b", "&&", "c", ">", "d", ">>", "*e*", "<", "f", "g; h"}; err != nil || !slices.Equal(got, want) || tokens[8].Pattern != `\*e*` {
		t.Errorf("got %+v, %v", tokens, err)
	}
}
