package pattern

import (
	"context"
	"fmt"
	"math/rand/v2"
	"regexp"
	"strings"
	"testing"
)

func TestPatterns(t *testing.T) {
	lines := strings.Fields(`ab aab a+b a|b (a) a.b *a a^b a$b a\b ] f(x) a{2} AB b é`)
	for _, c := range []struct {
		pattern string
		opts    Options
		want    string
	}{
		{`a+b`, Options{}, "a+b"}, {`^a\+b`, Options{}, "ab aab"}, {`^a+b`, Options{Extended: true}, "ab aab"}, {`a\+b`, Options{Extended: true}, "a+b"},
		{`a|b`, Options{}, "a|b"}, {`^b$\|^\(aa\)b`, Options{}, "aab b"}, {`f(x`, Options{}, "f(x)"}, {`a\{2\}`, Options{}, "aab"}, {`a{2}`, Options{}, "a{2}"},
		{`^a{,1}b`, Options{Extended: true}, "ab b"}, {`^a\{,1\}b`, Options{}, "ab b"}, {`*a`, Options{}, "*a"}, {`a^b`, Options{}, "a^b"}, {`a$b`, Options{}, "a$b"},
		{`[\]`, Options{}, `a\b`}, {`[]]`, Options{}, "]"}, {`^[[:upper:]]`, Options{}, "AB"}, {`^[^]a-z(*A]`, Options{}, "é"}, {`\<aa`, Options{}, "aab"},
		{`a.b`, Options{Fixed: true}, "a.b"}, {"ab\nb", Options{Lines: true, IgnoreCase: true}, "ab AB b"}, {`x`, Options{Words: true}, "f(x)"}, {`\é`, Options{}, "é"},
	} {
		compiled, err := Compile(c.pattern, c.opts)
		if err != nil {
			t.Fatalf("%s: %v", c.pattern, err)
		}
		var got []string
		for _, line := range lines {
			if compiled.Match(t.Context(), []byte(line)) {
				got = append(got, line)
			}
		}
		if strings.Join(got, " ") != c.want {
			t.Errorf("%s %+v matches %q, want %s", c.pattern, c.opts, got, c.want)
		}
	}
	for _, bad := range []string{`\(a\)\1`, `a\`, `[a`, `\(a`} {
		if _, err := Compile(bad, Options{}); err == nil {
			t.Errorf("%s was accepted", bad)
		}
	}
}

func TestMatchStopsWhenCancelled(t *testing.T) {
	m, err := Compile("x", Options{})
	if err != nil {
		t.Fatal(err)
	}
	line := []byte(strings.Repeat("a", 1<<20) + "x")
	ctx, cancel := context.WithCancel(t.Context())
	if !m.Match(ctx, line) {
		t.Error("no match")
	}
	if cancel(); m.Match(ctx, line) {
		t.Error("it read on to the end")
	}
}

func TestFindAgreesWithRegexpOnLongLines(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, text := range []string{".*=", "a[^=]*=", "(ab)+=|b", "a|a.*==", "(..)*=", "b[ab]{40}"} {
		m, err := Compile(text, Options{Extended: true})
		if err != nil {
			t.Fatal(err)
		}
		for range 50 {
			line := make([]byte, 500)
			for i := range line {
				line[i] = "ab="[r.IntN(101)/50]
			}
			var got [][]int
			for start, end := range m.Find(t.Context(), line) {
				got = append(got, []int{start, end})
			}
			if want := regexp.MustCompilePOSIX(text).FindAllIndex(line, -1); fmt.Sprint(got) != fmt.Sprint(want) {
				t.Fatalf("%s in %s: got %v, want %v", text, line, got, want)
			}
		}
	}
}
