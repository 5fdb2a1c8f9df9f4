package host

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// MaxEntries is the most files and directories that an image can hold.
const MaxEntries = sfscore.RootSlots + sfscore.BlockCount/2*sfscore.DirSlots

// ErrTooMany is the error for a tree with more than MaxEntries.
var ErrTooMany error = limitError{MaxEntries, "more than the %d entries that an image can hold"}

type treeReader struct {
	*workerPool
	job     *Job
	filter  Filter
	entries atomic.Int64
	// imageSize is that of the open image, or -1. Only a file of this size can be the image.
	imageSize int64
}

// ErrImageInTree is among the problems of [Job.ReadTree] if it left out the open image.
var ErrImageInTree = errors.New("this is the open image")

// treeBuffer holds the contents of all the trees that a job reads. They go
// into one image together, so they have one budget.
type treeBuffer struct {
	size   atomic.Int64
	once   sync.Once
	buffer []byte
}

// ReadTree reads the directory at path into memory, and returns all that it
// could not read or that an image cannot store. Once no image could hold the
// job's trees, files get their sizes but no contents.
func (j *Job) ReadTree(path string, filter Filter) (*sfscore.Node, []error) {
	r := &treeReader{workerPool: newWorkerPool(), job: j, filter: filter, imageSize: -1}
	if info, err := os.Stat(j.Image); err == nil {
		r.imageSize = info.Size()
	}
	top := &pathNode{name: path}
	node := &sfscore.Node{Dir: true}
	if dir, err := openInputDir(path); err != nil {
		r.report(top, err)
	} else {
		r.read(dir, top, node)
	}
	r.workers.Wait()
	if r.entries.Load() > MaxEntries {
		r.report(top, ErrTooMany)
	}
	return node, r.finish()
}

// read fills node from dir, and closes dir.
func (r *treeReader) read(dir inputDir, at *pathNode, node *sfscore.Node) {
	entries, err := dir.list()
	r.report(at, err)
	if r.job.Ctx.Err() != nil || r.entries.Add(int64(len(entries))) > MaxEntries {
		entries = nil
	}
	slices.SortFunc(entries, func(a, b fs.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	if r.filter.FollowLinks {
		at.info, _ = os.Stat(at.String())
	}
	var subdirs []*sfscore.Node
	for _, e := range entries {
		if len(r.filter.Exclude) > 0 && r.filter.Excludes(filepath.ToSlash(at.child(e.Name()).String())) {
			continue
		}
		child, err := r.readEntry(dir, at, e)
		if err != nil {
			r.report(at.child(e.Name()), err)
		}
		if child == nil {
			continue
		}
		if child.Dir {
			subdirs = append(subdirs, child)
		}
		node.Children = append(node.Children, child)
	}
	r.forEachSubdir(subdirs, dir.close, func(child *sfscore.Node) func() {
		sub, err := dir.openSubdir(child.Name, r.filter.FollowLinks)
		if err != nil {
			r.report(at.child(child.Name), err)
			return nil
		}
		return func() { r.read(sub, at.child(child.Name), child) }
	})
}

// readEntry returns a file, or a directory without its children. It returns nil for what is left out.
func (r *treeReader) readEntry(dir inputDir, at *pathNode, e fs.DirEntry) (*sfscore.Node, error) {
	if err := r.filter.CheckName(e.Name()); err != nil {
		return nil, err
	}
	mode := e.Type()
	if r.filter.FollowLinks && !mode.IsRegular() {
		var err error
		if mode, err = follow(at.child(e.Name())); err != nil {
			return nil, err
		}
	}
	node := &sfscore.Node{Name: e.Name(), Dir: mode.IsDir()}
	if node.Dir {
		return node, nil
	}
	if !mode.IsRegular() {
		return nil, Unstorable(mode)
	}
	err := r.readFile(dir, at, node)
	if errors.Is(err, ErrImageInTree) {
		return nil, err
	}
	return node, err
}

// follow returns the type of what is at a path, after any link. It refuses a directory that the path has been through.
func follow(at *pathNode) (fs.FileMode, error) {
	info, err := os.Stat(at.String())
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ELOOP) {
		return 0, UnstorableError{Err: errors.New("the symbolic link leads nowhere")}
	}
	if err != nil {
		return 0, err
	}
	for above := at.parent; above != nil; above = above.parent {
		if above.info != nil && os.SameFile(above.info, info) {
			return 0, UnstorableError{Err: errors.New("a symbolic link leads back to a directory above it")}
		}
	}
	return info.Mode().Type(), nil
}

// reserve returns memory for a file's contents, or nil once no image could hold the trees.
func (m *treeBuffer) reserve(size int64) []byte {
	end := m.size.Add(min(size, sfscore.Capacity+1))
	start := end - size
	switch {
	case end > sfscore.Capacity:
		return nil
	case end <= 8*smallFile: // small trees are not worth the large buffer
		return make([]byte, size)
	default:
		m.once.Do(func() { m.buffer = hugepage.Buffer(sfscore.Capacity) })
		return m.buffer[start:end]
	}
}

func (r *treeReader) readFile(dir inputDir, at *pathNode, node *sfscore.Node) error {
	isImage := false
	data, size, err := dir.readFile(node.Name, r.filter.FollowLinks, func(size int64) []byte {
		isImage = size == r.imageSize && r.job.IsImage(at.child(node.Name).String())
		if isImage {
			return nil
		}
		return r.job.treeContents.reserve(size)
	})
	if isImage {
		return ErrImageInTree
	}
	node.Size = size
	node.Content = bytes.NewReader(data)
	r.job.Bytes.Add(int64(len(data)))
	return err
}
