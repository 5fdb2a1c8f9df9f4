package commands_test

import (
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"
	"testing/fstest"
)

func TestGrepAgreesWithGNU(t *testing.T) {
	needPeer(t, "grep", "GNU grep", "--version")
	r := rand.New(rand.NewPCG(1, 0))
	letters := strings.Split("a;a;a;b;b;A;B; ; ;_;-;1;.;*;+;?;^;$;(;);{;};|;[;];\\;é;\xe9;\t;,", ";")
	files := fstest.MapFS{"binary": {Data: []byte("ab\na\x00b\x00\nb a")}}
	for _, name := range []string{"f", "g"} {
		text := "\na\nab\naab\n"
		for range 60 {
			text += compose(r, letters, 7) + "\n"
		}
		files[name] = &fstest.MapFile{Data: []byte(text + "b")}
	}
	t.Chdir(t.TempDir())
	if err := os.CopyFS(".", files); err != nil {
		t.Fatal(err)
	}
	s := newSession(t, files)
	pieces := append(strings.Fields(`a a a b b A . . * * + ? \+ \? ^ $ ( ) \( \) (a|b) \(a\|ab\) | \| {2} \{2\} {1,2} \{,1\} {,} {1 { } \{ \< \> \b \B \w \W \s \S
		[ab] [^a] [a-b] [A-b] [*-a] [] [^ ] [ - [[:alpha:]] [[:upper:]] [^[:punct:]] [[=a=]] [[.-.]] [:a:] [é] é \. \\ \- \' _ 1 ,`), " ", "\\`", "\xe9")
	flags := strings.Fields("-E -E -E -E -F -i -w -x -v -o -o -c -n -h -H -l -a -A1 -B2 -C1 -A0")
	compared := 0
	for range cases(600) {
		args := []string{"-e", compose(r, pieces, 5)}
		if r.IntN(8) == 0 {
			args = append(args, "-e", compose(r, pieces, 2))
		}
		for range r.IntN(4) {
			args = append(args, flags[r.IntN(len(flags))])
		}
		if slices.Contains(args, "-F") { // which GNU grep refuses beside -E
			args = slices.DeleteFunc(args, func(arg string) bool { return arg == "-E" })
		}
		if slices.Contains(args, "-x") { // GNU grep 3.8 prints stray empty lines for -owx
			args = slices.DeleteFunc(args, func(arg string) bool { return arg == "-w" })
		}
		args = append(args, [][]string{{"f"}, {"f"}, {"f", "g"}, {"binary"}}[r.IntN(4)]...)
		got, status := s.run(append([]string{"grep"}, args...)...)
		if status == 2 && s.stderr.Len() > 0 {
			continue
		}
		compared++
		if want, wantStatus := runPeer("grep", args...); got != want || status != wantStatus {
			t.Errorf("grep %q:\ngot  %d %.150q\nwant %d %.150q", args, status, got, wantStatus, want)
		}
	}
	if compared < cases(400) {
		t.Errorf("only %d patterns were accepted", compared)
	}
}
