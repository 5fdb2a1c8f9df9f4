package editor

import (
	"flag"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/fatih/color"
	"pgregory.net/rapid"
)

func TestMain(m *testing.M) {
	// The command line can still choose another seed.
	_ = flag.Set("rapid.seed", "1")
	_ = flag.Set("rapid.nofailfile", "true")
	os.Exit(m.Run())
}

// A model is a line as a list of characters. It shares no code with the editor.
type model struct {
	characters []string
	cursor     int
}

func (m *model) replace(from, to int, characters ...string) {
	from, to = max(from, 0), min(to, len(m.characters))
	m.characters = slices.Replace(m.characters, from, to, characters...)
	m.cursor = from + len(characters)
}

// skip returns where a walk from the cursor ends that crosses characters outside set, and then those in it.
func (m *model) skip(step int, set string) int {
	at := m.cursor
	for _, inside := range []bool{false, true} {
		for next := min(at, at+step); 0 <= next && next < len(m.characters) && strings.Contains(set, m.characters[next]) == inside; next += step {
			at += step
		}
	}
	return at
}

const (
	letters   = "ab日本ée\u0301"
	notBlanks = letters + "-😀\x1b\x03\x7f\xff\u202e"
)

var (
	typable  = []string{"a", "b", " ", "-", "日", "本", "é", "e\u0301", "😀"}
	pastable = append([]string{"\n", "\t", "\x1b", "\x03", "\x7f", "\xff", "\u202e"}, typable...)
	shownAs  = map[string]string{"\x1b": "^[", "\x03": "^C", "\x7f": "^?", "\xff": "<ff>", "\u202e": "<202e>"}
)

var modelKeys = []struct {
	key string
	do  func(m *model)
}{
	{left, func(m *model) { m.cursor = max(m.cursor-1, 0) }},
	{right, func(m *model) { m.cursor = min(m.cursor+1, len(m.characters)) }},
	{home, func(m *model) { m.cursor = 0 }},
	{end, func(m *model) { m.cursor = len(m.characters) }},
	{"\x7f", func(m *model) { m.replace(m.cursor-1, m.cursor) }},
	{"\x1b[3~", func(m *model) { m.replace(m.cursor, m.cursor+1) }},
	{"\x1b[1;5D", func(m *model) { m.cursor = m.skip(-1, letters) }},
	{"\x1bf", func(m *model) { m.cursor = m.skip(+1, letters) }},
	{"\x1bd", func(m *model) { m.replace(m.cursor, m.skip(+1, letters)) }},
	{ctrlW, func(m *model) { m.replace(m.skip(-1, notBlanks), m.cursor) }},
	{"\x0b", func(m *model) { m.replace(m.cursor, len(m.characters)) }},
	{"\x1b[15~\x1bx\x1bOP\x1b[[A\x00\x1f", func(*model) {}},
}

// rows returns the line after the prompt "> " as a terminal would wrap it, and the cursor's cell.
func (m *model) rows(width, cursor int) (rows []string, cell position) {
	rows = []string{""}
	column := 0
	marked := false
	put := func(text string, size int) {
		if column+size > width {
			rows = append(rows, "")
			column = 0
		}
		if marked {
			cell = position{len(rows) - 1, column}
			marked = false
		}
		rows[len(rows)-1] += text
		column += size
	}
	for i, c := range slices.Concat([]string{">", " "}, m.characters, []string{""}) {
		marked = cursor >= 0 && i == cursor+2
		if marked && (c == "" || c == "\n") {
			put(" ", 1)
		}
		switch {
		case c == "":
		case c == "\n":
			rows = append(rows, "")
			column = 0
		case c == "\t":
			for put(" ", 1); column%8 != 0 && column < width; {
				put(" ", 1)
			}
		case shownAs[c] != "":
			for _, part := range shownAs[c] {
				put(string(part), 1)
			}
		case strings.ContainsAny(c, "日本😀"):
			put(c, 2)
		default:
			put(c, 1)
		}
	}
	return rows, cell
}

