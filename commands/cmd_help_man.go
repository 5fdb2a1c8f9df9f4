package commands

import (
	"strings"
)

// A manWriter writes the roff of a manual page.
type manWriter struct{ strings.Builder }

// roff returns plain text as roff needs it, on one line.
func roff(text string) string {
	escaped := strings.NewReplacer(`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, `"`, `\(dq`, "~", `\(ti`, "^", `\(ha`).Replace(text)
	return `\&` + strings.Join(strings.Fields(escaped), " ")
}

func (w *manWriter) section(title string)  { w.WriteString(".SH " + title + "\n") }
func (w *manWriter) paragraph(text string) { w.WriteString(".PP\n" + roff(text) + "\n") }

func (w *manWriter) rows(rows ...[2]string) {
	for _, row := range rows {
		w.WriteString(".TP\n\\fB" + roff(row[0]) + "\\fR\n" + roff(row[1]) + "\n")
	}
}

func newManWriter(name, summary, version string) *manWriter {
	w := new(manWriter)
	w.WriteString(".TH " + strings.ToUpper(name) + ` 1 "" "` + roff("sfsh "+version) + `" "User Commands"` + "\n.nh\n.ad l\n")
	w.section("NAME")
	w.WriteString(name + ` \- ` + summary + "\n")
	return w
}

// toolPage returns the manual page of a tool that has a program name of its own.
func (s *Session) toolPage(cmd *Command) string {
	w := newManWriter(cmd.programName, cmd.summary+" (SFS)", s.program.version)
	w.section("SYNOPSIS")
	w.paragraph(cmd.programName + " " + cmd.usage)
	w.section("DESCRIPTION")
	w.paragraph(cmd.programName + " is sfsh " + cmd.name + " under the name of the course's tool.")
	for _, paragraph := range cmd.paragraphs() {
		w.paragraph(paragraph)
	}
	w.section("OPTIONS")
	w.rows(cmd.optionHelp()...)
	w.section("EXAMPLES")
	w.paragraph(cmd.example)
	w.section("SEE ALSO")
	w.WriteString(".BR sfsh (1)\n")
	return w.String()
}

// manPage returns the manual page of sfsh, or that of a tool, which may be nil. Like docs/commands.md, it comes from the registry.
func (s *Session) manPage(tool *Command) string {
	if tool != nil && tool.programName != "" {
		return s.toolPage(tool)
	}
	w := newManWriter("sfsh", "a shell for SFS disk images that needs no mount", s.program.version)
	w.section("SYNOPSIS")
	w.rows(programForms[:]...)
	w.section("DESCRIPTION")
	w.paragraph(`SFS is the small FAT-like file system of an operating systems course. An image is a file that holds one SFS file system.
		sfsh browses, changes, checks and repairs images, and finds the bugs in a driver. It reads both versions of the format, which are called
		the current and the legacy edition.
		Under the names mkfs.sfs, fsck.sfs and sfs, it replaces the course's tools.`)
	w.paragraph(imageHelp + " Everything after COMMAND goes to that command. sfsh does not split or expand those arguments.")
	w.paragraph(pathsHelp)
	w.section("OPTIONS")
	w.rows(s.program.flagRows()...)
	w.section("LANGUAGE")
	w.paragraph("At the prompt, in scripts and after -c, words, quotes and backslashes work as in sh.")
	w.rows(languageRows[:]...)
	w.section("COMMANDS")
	for heading, members := range byGroup(s.commands) {
		w.WriteString(".SS " + roff(string(heading)) + "\n")
		for _, cmd := range members {
			w.command(cmd)
		}
	}
	w.section("EXIT STATUS")
	w.rows([2]string{"0", "done"}, [2]string{"1", "something failed"},
		[2]string{"2", "bad usage or syntax, or an unknown command"}, [2]string{"130", "interrupted"})
	w.section("ENVIRONMENT")
	w.rows([][2]string{
		{"SFS_IMAGE", "the image to use when none is named"},
		{"VISUAL, EDITOR, PAGER", "the editor for the command edit, and the pager for the command less"},
		{"CC, TMPDIR", "the compiler and the temporary folder of test-driver"},
		{"NO_COLOR", "turns colour off"},
		{"TERM", "the value dumb turns off all escape codes"},
		{"XDG_STATE_HOME", "the folder to use instead of ~/.local/state"},
	}...)
	w.section("FILES")
	w.rows([2]string{"~/.local/state/sfsh/history", "the lines that were entered at the prompt"})
	w.section("EXAMPLES")
	w.rows([][2]string{
		{"sfsh mkfs test.img /docs/", "make an image with one directory"},
		{"sfsh test.img put notes.txt /docs", "copy a file into it"},
		{"sfsh test.img -c 'cat /docs/* | wc -l'", "pipe its files into a host command"},
		{"sfsh fsck *.img", "check several images"},
	}...)
	w.section("SEE ALSO")
	w.WriteString(".BR mkfs.sfs (1),\n.BR fsck.sfs (1),\n.BR sfs (1),\n.BR fusermount (1),\n.BR mtools (1)\n")
	w.paragraph("The full manual is in the folder docs that comes with sfsh. The package installs it under /usr/share/doc/sfsh.")
	return w.String()
}

func (w *manWriter) command(cmd *Command) {
	w.rows([2]string{cmd.name + " " + cmd.usage, strings.ToUpper(cmd.summary[:1]) + cmd.summary[1:] + ". " + cmd.details})
	w.WriteString(".RS\n")
	w.rows(cmd.optionHelp()...)
	w.paragraph("Example: " + cmd.example)
	w.WriteString(".RE\n")
}
