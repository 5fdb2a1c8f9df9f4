package completion_test

import (
	"context"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/sfsh-dev/sfsh/commands"
	"github.com/sfsh-dev/sfsh/completion"
)

func newSession(t testing.TB) *commands.Session {
	content := fstest.MapFS{}
	for _, path := range []string{"README", "docs/a b", "docs/a c", "docs/it's", "dots/.hidden", "dash/-r", "hash/#1", "docs/{a,b}", "my dir/x", "hosts"} {
		content[path] = &fstest.MapFile{}
	}
	s := commands.NewSession(commands.Config{}, io.Discard, io.Discard)
	if err := s.OpenDemo(content); err != nil {
		t.Fatal(err)
	}
	return s
}

func TestComplete(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	t.Setenv("HOME", dir)
	t.Setenv("USERPROFILE", dir)
	if err := os.CopyFS(dir, fstest.MapFS{"local.txt": {}, "folder/x": {}}); err != nil {
		t.Fatal(err)
	}
	s := newSession(t)
	// ^ is the cursor.
	for _, c := range []struct{ line, want, candidates string }{
		{"mkd^", "mkdir ^", "mkdir"},
		{"rm^", "rm^", "rm rmdir"},
		{"pwd; ls && trun^", "pwd; ls && truncate ^", ""},
		{"help hex^", "help hexdump ^", ""},
		{"help fo^", "help format ^", ""},
		{"poke README ^", "poke README ^", "first= name= size="},
		{"poke README name=x s^", "poke README name=x size=^", ""},
		{"poke n^", "poke n^", ""},
		{"ls --al^", "ls --al^", "--all --almost-all"},
		{"mkfs --edition l^", "mkfs --edition legacy ^", ""},
		{"fsck --color=n^", "fsck --color=never ^", ""},
		{"find -ty^", "find -type ^", ""},
		{"find / -type ^", "find / -type ^", "d f"},
		{"cat R^", "cat README ^", ""},
		{"cat /do^", "cat /do^", "docs/ dots/"},
		{"cd ^", "cd ^", "dash/ docs/ dots/ hash/ my dir/"},
		{"rmdir R^", "rmdir R^", ""},
		{"cd docs/..^", "cd docs/../^", ""},
		{"cat m^", `cat my\ dir/^`, ""},
		{"cat docs/a^", `cat docs/a\ ^`, "a b a c"},
		{`cat docs/a\^`, `cat docs/a\ ^`, ""},
		{`cat docs/a\ b^`, `cat docs/a\ b ^`, ""},
		{`cat "docs/a b^`, `cat "docs/a b" ^`, ""},
		{`cat "docs/i^"`, `cat "docs/it's" ^`, ""},
		{`cat 'docs/i^`, `cat 'docs/it'\''s' ^`, ""},
		{`cat 'my^`, `cat 'my dir/^`, ""},
		{"cat hash/^", `cat hash/\#1 ^`, ""},
		{"cat docs/{^", `cat docs/{a,b\} ^`, ""},
		{"cat dots/^", "cat dots/^", ""},
		{"cat dots/.^", "cat dots/.hidden ^", ""},
		{"cat R^ docs", "cat README ^docs", ""},
		{"cat RE^ADME docs", "cat README ^docs", ""},
		{"cat do^cs/x", "cat do^cs/x", ""},
		{"cat doc^s/x", "cat docs/^x", ""},
		{"put l^", "put local.txt ^", ""},
		{"put local.txt doc^", "put local.txt docs/^", ""},
		{"put local.txt fo^", "put local.txt folder/^", ""},
		{"get R^", "get README ^", ""},
		{"get README ~/f^", "get README ~/folder/^", ""},
		{"lcd ^", "lcd folder/^", ""},
		{"mount -i l^", "mount -i local.txt ^", ""},
		{"truncate -s R^", "truncate -s R^", ""},
		{"dd s^", "dd s^", "seek= skip= status="},
		{"dd i^", "dd if=^", ""},
		{"dd if=/R^", "dd if=/README ^", ""},
		{"dd of=ho^", "dd of=host^", "host: hosts"},
		{"dd of=host:l^", "dd of=host:local.txt ^", ""},
		{"dd conv=^", "dd conv=notrunc ^", ""},
		{"echo hi >R^", "echo hi >README ^", ""},
		{"cd > x doc^", "cd > x docs/^", ""},
		{"cat README | diff - l^", "cat README | diff - local.txt ^", ""},
		{"ls # R^", "ls # R^", ""},
	} {
		before, after, _ := strings.Cut(c.line, "^")
		r := completion.Complete(t.Context(), s, before+after, len(before))
		got, candidates := r.Line[:r.Cursor]+"^"+r.Line[r.Cursor:], strings.Join(r.Candidates, " ")
		if got != c.want || c.candidates != "" && candidates != c.candidates {
			t.Errorf("%s: got %s with %q, want %s", c.line, got, r.Candidates, c.want)
		}
	}

	s.Run(t.Context(), commands.Invocation{Args: []string{"cd", "dash"}})
	if r := completion.Complete(t.Context(), s, "rm ", 3); r.Line != "rm ./-r " {
		t.Errorf("a name like a flag completes as %q", r.Line)
	}
}