func TestScreenShowsTheLine(t *testing.T) {
	above := []string{"keep", "these"}
	stripes := func(text string) (spans []Span) {
		for i, r := range text {
			if r == 'a' {
				spans = append(spans, Span{i, i + 1, Style{Color: color.FgRed}})
			}
		}
		return spans
	}
	rapid.Check(t, func(t *rapid.T) {
		f := newFakeTerminal(t, rapid.IntRange(10, 120).Draw(t, "width"), rapid.IntRange(3, 12).Draw(t, "height"), true)
		_, _ = f.WriteString(strings.Join(above, "\r\n"))
		f.ask(Prompt{Text: "> ", Highlight: stripes})
		var m model
		insert := func(keys string, characters []string) {
			f.press(keys)
			m.replace(m.cursor, m.cursor, characters...)
		}
		t.Repeat(map[string]func(*rapid.T){
			"type": func(t *rapid.T) {
				typed := rapid.SliceOfN(rapid.SampledFrom(typable), 1, 8).Draw(t, "typed")
				insert(strings.Join(typed, ""), typed)
			},
			"paste": func(t *rapid.T) {
				text := slices.Repeat(rapid.SliceOf(rapid.SampledFrom(pastable)).Draw(t, "pasted"), rapid.IntRange(1, 6).Draw(t, "times"))
				insert(pasted(strings.ReplaceAll(strings.Join(text, ""), "\n", "\r")), text)
			},
			"fill the row": func(t *rapid.T) {
				_, cell := m.rows(f.Width(), m.cursor)
				insert(strings.Repeat("b", f.Width()-cell.column), slices.Repeat([]string{"b"}, f.Width()-cell.column))
			},
			"key": func(t *rapid.T) {
				k := modelKeys[rapid.IntRange(0, len(modelKeys)-1).Draw(t, "key")]
				f.press(k.key)
				k.do(&m)
			},
			"resize": func(t *rapid.T) {
				width := rapid.IntRange(10, 120).Draw(t, "new width")
				shown := f.editor.renderer.shown
				if !f.editor.renderer.cutsRows && shown.cursorAfterRewrap(width).column == min(shown.cursor.column, width-1) {
					t.Skip("the cursor does not tell that this terminal cuts its rows")
				}
				f.Resize(width, f.Height())
				f.press("\x00")
			},
			"": func(t *rapid.T) {
				want, cell := m.rows(f.Width(), m.cursor)
				cursor := f.CursorPosition()
				// Of a line that is taller than the window, the rows around the cursor show.
				top := cell.row - (f.ScrollbackLen() + cursor.Y - len(above))
				if top < 0 || top > max(len(want)-f.Height(), 0) || cursor.X != cell.column {
					t.Fatalf("the cursor is at %v, and should be at %v of\n%s", cursor, cell, strings.Join(want, "\n"))
				}
				wantRows(t, f, slices.Concat(above, want[top:min(top+f.Height(), len(want))]))
			},
		})
		if got := f.end("\r"); got != (result{text: strings.Join(m.characters, "")}) {
			t.Fatalf("entered %+v, want %q", got, m.characters)
		}
		want, _ := m.rows(f.Width(), noCursor)
		wantRows(t, f, slices.Concat(above, want))
		if cursor := f.CursorPosition(); cursor.X != 0 || f.ScrollbackLen()+cursor.Y != len(above)+len(want) {
			t.Fatalf("after Enter the cursor is at %v", cursor)
		}
	})
}

func wantRows(t *rapid.T, f *fakeTerminal, want []string) {
	if got := f.rows(); !slices.Equal(got, trimmed(want)) {
		t.Fatalf("the screen is\n%s\nand should be\n%s", strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// The emulator cuts its rows. Here a new one plays a terminal that wraps them again.
func TestResizeOfATerminalThatRewraps(t *testing.T) {
	for _, width := range []int{10, 13, 20, 31, 100} {
		f := newFakeTerminal(t, 40, 24, false)
		line := strings.Repeat("0123456789", 7)
		f.ask(Prompt{Text: "> "})
		f.press(line)
		f.Resize(width, 24)
		_, _ = f.WriteString("\x1b[H\x1b[Jkeep\r\n> " + line + " \b")
		f.press("x")
		m := model{characters: strings.Split(line+"x", "")}
		want, _ := m.rows(width, noCursor)
		f.wantScreen(t, "keep\n"+strings.Join(want, "\n"))
	}
}
