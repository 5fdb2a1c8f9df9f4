package commands

import (
	"errors"
	"fmt"
	"io/fs"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A target is the last operand of cp, mv, put or get, read by cp's rules:
// sources go into it if it is a directory, and otherwise the only one becomes it.
type target struct {
	path  string
	isDir bool
}

// sourcesAndTarget splits the operands. A single one has the current directory as its target.
func (c *call) sourcesAndTarget() (sources []string, target string) {
	if n := len(c.args); n > 1 {
		return c.args[:n-1], c.args[n-1]
	}
	return c.args, "."
}

// newTarget returns the target at path. info and err are the result of looking it up.
func newTarget(path string, info fs.FileInfo, err error, sources int) (target, error) {
	t := target{path, err == nil && info.IsDir()}
	switch {
	case t.isDir:
		return t, nil
	case err == nil && sources > 1:
		err = sfscore.ErrNotDir
	case errors.Is(err, fs.ErrNotExist) && sources == 1 && path != "":
		err = nil
	}
	return t, paths.Error(path, err)
}

func imageTarget(tx *sfscore.Tx, path string, sources int) (target, error) {
	e, err := tx.Stat(path)
	return newTarget(path, e, err, sources)
}

// pathFor returns the path that a source with this last name gets.
func (t target) pathFor(name string) string {
	if !t.isDir || paths.MeansContents(name) {
		return t.path
	}
	return paths.Join(t.path, name)
}

// destination returns the image directory to put into, and what to put there. Each
// node is named as its source was.
func (t target) destination(nodes ...*sfscore.Node) (dir string, placed []*sfscore.Node, err error) {
	if t.isDir {
		return t.path, expandContents(nodes), nil
	}
	if !nodes[0].Dir && strings.HasSuffix(t.path, "/") {
		return "", nil, paths.Error(t.path, sfscore.ErrNotDir)
	}
	renamed := *nodes[0]
	dir, renamed.Name = paths.Split(t.path)
	return strings.TrimRight(dir, "/") + "/", []*sfscore.Node{&renamed}, nil
}

// expandContents replaces each node that stands for its contents, as "dir/." does, with its
// children.
func expandContents(nodes []*sfscore.Node) (expanded []*sfscore.Node) {
	for _, n := range nodes {
		if n.Dir && paths.MeansContents(n.Name) {
			expanded = append(expanded, n.Children...)
		} else {
			expanded = append(expanded, n)
		}
	}
	return expanded
}

// put copies nodes to the target, wholly or not at all.
func (t target) put(tx *sfscore.Tx, nodes ...*sfscore.Node) error {
	dir, nodes, err := t.destination(nodes...)
	if err != nil {
		return err
	}
	return tx.Put(dir, nodes...)
}

func needsRecursive(path string) error {
	return paths.Error(path, fmt.Errorf("%w (-r copies a tree)", sfscore.ErrIsDir))
}

var errNameTaken = errors.New("an earlier source was copied to this name")

// A namesTaken catches two sources that would end up under one name.
type namesTaken map[string]bool

func (taken namesTaken) take(path string) error {
	if taken[path] {
		return paths.Error(path, errNameTaken)
	}
	taken[path] = true
	return nil
}
