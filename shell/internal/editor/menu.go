package editor

import (
	"fmt"
	"strings"

	"github.com/fatih/color"
)

// A Choice is one way to complete a line.
type Choice struct {
	Name    string
	Summary string // may be empty
	Line    Line   // the line with this choice
}

// A menu is the choices under the line.
type menu struct {
	choices  []Choice
	selected int // -1 before the first step
}

var (
	summaryStyle  = Style{Color: color.FgYellow}
	selectedStyle = Style{Effect: color.ReverseVideo}
)

// complete is Tab (+1) and Shift-Tab (-1).
func (e *Editor) complete(step int) {
	switch {
	case e.menu != nil:
		e.line = e.menu.step(step)
	case e.Complete != nil:
		var choices []Choice
		e.line, choices = e.Complete(e.line)
		if len(choices) > 1 {
			e.menu = &menu{choices: choices, selected: -1}
		}
	case step > 0:
		e.line.insert("\t")
	}
}

func (m *menu) step(step int) Line {
	if m.selected < 0 && step < 0 {
		m.selected = 0
	}
	m.selected = (m.selected + step + len(m.choices)) % len(m.choices)
	return m.choices[m.selected].Line
}

// layOut adds the choices to a page in columns, on at most height rows.
// If they need more, it shows the part with the selected one, and says which part that is.
func (m *menu) layOut(p *page, height int) {
	const gap = 2
	nameWidth, summaryWidth := 0, 0
	for _, c := range m.choices {
		nameWidth = max(nameWidth, textWidth(c.Name)+gap)
		if c.Summary != "" {
			summaryWidth = max(summaryWidth, textWidth(c.Summary)+gap)
		}
	}
	columns := max((p.width+gap-1)/(nameWidth+summaryWidth), 1)
	rows := (len(m.choices) + columns - 1) / columns
	scrolls := rows > height
	if scrolls {
		rows = max(height-1, 1)
	}
	first := max(m.selected, 0) / (rows * columns) * (rows * columns)
	end := min(first+rows*columns, len(m.choices))

	for start := first; start < min(first+rows, end); start++ {
		var cells []styledText
		for i := start; i < end; i += rows {
			c := m.choices[i]
			name := styledText{text: c.Name}
			if i == m.selected {
				name.style = selectedStyle
			}
			cells = append(cells, name, padding(c.Name, nameWidth), styledText{c.Summary, summaryStyle}, padding(c.Summary, summaryWidth))
		}
		p.addRow(cells...)
	}
	if scrolls {
		p.addRow(styledText{text: fmt.Sprintf("%d-%d of %d; Tab goes on", first+1, end, len(m.choices))})
	}
}

// padding returns the spaces that bring text to a width.
func padding(text string, width int) styledText {
	return styledText{text: strings.Repeat(" ", width-textWidth(text))}
}
