package shell

import (
	"slices"
	"testing"

	"github.com/sfsh-dev/sfsh/completion/token"
)

func TestOnlyFiltersAreTrusted(t *testing.T) {
	trusted := []string{
		"sort -rn | uniq -c | head -3", "LC_ALL=C grep -o 'a$(b)`' 2>&1 > /dev/null", "(rm x; a > b) | wc", "wc 2> host:x", "xxd -l 16 | less -S",
		"sort > image:a", "jq '.a | length' # rm", "uniq 2>/dev/null",
		"sed s/a/b/", `sed -n -e '2,$p' -e "/^a/!d"`, `sed -E 's|[[:space:]]+$||g; s/a\/w/w x/; 5q'`, "sed y/ab/cd/",
		"awk '{print $1}'", "awk -F: -v n=2 '$3 > n || /x/ { print }'",
	}
	doubtful := []string{
		"xargs rm", "sort | tee a", "sed -i d a", "./sort", "sort -o a", "sort '--output=a'", "sort $FLAGS", "uniq - a", "xxd -r - a", "less -Oa",
		"wc; wc", "wc $(rm a)", `wc "$(rm a)"`, "wc `rm a`", "A=$(rm a) wc", "diff - <(rm a)", "wc 2> a", "wc &> a", "wc >& a", "(wc) > a", "(wc) | rm a",
		"$PAGER", "{ rm a; }", "wc 1<> a",
		"sed -ni p", "sed --in-place p", "sed 's/a/b/w x'", "sed s/a/b/e", "sed 'p;w x'", "sed -f p", "sed 1e", `sed "$S"`, "sed 's/[/]/p;s/w x/g/'",
		`awk '{print > "x"}'`, `awk '{system("rm " $1)}'`, `awk '{print | "sh"}'`, "awk -f x", "gawk -i inplace 1 a", `awk "$P"`,
	}
	for _, typed := range slices.Concat(trusted, doubtful) {
		line, err := parseHostLine(token.Token{Kind: token.Pipe, Text: typed})
		if got := !line.mayChangeHost(); err != nil || got != slices.Contains(trusted, typed) {
			t.Errorf("%s: got %v, %v", typed, got, err)
		}
	}
}
