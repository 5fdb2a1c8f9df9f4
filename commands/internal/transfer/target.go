package transfer

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A target is the last operand of cp, mv, put or get. If it is a directory, the sources go into it.
// Otherwise it is the new name of the only source.
type target struct {
	path  string
	isDir bool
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
		return t.path, nodes, nil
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

// put copies one source's node to the target, wholly or not at all.
func (t target) put(tx *sfscore.Tx, node *sfscore.Node) error {
	nodes := []*sfscore.Node{node}
	if t.isDir {
		nodes = expandContents(nodes)
	}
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

// A fileTest says something about the file at a path.
type fileTest func(path string) bool

// existsIn returns a test for one walk through the image. It reads a tree at its top,
// as looking up each path from the root would take quadratic time in a deep one.
func existsIn(tx *sfscore.Tx) fileTest {
	dirs := map[string][]sfscore.Tree{} // the children of those that were found
	return func(path string) bool {
		parent, name := paths.Split(path)
		siblings, known := dirs[parent]
		if !known {
			e, err := tx.Stat(path)
			if err != nil {
				return false
			}
			top, _ := tx.Tree(e) // the copy itself will report any error
			dirs[paths.Join(path, "")] = top.Children
			return true
		}
		i := slices.IndexFunc(siblings, func(t sfscore.Tree) bool { return t.Name() == name })
		if i >= 0 {
			dirs[paths.Join(path, "")] = siblings[i].Children
		}
		return i >= 0
	}
}

// without returns a copy of nodes. It lacks each file whose path at the target exists and passes the test drop.
func (t target) without(nodes []*sfscore.Node, exists, drop fileTest) (rest []*sfscore.Node) {
	for _, n := range nodes {
		path := t.pathFor(n.Name)
		switch {
		case !exists(path):
			rest = append(rest, n)
		case n.Dir:
			rest = append(rest, &sfscore.Node{Name: n.Name, Dir: true, Children: target{path, true}.without(n.Children, exists, drop)})
		case !drop(path):
			rest = append(rest, n)
		}
	}
	return rest
}

// replacedBy returns the paths at the target that the files in nodes would replace.
func (t target) replacedBy(nodes []*sfscore.Node, exists fileTest) (paths []string) {
	t.without(nodes, exists, func(path string) bool {
		paths = append(paths, path)
		return true
	})
	return paths
}
