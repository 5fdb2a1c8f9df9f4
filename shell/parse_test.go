package shell

import (
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion/token"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// FuzzParse demands that any script parses to its end, and that a command's
// words, escaped and parsed again, are the same words.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{
		"ls -l 'a b' \"c\\d\" e\\ f # x", "a && b; c > d >> e\n!x", "cat <<-'E' < x | y\n\tz\nE", "a \\\nb &&\n\nc", "echo \"$(x\n`", "\xff\xfea\x00\n\x00",
	} {
		f.Add(seed, false)
	}
	f.Fuzz(func(t *testing.T, script string, joinQuotes bool) {
		p := &parser{source: newScript(strings.NewReader(script)), joinQuotes: joinQuotes}
		for range len(script) + 1 {
			steps, err := p.next()
			if errors.Is(err, io.EOF) {
				return
			}
			if _, syntax := errors.AsType[commands.UsageError](err); err != nil && (!syntax || steps != nil) {
				t.Fatalf("got %v with %v", err, steps)
			}
			for _, step := range steps {
				for _, word := range step.words {
					wantRoundTrip(t, word.Text)
				}
			}
		}
		t.Fatal("more lines than bytes")
	})
}

func wantRoundTrip(t *testing.T, text string) {
	for quote, mark := range map[token.Quote]string{0: "", '\'': "'", '"': `"`} {
		typed := "''" + mark + token.Escape(text, quote) + mark
		if again, err := token.Scan(typed); err != nil || len(again) != 1 || again[0].Text != text || again[0].Pattern != "" {
			t.Fatalf("%q, typed as %q, scans as %+v, %v", text, typed, again, err)
		}
	}
}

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

func BenchmarkScript(b *testing.B) {
	for _, lines := range []int{1000, 10_000} {
		b.Run(fmt.Sprint(lines, " lines"), func(b *testing.B) {
			script := strings.Repeat("mkdir /d\necho 'some text' > /d/f\ncat /d/f\nls -l /d\nrm -r /d\n", lines/5)
			path := filepath.Join(b.TempDir(), "test.img")
			s := commands.NewSession(commands.Config{}, io.Discard, os.Stderr)
			err := sfscore.Build(b.Context(), path, nil, func(*sfscore.Tx) error { return nil })
			if err = errors.Join(err, s.Open(path)); err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				if status := RunScript(s, strings.NewReader(script), Options{}); status != commands.OK {
					b.Fatal(status)
				}
			}
		})
	}
}

func TestBracesAgreeWithBash(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	pieces := strings.Fields(`{ { { } } } , , .. .. . a c 1 3 -2 01 +1 {a,b} {1..3} {} '' ',' "}" \, \{ 9223372036854775807`)
	var words, got []string
	var script strings.Builder
	for range 20000 {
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
	if len(want) != len(words)+1 || len(words) < 19000 {
		t.Fatalf("%d answers for %d words", len(want)-1, len(words))
	}
	for i, word := range words {
		if got[i] != want[i] {
			t.Errorf("%s gives %.100s, want %.100s", word, got[i], want[i])
		}
	}
}
