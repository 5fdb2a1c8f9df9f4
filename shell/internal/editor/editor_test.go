package editor

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

var history = []string{"rm empty", "cat <<E\nbody\nE", "ls /a", "rm -r x", "ls /b", "ls /b"}

func TestKeys(t *testing.T) {
	lastWord := func(entry string) string { return entry[strings.LastIndexByte(entry, ' ')+1:] }
	for keys, want := range map[string]string{
		"cp a/b.c d/e\x1b\x7f":                      "cp a/b.c d/",
		"cp a/b.c d/e " + ctrlW:                     "cp a/b.c ",
		"one two" + ctrlW + ctrlW + "x \x19":        "x one two",
		"cp a/b\x1bb\x1bbX\x1bfY":                   "cp XaY/b",
		"one two\x1b\x1b[DX\x1bOd\x1bOdY\x1b[1;3CZ": "YoneZ Xtwo",
		"a, b c\x01\x1bd\x1bd":                      " c",
		"p\x14dw\x14":                               "pwd",
		"ab" + left + "\x15\x04c\x19":               "ca",
		"x \x1b.":                                   "x /b",
		"x \x1b.\x1b.\x1b.!":                        "x x!",
		up + up:                                     "rm -r x",
		"ls" + up + up + up:                         "ls /a",
		"rm" + up + up + down + down + down:         "rm",
		up + up + up + up + up:                      "rm empty",
		"cat" + up + left + up + "X":                "cat <<E\nXbody\nE",
		"rm e":                                      "rm e",
		"rm e" + right:                              "rm empty",
		"rm" + end:                                  "rm -r x",
		"r\x1bf":                                    "rm",
		"cat" + right:                               "cat <<E",
		"rm e" + left + right:                       "rm e",
		"rm -r docs" + ctrlR + "rm e" + ctrlR + ctrlG:           "rm -r docs",
		ctrlR + "rm" + ctrlR:                                    "rm empty",
		ctrlR + "rm" + ctrlR + "\x13":                           "rm -r x",
		ctrlR + "emx\x7f" + escapeKey + "X":                     "rm Xempty",
		ctrlR + pasted("/a") + end + "X":                        "ls /aX",
		"a\tb" + shiftTab + "\x1b[200;5~\x1b[24;2~\x1b\xc3\xa9": "a\tb",
	} {
		f := newFakeTerminal(t, 40, 10, true)
		f.ask(Prompt{Text: "> ", History: history, LastWord: lastWord})
		f.press(keys)
		if got := f.end("\r"); got != (result{text: want}) {
			t.Errorf("%q gave %+v, want %q", keys, got, want)
		}
		f.wantScreen(t, strings.TrimSpace("> "+strings.ReplaceAll(want, "\t", "     ")))
	}
}

func TestSuggestionNeedsColour(t *testing.T) {
	for color, want := range map[bool]string{true: "> rm empty", false: "> rm e"} {
		f := newFakeTerminal(t, 40, 10, color)
		f.ask(Prompt{Text: "> ", History: history})
		f.press("rm e")
		f.wantScreen(t, want)
		if faint := f.CellAt(6, 0).Style.Attrs != 0; faint != color || f.CellAt(5, 0).Style.Attrs != 0 || f.CursorPosition().X != 6 {
			t.Errorf("with colour %v: %q", color, f.Render())
		}
		f.press(right)
		f.wantScreen(t, want)
	}
}

func TestEndsOfALine(t *testing.T) {
	f := newFakeTerminal(t, 40, 10, true)
	f.ask(Prompt{Text: "> ", History: history})
	f.press("x", ctrlR, "zz")
	f.wantScreen(t, "> x\nsearch: zz (no match)")
	if got := f.end("\x03"); !errors.Is(got.err, context.Canceled) {
		t.Errorf("Ctrl-C gave %+v", got)
	}
	f.ask(Prompt{Text: "> "})
	f.press("\x1b[3~")
	if got := f.end("\x04"); !errors.Is(got.err, io.EOF) {
		t.Errorf("Ctrl-D gave %+v", got)
	}
	f.wantScreen(t, "> x^C\n>")
}

func TestMenu(t *testing.T) {
	f := newFakeTerminal(t, 30, 5, true)
	count := 2
	f.ask(Prompt{Text: "> ", Complete: func(Line) (Line, []Choice) {
		var choices []Choice
		for i := range count {
			name := fmt.Sprint("name", i)
			choices = append(choices, Choice{name, "a summary that is far too long", lineAtEnd(name)})
		}
		return lineAtEnd("name"), choices
	}})
	const two = "\nname0  a summary that is far\nname1  a summary that is far"
	for _, step := range [][2]string{{"\t", "> name" + two}, {"\t", "> name0" + two}, {shiftTab, "> name1" + two}, {"!", "> name1!"}} {
		f.press(step[0])
		f.wantScreen(t, step[1])
	}
	count = 100
	f.press("\t", shiftTab)
	f.wantScreen(t, "> name99\nname99  a summary that is far\n100-100 of 100; Tab goes on")
	f.end("\r")
	f.wantScreen(t, "> name99")
}

func TestHistoryFile(t *testing.T) {
	// Earlier releases wrote each line as it was typed.
	old := []string{`echo a\nb`, `echo \`, `"quoted"`, " ls", "# 世界"}
	path := filepath.Join(t.TempDir(), "history")
	if err := os.WriteFile(path, []byte(strings.Join(old, "\n")+"\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	added := []string{"cat <<E\n\n\tx\\\nE", "\t\"a\"", "\x1b[2J\xff\r", "ls"}
	h := LoadHistory(path)
	for _, entry := range append(added, "ls", " ") {
		h.Add(entry)
	}
	if got := LoadHistory(path).Entries(); !slices.Equal(got, append(old, added...)) {
		t.Errorf("got %q", got)
	}
}

func TestHistoryIsTrimmedSafely(t *testing.T) {
	dir := t.TempDir()
	path, link := filepath.Join(dir, "file"), filepath.Join(dir, "link")
	old := "first\n" + strings.Repeat(strings.Repeat("x", 100<<10)+"\n", 30) + "last"
	if err := errors.Join(os.WriteFile(path, []byte(old), 0o600), os.Symlink(path, link), os.Link(path, path+".old")); err != nil {
		t.Skip(err)
	}
	LoadHistory(link)
	if err := os.Truncate(path, int64(len("first\nlast"))); err != nil {
		t.Fatal(err)
	}
	LoadHistory(link).Add("new")
	got, _ := os.ReadFile(path)
	untouched, _ := os.ReadFile(path + ".old")
	if string(got) != "first\nlast\nnew\n" || string(untouched) != old {
		t.Errorf("got %.50q, or the file was rewritten in place", got)
	}
}

func TestKeysOfTheLinuxConsole(t *testing.T) {
	if got, length := decodeKey("\x1b\t"); got.action != completePrevious || length != 2 {
		t.Errorf("Shift-Tab is %v, of %d bytes", got, length)
	}
}
