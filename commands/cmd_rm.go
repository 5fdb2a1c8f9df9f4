package commands

import (
	"errors"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var rm = Command{
	name: "rm", group: changeGroup, summary: "remove files and directories",
	usage: "[OPTION]... PATH...", example: "rm -r /old",
	operands:    operands{kind: ImagePath, max: many},
	noMatchFlag: "force",
	advice:      advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-I", Reason: "use -i to be asked about each path; undo brings removed files back"}}},
	setup: func(f *pflag.FlagSet) runner {
		r := new(rmCommand)
		recursiveFlag(f, &r.recursive, "remove directories and their contents")
		f.BoolVarP(&r.force, "force", "f", false, "no error if a path does not exist, or a pattern matches nothing")
		f.BoolVarP(&r.emptyDirs, "dir", "d", false, "remove empty directories too")
		f.BoolVarP(&r.verbose, "verbose", "v", false, "print what is removed")
		f.BoolVarP(&r.ask, "interactive", "i", false, "ask about each PATH first; at the prompt only")
		return onCopy(r, (*rmCommand).run)
	},
}

type rmCommand struct {
	*call
	recursive, force, emptyDirs, verbose, ask bool
}

func (r *rmCommand) run(c *call) error {
	r.call = c
	if len(c.args) == 0 && !r.force {
		return usagef("missing operand")
	}
	if r.ask {
		if err := r.dropDeclined(); err != nil {
			return err
		}
	}
	return forEachOperand(c.update, c.args, r.remove)
}

// dropDeclined asks about each operand, and keeps those that the user agrees to.
func (r *rmCommand) dropDeclined() error {
	if err := r.checkCanAsk(); err != nil {
		return err
	}
	var agreed []string
	for _, operand := range r.args {
		question := "rm: remove " + output.Quoted(operand) + "?"
		if r.recursive && isDirectory(r.call, operand) {
			question = "rm: remove the directory " + output.Quoted(operand) + " and everything in it?"
		}
		yes := true // for a missing file, so that its error is reported
		if r.exists(r.ctx, r.path(operand)) {
			var err error
			if yes, err = r.confirm(question); err != nil {
				return err
			}
		}
		if yes {
			agreed = append(agreed, operand)
		}
	}
	r.args = agreed
	return nil
}

func (r *rmCommand) remove(tx *sfscore.Tx, operand string) error {
	path := r.path(operand)
	var tree sfscore.Tree
	if r.verbose {
		tree, _ = treeAt(tx, path) // the removal reports any error
	}
	remove := tx.Remove
	if r.recursive {
		remove = tx.RemoveAll
	}
	err := remove(path)
	if r.emptyDirs && errors.Is(err, sfscore.ErrIsDir) {
		err = tx.Rmdir(path)
	}
	if err == nil && r.verbose {
		r.logRemoval(operand, tree)
	}
	if r.force && path != "" && (errors.Is(err, sfscore.ErrNotExist) || errors.Is(err, sfscore.ErrNotDir)) {
		return nil
	}
	return err
}

func (r *rmCommand) logRemoval(path string, t sfscore.Tree) {
	for _, child := range t.Children {
		r.logRemoval(paths.Join(path, child.Name()), child)
	}
	if t.IsDir() {
		r.logChange("removed directory " + output.Quoted(path))
	} else {
		r.logChange("removed " + output.Quoted(path))
	}
}

func isDirectory(c *call, operand string) (isDir bool) {
	_ = c.view(func(tx *sfscore.Tx) error {
		e, err := tx.Stat(c.path(operand))
		isDir = err == nil && e.IsDir()
		return nil
	})
	return isDir
}
