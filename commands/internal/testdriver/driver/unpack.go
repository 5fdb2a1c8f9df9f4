package driver

import (
	"cmp"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
)

// Unpack writes the tree of an archive to a temporary folder, and returns the driver in it. That
// lies in the folder with the topmost sfs.c. fallback is where a hidden one goes if the host has no other place.
func Unpack(top *sfscore.Node, fallback string) (sources Sources, remove func(), err error) {
	folder := findFolder(top)
	if folder == nil {
		return sources, nil, errors.New("the archive has no sfs.c")
	}
	dir, err := makeTempDir(fallback)
	if err != nil {
		return sources, nil, err
	}
	remove = func() { _ = os.RemoveAll(dir) }
	if err = writeTree(dir, folder); err == nil {
		sources, err = FindSources([]string{dir})
	}
	if err != nil {
		remove()
		return sources, nil, errors.New(strings.ReplaceAll(err.Error(), dir+string(filepath.Separator), ""))
	}
	sources.Root = dir
	return sources, remove, nil
}

func findFolder(top *sfscore.Node) *sfscore.Node {
	for queue := []*sfscore.Node{top}; len(queue) > 0; queue = append(queue[1:], queue[0].Children...) {
		if slices.ContainsFunc(queue[0].Children, func(n *sfscore.Node) bool { return n.Name == "sfs.c" }) {
			return queue[0]
		}
	}
	return nil
}

func writeTree(dir string, folder *sfscore.Node) error {
	for _, n := range folder.Children {
		if !filepath.IsLocal(n.Name) {
			continue
		}
		path := filepath.Join(dir, n.Name)
		var err error
		if n.Dir {
			err = cmp.Or(os.Mkdir(path, 0o700), writeTree(path, n))
		} else {
			data, _ := io.ReadAll(n.Reader()) // it is in memory
			err = os.WriteFile(path, data, 0o600)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
