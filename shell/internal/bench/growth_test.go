//go:build unix

package main

import (
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"
)

// A dimension is one way in which a job can grow.
type dimension struct {
	name string
	// usual is the usual size, N. The other is ten times that.
	usual int
	// prepare returns the script that makes the image and the host's files for a size. The tree is /t.
	prepare func(n int) string
	// lines are the jobs. In them, PATH stands for what path returns.
	path  func(n int) string
	lines []string
}

// wideTree makes n files in /t, eight to a directory, three levels down, and gets them to the host.
func wideTree(n int) string {
	var script strings.Builder
	for i := range n {
		dir := fmt.Sprintf("/t/%d/%d/%d", i/8/256, i/8/16%16, i/8%16)
		fmt.Fprintf(&script, "mkdir -p %s; echo text > %[1]s/f%d\n", dir, i)
	}
	return script.String() + "get -r /t; export /t t.tar; !mkdir flat; cp t/*/*/*/* flat\n"
}

func deepPath(n int) string { return "/t" + strings.Repeat("/d", n) }

func dimensions() []dimension {
	fixed := func(path string) func(int) string { return func(int) string { return path } }
	onFiles := []string{
		"cat PATH", "cat -n PATH", "less PATH", "head PATH", "tail PATH", "grep x PATH", "wc PATH", "md5sum PATH", "sha256sum PATH",
		"stat PATH", "ls -l PATH", "ll PATH", "du PATH", "find PATH", "touch PATH", "truncate -s +1 PATH", "rm -v PATH", "get PATH out", "get -r PATH out",
	}
	onTrees := []string{
		"ls -R /t", "tree /t", "find /t -name x", "find /t -delete", "du -s /t", "grep -r x /t", "cp -r /t /u", "cp -rn /t /t2; cp -rn /t/. /t2", "mv /t /u", "rm -r /t",
		"get -r /t out", "get -r /t .", "put -r t /u", "put -r t /", "import t.tar /u", "import t.tar /t", "export /t out.tar", "export /t out.zip",
		"df", "explain", "poke --table 0000 END", "map /t", "owner 0002", "hexdump /t", "hexdump --table", "fsck -ld", "diff --layout work.img start.img", "rm /first; defrag", "open start.img",
	}
	return []dimension{
		{"operands", 200, wideTree, fixed("/t/*/*/*/*"), append(onFiles, "echo PATH", "rmdir PATH", "mkdir PATH", "cp PATH /t", "mv PATH /t", "put flat/* /t", "put -r flat/* /t", "cmp PATH")},
		{"missing operands", 900, func(int) string { return "" }, func(n int) string { return fmt.Sprintf("f{1..%d}", n) },
			append(onFiles, "put PATH /", "cp PATH /", "mv PATH /", "fsck PATH", "owner PATH", "mkfs new.img /PATH/")},
		{"targets that exist", 200, wideTree, fixed("/t/*/*/*/*"), []string{"get PATH flat", "get -r PATH flat", "get -n PATH flat", "cp PATH host:flat"}},
		{"entries", 400, wideTree, fixed(""), onTrees},
		{"depth", 150, func(n int) string {
			return fmt.Sprintf("mkdir -p %s; echo text > %[1]s/f; get -r /t; export /t t.tar", deepPath(n))
		}, func(n int) string { return deepPath(n) + "/f" },
			slices.Concat(onFiles, onTrees, []string{"cd PATH/..; pwd", "mkdir -pv /uPATH", "rm PATH; rmdir -p PATH/..", "mkfs new.img PATH", "blocks PATH", "explain PATH", "poke PATH size=1"})},
		{"bytes", 40_000, func(n int) string { return fmt.Sprintf("!seq 100000 %d > image:f\nget f", 100000+n) }, fixed("/f"),
			append(onFiles, "put f /g", "put f /f", "cp PATH /g", "cmp PATH host:f", "dd if=PATH of=/g bs=1", "hexdump PATH", "blocks PATH", "explain PATH", "grep -C 9 99 PATH", "edit PATH", "mkfs new.img /f:f")},
		{"a line's length", 50_000, func(n int) string { return fmt.Sprintf("!yes 'a b' | head -c %d | tr '\\n' ' ' > image:f", n) }, fixed("/f"),
			[]string{"grep -o 'a.*=\\|b' PATH", "grep --color=always '^a\\|.*=' PATH", "grep -ow a PATH", "grep -i 'A.*=' PATH", "cat -n PATH", "head -1 PATH", "tail -1 PATH", "wc PATH"}},
		{"words of a line", 9000, func(int) string { return "" }, func(n int) string { return strings.Repeat("'a b' ", n) },
			[]string{"echo PATH", "nosuch PATH", "sort PATH", "help PATH", "true PATH", "grep -F -e PATH"}},
		{"brackets of a word", 40_000, func(int) string { return "" }, func(n int) string { return strings.Repeat("[:", n) },
			[]string{"echo PATH", "echo PATH\\]", "echo [PATH:]", "echo *PATH"}},
		{"patterns of a line", 2000, func(int) string { return "" }, func(n int) string { return strings.Repeat("x* ", n) }, []string{"rm -f PATH"}},
		{"names of a pattern", 40_000, func(int) string { return "" }, func(n int) string { return strings.Repeat("a/", n) }, []string{"echo PATH*"}},
		{"commands of a line", 15_000, func(int) string { return "" }, func(n int) string { return strings.Repeat("true&&", n) },
			[]string{"PATH true", "PATH false || true"}},
	}
}

// BenchmarkGrowth times each job at two sizes, and prints those that grow most. The time of starting sfsh is taken off.
func BenchmarkGrowth(b *testing.B) {
	sfsh := inScratch(b)
	b.Setenv("VISUAL", "echo more >>")
	for _, d := range dimensions() {
		small, large := d.measure(b, sfsh, d.usual), d.measure(b, sfsh, 10*d.usual)
		const noise = 1.0 // in milliseconds
		ratios := make([]float64, len(d.lines))
		for i := range ratios {
			ratios[i] = large[i] / max(small[i], noise)
		}
		for i, ratio := range ratios {
			if ratio > 20 || ratio == slices.Max(ratios) {
				fmt.Printf("| %s (%d) | %d | `%s` | %.1f ms | %.1f ms | %.0f |\n", d.name, d.usual, len(d.lines), d.lines[i], small[i], large[i], ratio)
			}
		}
	}
}

// measure returns the least of three times of each job, in milliseconds.
func (d dimension) measure(b *testing.B, sfsh string, n int) (times []float64) {
	must(b, runQuietly("sh", "-c", "rm -rf t flat f t.tar"))
	must(b, runQuietly(sfsh, "mkfs", "start.img", "/first/"))
	must(b, os.WriteFile("script", []byte(d.prepare(n)), 0o666))
	must(b, runQuietly(sfsh, "start.img", "-f", "script"))
	reset := func() error { return runQuietly("sh", "-c", "rm -rf out new.img; mkdir out; cp start.img work.img") }
	least := func(line string) float64 {
		must(b, os.WriteFile("script", []byte(strings.ReplaceAll(line, "PATH", d.path(n))), 0o666))
		return slices.Min(thrice(b, reset, sfsh, "work.img", "-f", "script").times).Seconds() * 1000
	}
	start := least("true")
	for _, line := range d.lines {
		times = append(times, max(least(line)-start, 0))
	}
	return times
}
