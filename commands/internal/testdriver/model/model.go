// Package model knows what a right driver does, and judges what a driver did.
//
// A State is an image with its tree. An Exchange is one call on a state, with the driver's reply.
// Judging it gives a Verdict, or nil if nothing is wrong.
package model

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

// DirectorySize is the size of a subdirectory in bytes.
const DirectorySize = 2 * sfscore.BlockSize

// BlocksFor returns how many blocks a file of some size has.
func BlocksFor(size int64) int64 { return (size + sfscore.BlockSize - 1) / sfscore.BlockSize }

// FreeBlocks returns how many blocks the tree leaves free.
func (s *State) FreeBlocks() int64 {
	free := int64(sfscore.BlockCount)
	for _, n := range s.Tree {
		free -= BlocksFor(n.Size)
		if n.IsDir {
			free -= BlocksFor(DirectorySize)
		}
	}
	return free + BlocksFor(DirectorySize) // the root takes none
}

// IsFull reports whether a directory has no unused slot.
func (s *State) IsFull(dir string) bool {
	if dir == "/" {
		return len(s.Names(dir)) == sfscore.RootSlots
	}
	return len(s.Names(dir)) == sfscore.DirSlots
}

// refusalOf returns the errno that a call must fail with, or 0. The kernel has let the call through.
func (s *State) refusalOf(call driver.Call) syscall.Errno {
	subject := cmp.Or(call.Target, call.Path)
	switch call.Callback {
	case driver.Getattr:
		if !s.Has(subject) {
			return syscall.ENOENT
		}
	case driver.Mkdir, driver.Create, driver.Rename, driver.Rmdir:
		parent := path.Dir(subject)
		needsSlot := !s.Has(subject) && (call.Callback != driver.Rename || path.Dir(call.Path) != parent)
		switch {
		case len(path.Base(subject)) > sfscore.MaxName:
			return syscall.ENAMETOOLONG
		case len(s.Names(subject)) > 0:
			return syscall.ENOTEMPTY
		case needsSlot && s.IsFull(parent), call.Callback == driver.Mkdir && s.FreeBlocks() < BlocksFor(DirectorySize):
			return syscall.ENOSPC
		}
	case driver.Truncate, driver.Write:
		if BlocksFor(call.Offset+call.Size)-BlocksFor(s.Size(subject)) > s.FreeBlocks() {
			return syscall.ENOSPC
		}
	}
	return 0
}

// Apply returns the tree that a call should leave, and the errno that it should fail with, if any.
func (s *State) Apply(call driver.Call) (*State, syscall.Errno) {
	if refusal := s.refusalOf(call); refusal != 0 || call.Callback <= driver.Read {
		return s, refusal
	}
	tree := maps.Clone(s.Tree)
	switch call.Callback {
	case driver.Mkdir, driver.Create:
		tree[call.Path] = Node{IsDir: call.Callback == driver.Mkdir}
	case driver.Rmdir, driver.Unlink:
		delete(tree, call.Path)
	case driver.Truncate, driver.Write:
		old := tree[call.Path]
		size := call.Size
		if call.Callback == driver.Write {
			size = max(old.Size, call.Offset+call.Size)
		}
		data := hugepage.Buffer(size)
		copy(data, old.Data)
		copy(data[call.Offset:], call.Data())
		tree[call.Path] = Node{Size: size, Data: data}
	case driver.Rename:
		for p, n := range s.Tree {
			if Contains(call.Path, p) {
				delete(tree, p)
				tree[call.Target+p[len(call.Path):]] = n
			}
		}
	}
	return &State{Tree: tree}, 0
}

// ImageAfter returns what sfscore makes of a call on the state's image.
func (s *State) ImageAfter(call driver.Call) []byte {
	image := s.Image.Clone()
	if img, err := sfscore.OpenDevice(image, &sfscore.Options{Edition: s.Edition}); err == nil {
		_ = img.Update(context.Background(), func(tx *sfscore.Tx) error { return Perform(tx, call) }) // a refusal leaves it as it was
	}
	return image.Bytes()
}

// Perform makes a call that changes the image. It does nothing for any other.
func Perform(tx *sfscore.Tx, call driver.Call) error {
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
