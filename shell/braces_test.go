package shell

import (
	"errors"
	"math/rand/v2"
	"os/exec"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/completion/token"
)

func TestBracesExpandAsInBash(t *testing.T) {
	expand := func(word string) (string, error) {
		tokens, _ := token.Scan(word)
		words, err := expandBraces(tokens)
		var texts []string
		for _, w := range words {
			texts = append(texts, w.Text)
		}
		return strings.Join(texts, " "), err
	}
	for word, want := range map[string]string{
		"f{1..3}": "f1 f2 f3", "{3..1}": "3 2 1", "{08..10}": "08 09 10", "{-1..5..3}": "-1 2 5", "{a..c}": "a b c", "{a,b}{1,2}": "a1 a2 b1 b2",
		"x{a,{b,c}d,}": "xa xbd xcd x", "{,a}": "a", "{a}": "{a}", "{}": "{}", "{a..}": "{a..}", "{a..3}": "{a..3}", "{a,b": "{a,b", "{x{a,b}}": "{xa} {xb}",
		"'{a,b}'": "{a,b}", `\{a,b}`: "{a,b}", `{a\,b,'c,}'}`: "a,b c,}", "{#a,!b}": "#a !b",
	} {
		if got, err := expand(word); got != want || err != nil {
			t.Errorf("%s gives %q, %v; want %q", word, got, err, want)
		}
	}
	for _, word := range []string{"{0..10000}", "{1..99999999999}", strings.Repeat("{a,b}", 60), strings.Repeat("x", 1<<19) + "{1..9000}", strings.Repeat("{,}", 1<<16), strings.Repeat("{a,", 234000) + strings.Repeat("}", 234000)} {
		if _, err := expand(word); !errors.Is(err, errTooManyWords) {
			t.Errorf("%.30s gives %v", word, err)
		}
	}
}

func TestBracesAgreeWithBash(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	pieces := strings.Fields(`{ { { } } } , , .. .. . a c 1 3 -2 01 +1 {a,b} {1..3} {} '' ',' "}" \, \{ 9223372036854775807`)
	var words, got []string
	var script strings.Builder
	count := 20000
	if testing.Short() {
		count = 2000
	}
	for range count {
		word := ""
		for range 1 + r.IntN(9) {
			word += pieces[r.IntN(len(pieces))]
		}
		tokens, _ := token.Scan(word)
		if expanded, err := expandBraces(tokens); err == nil {
			words = append(words, word)
			got = append(got, strings.Join(append([]string{"x"}, textsOf(expanded)...), "|")+"|")
			script.WriteString("printf '%s|' x " + word + "; echo\n")
		}
	}
	bash := exec.Command("bash")
	bash.Stdin = strings.NewReader("[ $BASH_VERSINFO -ge 5 ] || exit\n" + script.String())
	out, err := bash.Output()
	if err != nil {
		t.Skip("bash 5 is not installed")
	}
	want := strings.Split(string(out), "\n")
	if len(want) != len(words)+1 || len(words) < count*95/100 {
		t.Fatalf("%d answers for %d words", len(want)-1, len(words))
	}
	for i, word := range words {
		if got[i] != want[i] {
			t.Errorf("%s gives %.100s, want %.100s", word, got[i], want[i])
		}
	}
}
