package commands

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/spf13/pflag"
)

var help = Command{
	name: "help", group: shellGroup, summary: "list the commands, or explain a command or the SFS format",
	usage: "[COMMAND | format | --man [TOOL]]", example: "help dd", needsNoImage: true,
	operands: operands{kind: CommandName, max: 1},
	keywords: []Option{{Name: "format", help: "describe the SFS format in a few lines"}},
	access:   sessionOnly,
	setup: func(f *pflag.FlagSet) runner {
		man := f.Bool("man", false, "print the manual page; read it with: sfsh help --man | man -l -")
		return func(c *call) error {
			if *man {
				c.out.Print(c.manPage(lookup(c.commands, c.operandsOr("")[0])))
				return nil
			}
			return runHelp(c)
		}
	},
}

const pathsHelp = "The host is your own computer. A path is in the image, except for host:PATH,\n" +
	"the sources of put, the target of get, and archives."

const formatHelp = `An SFS image has a signature, a root directory, a block table and a data area.
A directory is a list of slots. A used slot holds a name, a first block and a
size. The table has one value for each block: the next block of the same file,
END for a file's last block, or EMPTY for a free block. So the blocks of a file
form a chain, which starts at the file's first block.

  explain        draws the four areas of your image
  explain PATH   shows the steps that a driver takes to find a file
  poke           changes one field, to see how fsck or your driver reacts

docs/format.md describes the whole format. docs/faults.md lists the faults.
`

var languageRows = [...][2]string{
	{"* ? [ ]", "expand to matching paths"},
	{"{a,b}  {1..9}", "expand to several words, as in: touch f{1..9}"},
	{"> >> < <<EOF", "redirect, as in: echo hi > /note, cat /note > host:note.txt"},
	{"A; B   && ||", "run B after A; with && only if A succeeds, with || if not"},
	{"A | HOST   !HOST", "run the whole rest of the line in the host's shell"},
	{"... > image:PATH", "save host output in the image: cat a | sort > image:b"},
}

func runHelp(c *call) error {
	if slices.Equal(c.args, []string{"format"}) {
		c.out.Print(formatHelp)
		return nil
	}
	if len(c.args) == 1 {
		cmd := lookup(c.commands, c.args[0])
		if cmd == nil {
			return unknownTopic(c, c.args[0])
		}
		c.out.Print(cmd.helpText())
		return nil
	}
	languageHelp := "\n" + pathsHelp + "\n" + formatRows(languageRows[:]) + `"help COMMAND" explains one command.` + "\n"
	_, rows := c.out.Size()
	list := listCommands(c)
	if c.out.Terminal && strings.Count(list+languageHelp, "\n") >= rows {
		list = listCommandNames(c)
	}
	c.out.Print(list, languageHelp)
	return nil
}

// listCommands returns each command with its summary.
func listCommands(c *call) string {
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
func listCommandNames(c *call) string {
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
	return b.String() + "To see what each command does, type: help | more\n"
}

// optionHelp returns how each option is written, and what it does.
func (cmd *Command) optionHelp() (rows [][2]string) {
	for _, word := range cmd.ownOptions {
		space := " "
		if strings.HasSuffix(word.Name, "=") {
			space = ""
		}
		rows = append(rows, [2]string{strings.TrimSpace(word.Name + space + word.placeholder), word.help})
	}
	f, _ := cmd.flags()
	return append(rows, flagRows(f)...)
}

func flagRows(f *pflag.FlagSet) (rows [][2]string) {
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

// paragraphs returns the command's details, split at empty lines.
func (cmd *Command) paragraphs() []string {
	if cmd.details == "" {
		return nil
	}
	return strings.Split(cmd.details, "\n\n")
}

// helpText returns the text of "help NAME".
func (cmd *Command) helpText() string {
	var b strings.Builder
	fmt.Fprintf(&b, "%s: %s\n\n%s\n", cmd.name, cmd.summary, strings.TrimSpace("usage: "+cmd.name+" "+cmd.usage))
	for _, paragraph := range cmd.paragraphs() {
		b.WriteString("\n" + wrap(paragraph, 0) + "\n")
	}
	if rows := cmd.optionHelp(); len(rows) > 0 {
		b.WriteString("\n" + formatRows(rows))
	}
	fmt.Fprintf(&b, "\nexample: %s\n", cmd.example)
	return b.String()
}

// formatRows lays out terms with their meanings beside them.
func formatRows(rows [][2]string) string {
	var b strings.Builder
	width := 0
	for _, row := range rows {
		width = max(width, len(row[0]))
	}
	for _, row := range rows {
		fmt.Fprintf(&b, "  %-*s  %s\n", width, row[0], wrap(row[1], width+4))
	}
	return b.String()
}

// unknownTopic explains a word of sfsh's own command line, or returns the error for one that is no command.
func unknownTopic(c *call, name string) error {
	startsWithName := func(row [2]string) bool { return strings.HasPrefix(row[0]+" ", "sfsh "+name+" ") }
	if form := slices.IndexFunc(programForms[:], startsWithName); form >= 0 {
		c.out.Print(formatRows(programForms[form : form+1]))
		return nil
	}
	return c.unknownCommand(c.ctx, c.typed, []string{name})
}

// wrap breaks text that starts at column indent into lines that do too.
func wrap(text string, indent int) string { return output.Wrap(text, indent, 79) }
