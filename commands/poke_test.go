package commands

import (
	"bytes"
	"os"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
)

const faultImage = "/a:numbers /b:numbers /d/e/ /empty"

var faultLines = map[string]string{
	"bad-signature":      "poke --raw 0 00",
	"short-header":       "!truncate -s 1000 test.img",
	"unused-zeroed":      "poke /empty name= first=0000",
	"unused-dirty":       "poke /empty name=",
	"garbage-entry":      "poke /empty first=9999 size=0x70000000",
	"name-unterminated":  "poke /empty name=" + strings.Repeat("n", 58),
	"name-unprintable":   "poke /empty name=café",
	"name-slash":         "poke /empty name=x/y",
	"name-dots":          "poke /empty name=..",
	"name-duplicate":     "poke /b name=a",
	"reserved-bits":      "poke /empty size=0x10000000",
	"empty-file-marker":  "poke /empty first=EMPTY",
	"empty-file-block":   "poke /a size=0",
	"chain-short":        "poke /a size=2000",
	"chain-long":         "poke /a size=100",
	"chain-unterminated": "poke --table 0002 EMPTY",
	"chain-out-of-range": "poke --table 0001 9999",
	"chain-loop":         "poke --table 0001 0000",
	"cross-link":         "poke --table 0004 0002",
	"cut-off":            "poke --table 0100 END; poke /empty first=0100 size=1",
	"directory-size":     "poke /d size=0x80000400",
	"directory-flag":     "poke /a size=0x80000444",
	"directory-chain":    "poke --table 0007 EMPTY",
	"directory-split":    "poke --table 0008 END; poke --table 0009 EMPTY",
	"directory-lost":     "poke /d/e first=9999",
	"directory-loop":     "poke /d/e first=0006",
	"directory-shared":   "poke /empty first=0006 size=0x80000000",
	"leaked-chain":       "poke --table 0100 END",
	"wrong-free-marker":  "poke --table 0100 0000",
}

func TestEachLineMakesItsFault(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := os.WriteFile("numbers", make([]byte, 1092), 0o644); err != nil { // as long as the output of seq 300
		t.Fatal(err)
	}
	for _, fault := range sfscore.Faults() {
		var out bytes.Buffer
		s := NewSession(Config{}, &out, &out)
		run := func(line string) Status { return s.Run(t.Context(), Invocation{Args: strings.Fields(line)}) }
		if run("mkfs -q --force test.img "+faultImage) != OK || s.Open("test.img") != nil {
			t.Fatal(out.String())
		}
		for line := range strings.SplitSeq(faultLines[fault.String()], "; ") {
			if strings.HasPrefix(line, "!") && os.Truncate("test.img", 1000) == nil {
				continue
			}
			if run(line) != OK {
				t.Errorf("%s: %s", fault, out.String())
			}
		}
		if run("fsck --json test.img") != Failed || !strings.Contains(out.String(), `"`+fault.String()+`"`) {
			t.Errorf("%s: %s", fault, out.String())
		}
		_ = s.Close()
	}
}

func TestUndoTakesAPokeBack(t *testing.T) {
	for _, line := range []string{"poke --raw 0 00", "poke --raw 36879 000000", "poke --raw 8425487 ff", "poke --table 0001 END"} {
		t.Chdir(t.TempDir())
		var out bytes.Buffer
		s := NewSession(Config{}, &out, &out)
		run := func(line string) Status { return s.Run(t.Context(), Invocation{Args: strings.Fields(line)}) }
		if run("mkfs -q --edition legacy test.img") != OK || s.Open("test.img") != nil {
			t.Fatal(out.String())
		}
		s.Interact(nil)
		before, _ := os.ReadFile("test.img")
		if run(line) != OK || s.Mark(line) != nil || run("undo") != OK || run("mkdir /d") != OK || s.Mark("mkdir") != nil || run("undo") != OK {
			t.Errorf("%s: %s", line, out.String())
		}
		if after, _ := os.ReadFile("test.img"); !bytes.Equal(after, before) {
			t.Errorf("%s: the image differs", line)
		}
		_ = s.Close()
	}
}
