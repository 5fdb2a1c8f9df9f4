package shell

import "testing"

func TestHighlight(t *testing.T) {
	const letters = ".CUQO#H" // by role
	for _, c := range [][2]string{
		{`ls -l 'a b'c; nope && pwd # x`,
			`CC....QQQQQ.O.UUUU.OO.CCC.###`},
		{`cat a | sort; rm x > image:b`,
			`CCC...HHHHHHHHHHHHHOO.......`},
		{`pwd; !ls > host:b`,
			`CCCO.HHHHHHHHHHHH`},
		{`cp host:a b > "host:c"; grep host:d`,
			`CC.HHHHHH...O.HHHHHHHHO.CCCC.......`},
		{`dd if=host:a of=b`,
			`CC.HHHHHHHHH.....`},
		{"cat <<E\n!rm x\nE\n!ls",
			"CCC.OO..QQQQQQOOHHH"},
		{"!cat <<E\nrm x\nE\nls",
			"HHHHHHHH.HHHHHHHCC"},
		{"echo a\\\n!b \\\n| c",
			"CCCC..O....O.HHH"},
		{`echo "a | b`,
			`CCCC.QQQQQQ`},
	} {
		got := ""
		for _, r := range rolesOfText(c[0], nil) {
			got += letters[r : r+1]
		}
		if got != c[1] {
			t.Errorf("%q\ngot  %s\nwant %s", c[0], got, c[1])
		}
	}
}

func FuzzHighlight(f *testing.F) {
	for _, seed := range []string{"a\\\n\\\n\\", "\"\\\n\\\\\n'", "cat <<\n| >image:", "!a >>  'image:b' c\\\n\n"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if spans := new(highlighter).spans(text); text != "" && spans[len(spans)-1].End != len(text) {
			t.Errorf("got %v", spans)
		}
	})
}
