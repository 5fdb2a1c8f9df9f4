package drivertest

import (
	"cmp"
	"context"
	"maps"
	"path"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// This file says what a call should do to a tree. It knows nothing of slots and blocks but how many there are.

const directorySize = 2 * sfscore.BlockSize

func blocksFor(size int64) int64 { return (size + sfscore.BlockSize - 1) / sfscore.BlockSize }

func (s *state) freeBlocks() int64 {
	free := int64(sfscore.BlockCount)
	for _, n := range s.tree {
		free -= blocksFor(n.size)
		if n.isDir {
			free -= blocksFor(directorySize)
		}
	}
	return free + blocksFor(directorySize) // the root takes none
}

// isFull reports whether a directory has no unused slot.
func (s *state) isFull(dir string) bool {
	if dir == "/" {
		return len(s.names(dir)) == sfscore.RootSlots
	}
	return len(s.names(dir)) == sfscore.DirSlots
}

// refusalOf returns the errno that a call must fail with, or 0. The kernel has let the call through.
func (s *state) refusalOf(call driver.Call) syscall.Errno {
	subject := cmp.Or(call.Target, call.Path)
	switch call.Callback {
	case driver.Getattr:
		if !s.has(subject) {
			return syscall.ENOENT
		}
	case driver.Mkdir, driver.Create, driver.Rename, driver.Rmdir:
		parent := path.Dir(subject)
		needsSlot := !s.has(subject) && (call.Callback != driver.Rename || path.Dir(call.Path) != parent)
		switch {
		case len(path.Base(subject)) > sfscore.MaxName:
			return syscall.ENAMETOOLONG
		case len(s.names(subject)) > 0:
			return syscall.ENOTEMPTY
		case needsSlot && s.isFull(parent), call.Callback == driver.Mkdir && s.freeBlocks() < blocksFor(directorySize):
			return syscall.ENOSPC
		}
	case driver.Truncate, driver.Write:
		if blocksFor(call.Offset+call.Size)-blocksFor(s.size(subject)) > s.freeBlocks() {
			return syscall.ENOSPC
		}
	}
	return 0
}

// apply returns the tree that a call should leave, and the errno that it should fail with, if any.
func (s *state) apply(call driver.Call) (*state, syscall.Errno) {
	if refusal := s.refusalOf(call); refusal != 0 || call.Callback <= driver.Read {
		return s, refusal
	}
	tree := maps.Clone(s.tree)
	switch call.Callback {
	case driver.Mkdir, driver.Create:
		tree[call.Path] = node{isDir: call.Callback == driver.Mkdir}
	case driver.Rmdir, driver.Unlink:
		delete(tree, call.Path)
	case driver.Truncate, driver.Write:
		old := tree[call.Path]
		size := call.Size
		if call.Callback == driver.Write {
			size = max(old.size, call.Offset+call.Size)
		}
		data := hugepage.Buffer(size)
		copy(data, old.data)
		copy(data[call.Offset:], call.Data())
		tree[call.Path] = node{size: size, data: data}
	case driver.Rename:
		for p, n := range s.tree {
			if contains(call.Path, p) {
				delete(tree, p)
				tree[call.Target+p[len(call.Path):]] = n
			}
		}
	}
	return &state{tree: tree}, 0
}

// imageAfter returns what sfscore makes of a call on the state's image.
func (s *state) imageAfter(call driver.Call) []byte {
	image := s.image.Clone()
	if img, err := sfscore.OpenDevice(image, &sfscore.Options{Edition: s.edition}); err == nil {
		_ = img.Update(context.Background(), func(tx *sfscore.Tx) error { return perform(tx, call) }) // a refusal leaves it as it was
	}
	return image.Bytes()
}

// perform makes a call that changes the image. It does nothing for any other.
func perform(tx *sfscore.Tx, call driver.Call) error {
	switch call.Callback {
	case driver.Mkdir:
		return tx.Mkdir(call.Path)
	case driver.Rmdir:
		return tx.Rmdir(call.Path)
	case driver.Unlink:
		return tx.Remove(call.Path)
	case driver.Create:
		return tx.Create(call.Path)
	case driver.Truncate:
		return tx.Truncate(call.Path, call.Size)
	case driver.Write:
		return tx.WriteAt(call.Path, call.Data(), call.Offset)
	case driver.Rename:
		return tx.Rename(call.Path, call.Target)
	}
	return nil
}