// FuzzComplete demands that completion keeps what was typed, and the cursor on the line.
func FuzzComplete(f *testing.F) {
	for _, seed := range []string{"cat 'docs/a", `dd if=host:~/ of="my`, `ls -l > d\`, "put a b | x ./", "find -name"} {
		f.Add(seed, len(seed))
	}
	s := newSession(f)
	f.Fuzz(func(t *testing.T, line string, cursor int) {
		r := completion.Complete(context.Background(), s, line, cursor)
		typed := strings.TrimSuffix(line[:min(max(cursor, 0), len(line))], `\`)
		if r.Cursor < len(typed) || r.Cursor > len(r.Line) || !strings.HasPrefix(r.Line, typed) || len(r.Candidates) == 0 && r.Line != line {
			t.Fatalf("got %+v", r)
		}
	})
}

func BenchmarkComplete(b *testing.B) {
	s := newSession(b)
	for b.Loop() {
		if r := completion.Complete(b.Context(), s, "ls -l /docs/a", 13); len(r.Candidates) != 2 {
			b.Fatal(r)
		}
	}
}

// TestEveryFlagCompletes covers the commands as they are declared, so a new one needs no test of its own.
func TestEveryFlagCompletes(t *testing.T) {
	s := commands.NewSession(commands.Config{}, io.Discard, io.Discard)
	if err := s.OpenDemo(fstest.MapFS{"file": {}}); err != nil {
		t.Fatal(err)
	}
	for _, name := range commands.Names() {
		for _, option := range commands.Lookup(name).Options() {
			line := "true || " + name + " " + option.Name[:len(option.Name)-1]
			if got := completion.Complete(t.Context(), s, line, len(line)); !slices.Contains(got.Candidates, option.Name) {
				t.Errorf("%s: got %v, want %s", line, got.Candidates, option.Name)
			}
		}
	}
}

func TestMenuIgnoresCaseIfNothingMatches(t *testing.T) {
	s := newSession(t)
	for line, want := range map[string]string{
		"cat rea": "cat README ", `cat "MY "D`: `cat "my "dir/`, "MKD": "mkdir ", "cat docs/A": `cat docs/a\ `, "cat HOS": "cat hosts ", "cat x": "cat x",
	} {
		if got, _ := completion.Menu(t.Context(), s, line, len(line)); got.Line != want {
			t.Errorf("%s: got %q, want %q", line, got.Line, want)
		}
	}
	_, choices := completion.Menu(t.Context(), s, "ls --al x", 7)
	if len(choices) != 2 || choices[1].Line != "ls --almost-all x" || choices[1].Summary == "" {
		t.Errorf("got %+v", choices)
	}
}
