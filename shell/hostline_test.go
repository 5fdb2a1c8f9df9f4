package shell

import (
	"testing"

	"github.com/sfsh-dev/sfsh/completion/token"
)

func TestHostLines(t *testing.T) {
	if onWindows {
		t.Skip("these lines are for sh")
	}
	for _, c := range []struct{ typed, script, explicit string }{
		{typed: "sort | uniq -c"},
		{typed: `grep ';' "a>b" c\;d 2> err 2>&1 >&2 >/dev/null # a; b`},
		{typed: "(sort; rm x > y)"},
		{typed: "echo $(a; b) `c; d`"},
		{typed: "wc -l; rm x", explicit: "| (wc -l; rm x)"},
		{typed: "a && b", explicit: "| (a && b)"},
		{typed: "a || b", explicit: "| (a || b)"},
		{typed: "a & b", explicit: "| (a & b)"},
		{typed: "(a); b", explicit: "| ((a); b)"},
		{typed: "head -1 > README", explicit: "| head -1 > host:README"},
		{typed: "head -n2>>log", explicit: "| head -n2>>host:log"},
		{typed: "sort 1>x", explicit: "| sort 1>host:x"},
		{typed: "sort > image:'a b' 2>&1", script: "sort >&3 2>&1"},
		{typed: "sort >> host:x", script: "sort >&3"},
		{typed: "sort > host:$HOME/x 2> host:err", script: "sort > $HOME/x 2> err"},
	} {
		if c.script == "" {
			c.script = c.typed
		}
		line, err := parseHostLine(token.Token{Kind: token.Pipe, Text: " " + c.typed})
		if err != nil || line.script != c.script || line.forHost != c.explicit {
			t.Errorf("%s: got %+v, %v", c.typed, line, err)
		}
	}
}
