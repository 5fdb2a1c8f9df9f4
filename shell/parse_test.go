package shell

import (
	"errors"
	"fmt"
	"io"
	"os"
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
