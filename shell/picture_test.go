//go:build unix

package shell_test

import (
	"fmt"
	"html"
	"image/color"
	"os"
	"strings"
	"testing"

	"github.com/charmbracelet/x/ansi"
)

// TestPictureIsTrue types at the real prompt, and draws the emulator's screen for the README.
func TestPictureIsTrue(t *testing.T) {
	term := newFolder(t).prompt("--demo")
	for _, line := range []string{"ls -l /docs", "cat /src/hello.c | grep include > image:found", "echo 'hello' > note && cp note host:note.txt"} {
		term.enter(line)
	}
	term.press("cat /s")
	term.waitFor("note.txt\ndemo:/> cat /src")
	suggesting := term.svgRows(0)
	term.press("\x15m\t\t")
	term.waitFor("demo:/> map")
	term.waitFor("mv ")
	last := len(suggesting) - 1
	rows := append(append(suggesting, ""), term.svgRows(last)...)

	const lineHeight = 20
	var b strings.Builder
	fmt.Fprintf(&b, `<svg xmlns="http://www.w3.org/2000/svg" width="710" height="%d" font-family="Menlo,Consolas,'DejaVu Sans Mono',monospace" font-size="14" fill="#ddd">`+"\n", (len(rows)+1)*lineHeight)
	b.WriteString(`<rect width="100%" height="100%" rx="6" fill="#1c1e24"/>` + "\n")
	for i, row := range rows {
		fmt.Fprintf(&b, `<text x="14" y="%d" xml:space="preserve">%s</text>`+"\n", (i+1)*lineHeight+4, row)
	}
	b.WriteString("</svg>\n")

	const path = "../docs/prompt.svg"
	if *update {
		must(t, os.WriteFile(path, []byte(b.String()), 0o644))
	}
	if saved, err := os.ReadFile(path); string(saved) != b.String() {
		t.Errorf("%s is stale; run go test ./shell -run Picture -update (%v)", path, err)
	}
}

var palette = map[color.Color]string{
	ansi.Red: "#f66", ansi.Green: "#8d7", ansi.Yellow: "#ec6", ansi.Blue: "#7af", ansi.Magenta: "#e7e", ansi.Cyan: "#6dd",
}

// svgRows returns the rows of the screen from the given one on, as SVG text.
func (t *terminal) svgRows(first int) (rows []string) {
	height := strings.Count(t.screen(), "\n") + 1
	t.mu.Lock()
	defer t.mu.Unlock()
	for y := first; y < height; y++ {
		row, open := "<tspan>", "<tspan>"
		for x := range t.emulator.Width() {
			cell := t.emulator.CellAt(x, y)
			style := "<tspan>"
			if fill := palette[cell.Style.Fg]; fill != "" {
				style = `<tspan fill="` + fill + `">`
			}
			if cell.Style.String() == "\x1b[2m" { // faint
				style = `<tspan fill="#777">`
			}
			if style != open {
				row += "</tspan>" + style
				open = style
			}
			row += html.EscapeString(cell.Content)
		}
		rows = append(rows, strings.TrimRight(row, " ")+"</tspan>")
	}
	return rows
}
