package commands

import (
	"fmt"
	"strings"

	"github.com/fatih/color"
	"github.com/spf13/pflag"
)

var help = Command{
	name: "help", group: shellGroup, summary: "list the commands, or explain one",
	usage: "[COMMAND]", example: "help dd",
	operands: operands{kind: CommandName, max: 1},
	setup:    noFlags(runHelp),
}

const languageHelp = `
Paths are in the image, except put's sources, get's target, archives, host:PATH.
  * ? [ ]            expand to matching paths
  {a,b}  {1..9}      expand to several words, as in: touch f{1..9}
  > >> < <<EOF       redirect, as in: echo hi > /note, cat /note > host:note.txt
  A; B   && ||       run B after A: always, if A succeeds, or if A fails
  A | HOST   !HOST   the host's shell runs the whole rest of the line
  ... > image:PATH   brings its output back, as in: cat a | sort > image:b
"help COMMAND" explains one command.
`

func runHelp(c *call) error {
	if len(c.args) == 1 {
		cmd := lookup(c.commands, c.args[0])
		if cmd == nil {
			return unknownCommand(c.commands, c.args)
		}
		c.out.print(cmd.helpText())
		return nil
	}
	_, rows := c.out.Size()
	list := c.listCommands()
	if c.out.Terminal && strings.Count(list+languageHelp, "\n") >= rows {
		list = c.listCommandNames()
	}
	c.out.print(list, languageHelp)
	return nil
}

// listCommands returns each command with its summary.
func (c *call) listCommands() string {
	var b strings.Builder
	for heading, members := range byGroup(c.commands) {
		b.WriteString(c.out.Paint(string(heading), color.Bold) + "\n")
		for _, cmd := range members {
			fmt.Fprintf(&b, "  %-12s %s\n", cmd.name, cmd.summary)
		}
	}
	return b.String()
}

// listCommandNames is listCommands for a window that has no room for the summaries.
func (c *call) listCommandNames() string {
	const indent = 20
	var b strings.Builder
	for heading, members := range byGroup(c.commands) {
		var names []string
		for _, cmd := range members {
			names = append(names, cmd.name)
		}
		title, _, _ := strings.Cut(string(heading), " (")
		b.WriteString(c.out.Paint(fmt.Sprintf("%-*s", indent, title), color.Bold) + wrap(strings.Join(names, " "), indent) + "\n")
	}
	return b.String() + `Tab shows what each does, and so does "help | more".` + "\n"
}

// optionHelp returns how each option is written, and what it does.
func (cmd *Command) optionHelp() (rows [][2]string) {
	for _, word := range cmd.words {
		space := " "
		if strings.HasSuffix(word.Name, "=") {
			space = ""
		}
		rows = append(rows, [2]string{strings.TrimSpace(word.Name + space + word.placeholder), word.help})
	}
	f, _ := cmd.flags()
	f.VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden {
			return
		}
		placeholder, help := pflag.UnquoteUsage(flag)
		form := strings.TrimSpace("--" + flag.Name + " " + placeholder)
		if flag.Shorthand != "" {
			form = "-" + flag.Shorthand + ", " + form
		}
		rows = append(rows, [2]string{form, help})
	})
	return rows
}

// helpText returns the text of "help NAME".
func (cmd *Command) helpText() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n\n%s\n", cmd.name, cmd.summary, strings.TrimSpace("usage: "+cmd.name+" "+cmd.usage))
	if cmd.details != "" {
		b.WriteString("\n" + wrap(cmd.details, 0) + "\n")
	}
	rows := cmd.optionHelp()
	width := 0
	for _, row := range rows {
		width = max(width, len(row[0]))
	}
	if len(rows) > 0 {
		b.WriteString("\n")
	}
	for _, row := range rows {
		fmt.Fprintf(&b, "  %-*s  %s\n", width, row[0], wrap(row[1], width+4))
	}
	fmt.Fprintf(&b, "\nexample: %s\n", cmd.example)
	return b.String()
}

// wrap breaks text that starts at column indent into lines that do too.
func wrap(text string, indent int) string { return wrapAt(text, indent, 79) }

func wrapAt(text string, indent, lineWidth int) string {
	var b strings.Builder
	column := indent
	for i, word := range strings.Fields(text) {
		if i > 0 && column+1+len(word) > lineWidth {
			b.WriteString("\n" + strings.Repeat(" ", indent))
			column = indent
		} else if i > 0 {
			b.WriteByte(' ')
			column++
		}
		b.WriteString(word)
		column += len(word)
	}
	return b.String()
}
