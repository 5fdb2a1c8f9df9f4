package commands

import (
	"iter"
	"slices"
)

// A group is a heading in help.
type group string

const (
	browseGroup  group = "Look around"
	readGroup    group = "Read files"
	changeGroup  group = "Change the image"
	copyGroup    group = "Copy in and out"
	inspectGroup group = "Inspect the format"
	toolGroup    group = "Whole images (also as \"sfsh COMMAND\")"
	shellGroup   group = "The shell"
)

// registry lists the commands in the order of help.
func registry() []*Command {
	return []*Command{
		&ls, &ll, &cd, &pwd, &tree, &find, &du,
		&cat, &less, &head, &tail, &grep, &compare, &wc, &md5sum, &sha256sum,
		&mkdir, &rmdir, &rm, &mv, &cp, &touch, &truncate, &echo, &edit, &undo, &defrag,
		&put, &get, &dd, &importTar, &exportTar,
		&explain, &stat, &df, &blocks, &owner, &hexdump, &blockMap, &poke,
		&mkfs, &fsck, &diff, &mount, &testDriver,
		&open, &lcd, &lpwd, &history, &clearScreen, &succeed, &fail, &help, &exit,
	}
}

// byGroup yields each heading with its commands.
func byGroup(all []*Command) iter.Seq2[group, []*Command] {
	return func(yield func(group, []*Command) bool) {
		for start, end := 0, 0; start < len(all); start = end {
			for end < len(all) && all[end].group == all[start].group {
				end++
			}
			if !yield(all[start].group, all[start:end]) {
				return
			}
		}
	}
}

// Lookup returns the command called name, or nil.
func Lookup(name string) *Command { return lookup(registry(), name) }

// ToolCalled returns the name of the tool that runs under a program name such as mkfs.sfs, or "".
func ToolCalled(program string) string {
	for _, cmd := range registry() {
		if cmd.programName == program && program != "" {
			return cmd.name
		}
	}
	return ""
}

func lookup(all []*Command, name string) *Command {
	for _, cmd := range all {
		if name == cmd.name || name == cmd.alias && name != "" {
			return cmd
		}
	}
	return nil
}

// Names returns the names of all commands, sorted.
func Names() []string {
	var names []string
	for _, cmd := range registry() {
		names = append(names, cmd.name)
		if cmd.alias != "" {
			names = append(names, cmd.alias)
		}
	}
	slices.Sort(names)
	return names
}
