package host

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hostfile"
)

type treeWriter struct {
	*workerPool
	job *Job
}

// An outputDir is an open directory to write into.
type outputDir struct {
	*os.Root
	file *os.File // the same directory, where createNew needs it
}

func (t *outputDir) close() {
	_ = t.Close()
	if t.file != nil {
		_ = t.file.Close()
	}
}

// WriteTree writes nodes into the directory at path, and returns what it could
// not write. Whatever the names and whatever lies there already, it writes
// nowhere else: each directory is an os.Root, and no link is followed.
func (j *Job) WriteTree(path string, nodes []*sfscore.Node) []error {
	w := treeWriter{newWorkerPool(), j}
	top := &pathNode{name: path}
	if root, err := os.OpenRoot(path); err != nil {
		w.report(top, err)
	} else {
		w.write(root, top, nodes)
	}
	return w.finish()
}

// write puts nodes into dir, and closes dir.
func (w treeWriter) write(root *os.Root, at *pathNode, nodes []*sfscore.Node) {
	dir := &outputDir{Root: root}
	var made []string
	create := func(n *sfscore.Node) bool {
		if w.job.Ctx.Err() != nil {
			return false
		}
		err := w.create(dir, at, n, made)
		if err != nil {
			w.report(at.child(n.Name), err)
			return false
		}
		made = append(made, n.Name)
		return true
	}
	var subdirs []*sfscore.Node
	for _, n := range nodes {
		if len(n.Children) > 0 {
			subdirs = append(subdirs, n)
		} else {
			create(n)
		}
	}
	w.forEachSubdir(subdirs, dir.close, func(n *sfscore.Node) func() {
		if !create(n) {
			return nil
		}
		sub, err := dir.OpenRoot(n.Name)
		if err != nil {
			w.report(at.child(n.Name), err)
			return nil
		}
		return func() { w.write(sub, at.child(n.Name), n.Children) }
	})
}

// create makes one file or directory. made has the names of those before it.
func (w treeWriter) create(dir *outputDir, at *pathNode, n *sfscore.Node, made []string) error {
	err := CheckName(n.Name)
	switch {
	case err != nil:
		return err
	case n.Dir:
		err = dir.Mkdir(n.Name, 0o777)
	default:
		err = w.createFile(dir, n)
	}
	if !errors.Is(err, fs.ErrExist) {
		return err
	}

	old, err := dir.Lstat(n.Name)
	if err != nil {
		return err
	}
	for _, name := range made {
		if dir.isSameHostName(name, n.Name, old) {
			return fmt.Errorf("on the host this name is the same as %q, which was just written", name)
		}
	}
	switch {
	case old.Mode()&fs.ModeSymlink != 0:
		return errors.New("a symbolic link is in the way, and sfsh does not follow it")
	case n.Dir && old.IsDir():
		return nil
	case n.Dir:
		return sfscore.ErrNotDir
	case old.IsDir():
		return sfscore.ErrIsDir
	case !old.Mode().IsRegular():
		return errors.New("a special file is in the way")
	case w.job.IsImage(at.child(n.Name).String()):
		return errOpenImage
	}
	return w.replaceFile(dir, n)
}

// isSameHostName reports whether the host treats name and earlier as one name. info describes the file called name.
func (t *outputDir) isSameHostName(earlier, name string, info fs.FileInfo) bool {
	if strings.EqualFold(earlier, name) {
		return !listsBoth(t.FS(), earlier, name)
	}
	if !strings.Contains(earlier+name, "~") {
		return false // neither is a short name of FAT or NTFS
	}
	other, err := t.Lstat(earlier)
	return err == nil && os.SameFile(info, other)
}

// replaceFile gives an existing file new contents, by the same rules as [Job.Create].
func (w treeWriter) replaceFile(dir *outputDir, n *sfscore.Node) error {
	replacement, err := hostfile.ReplaceIn(dir.Root, n.Name)
	if err != nil {
		return err
	}
	defer replacement.Discard()
	if err := w.writeContent(replacement, n); err != nil {
		return err
	}
	return replacement.Commit(false)
}

func (w treeWriter) createFile(dir *outputDir, n *sfscore.Node) error {
	f, err := dir.createNew(n.Name)
	if err != nil {
		return err
	}
	err = cmp.Or(w.writeContent(f, n), f.Close())
	if err != nil {
		_ = dir.Remove(n.Name)
	}
	return err
}

func (w treeWriter) writeContent(dst io.Writer, n *sfscore.Node) error {
	defer w.job.Bytes.Add(n.Size)
	if inMemory, ok := n.Content.(*bytes.Reader); ok {
		reader := *inMemory // a copy, so that the node's own position stays
		_, err := reader.WriteTo(dst)
		return err
	}
	return Copy(dst, n.Reader())
}

var buffers = sync.Pool{New: func() any { return new([128 << 10]byte) }}

// Copy is io.Copy through a reused buffer that stays in the processor's cache.
func Copy(dst io.Writer, src io.Reader) error {
	buffer, _ := buffers.Get().(*[128 << 10]byte)
	defer buffers.Put(buffer)
	// Wrapping hides ReadFrom and WriteTo, which would bring buffers of their own.
	_, err := io.CopyBuffer(struct{ io.Writer }{dst}, struct{ io.Reader }{src}, buffer[:])
	return err
}
