package drivertest

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

const someLoops = `int f(int n) { /* for (;;) */
    while (n < limit
           && ok("}"))
        if (n) { n++; }
    do {
        for (int i = 0; i <= count - 1; i++)
            g(i, h(1, 2));
    } while (n != END);
}`

func TestLoopsAreFound(t *testing.T) {
	var got []string
	for _, lp := range parseFile(strings.Split(someLoops, "\n")).loops {
		got = append(got, fmt.Sprint(lp.head, "-", lp.end, " ", strings.TrimSpace(lp.bound())))
	}
	if want := []string{"2-4 limit", "5-8 END", "6-7 count - 1"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
}

func TestExpressionsAreTakenApart(t *testing.T) {
	const code = "x = disk_read(&dir[i].first, sizeof(e) * (size_t)n, at(loc->where, 2) + SFS_OFF);"
	for got, want := range map[string]string{
		fmt.Sprintf("%q", arguments(code, "disk_read")):           `["&dir[i].first" "sizeof(e) * (size_t)n" "at(loc->where, 2) + SFS_OFF"]`,
		fmt.Sprint(variables(code)):                               "[x .first n .where]",
		fmt.Sprint(assigned(code)):                                "[x dir]",
		fmt.Sprint(onlyPassesOn("(int)n"), onlyPassesOn("n - 1")): "true false",
	} {
		if got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

// A textDriver has only a source, all of whose lines are one function's.
type textDriver struct {
	fake
	text []string
}

func (d textDriver) Source(string) []string { return d.text }

func (d textDriver) Lines() (lines []driver.Line) {
	for i, text := range d.text {
		lines = append(lines, driver.Line{Location: driver.Location{File: "f.c", Line: i + 1, Function: "f"}, Text: text, StartsFunction: i == 0})
	}
	return lines
}

// FuzzSource demands that no text makes the reading of C panic, since macros can hide any bracket.
func FuzzSource(f *testing.F) {
	for i := range someLoops {
		f.Add(someLoops[:i])
		f.Add(someLoops[i:])
	}
	f.Fuzz(func(t *testing.T, text string) {
		d := textDriver{text: strings.Split(text, "\n")}
		l := &locator{code: newSource(d)}
		for _, line := range d.Lines() {
			l.ran = append(l.ran, line.Location)
		}
		for _, line := range l.ran[:min(len(l.ran), 20)] {
			stack := driver.Stack{line, line}
			l.loopAfter(stack)
			l.code.sharedState(stack)
			if origin := l.originOf(stack, l.code.at(line)); len(origin) == 0 || origin[0].Line > len(d.text) {
				t.Errorf("line %d leads to %v", line.Line, origin)
			}
		}
	})
}

func TestAParameterIsNoDeclaration(t *testing.T) {
	code := newSource(textDriver{text: []string{"int f(char *buf,", "      off_t offset,", "      int n) {", "int done;", "g(offset, done);", "}"}})
	use := driver.Location{File: "f.c", Line: 5, Function: "f"}
	_, isLocal := code.declaration(use, "offset")
	if line, _ := code.declaration(use, "done"); isLocal || line.Line != 4 {
		t.Error(isLocal, line)
	}
}
