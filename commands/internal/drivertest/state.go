package drivertest

import (
	"bytes"
	"context"
	"errors"
	"io"
	"maps"
	"path"
	"slices"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// A state is an image together with what sfscore reads in it.
type state struct {
	image    []byte
	edition  sfscore.Edition
	findings []sfscore.Finding
	tree     map[string]node // by path; nil if the signature is gone
}

type node struct {
	isDir   bool
	data    []byte
	damaged bool // its contents cannot be read
	slot    int
	size    int64 // as its entry says
}

// load checks and reads an image. Damage is no error.
func load(image []byte, edition sfscore.Edition) (*state, error) {
	s := &state{image: image, edition: edition}
	err := s.view(func(tx *sfscore.Tx) (err error) {
		if s.findings, err = tx.Check(); err != nil {
			return err
		}
		root, err := tx.Stat("/")
		if err != nil {
			return err
		}
		tree, err := tx.Tree(root)
		s.tree = map[string]node{}
		s.addTree(tx, tree)
		return err
	})
	if damage, ok := errors.AsType[*sfscore.DamageError](err); ok {
		s.findings = []sfscore.Finding{damage.Finding}
		return s, nil
	}
	return s, err
}

func (s *state) view(fn func(*sfscore.Tx) error) error {
	img, err := sfscore.OpenDevice(bytes.NewReader(s.image), &sfscore.Options{Edition: s.edition})
	if err != nil {
		return err
	}
	return img.View(context.Background(), fn)
}

func (s *state) addTree(tx *sfscore.Tx, t sfscore.Tree) {
	n := node{isDir: t.IsDir(), damaged: t.Damage != nil, slot: t.Slot(), size: t.Size()}
	if !n.isDir {
		r, err := tx.Open(t.Entry)
		if err == nil {
			n.data = hugepage.Buffer(t.Size())
			_, err = io.ReadFull(r, n.data)
		}
		n.damaged = err != nil
	}
	s.tree[t.Path()] = n
	for _, child := range t.Children {
		s.addTree(tx, child)
	}
}

// atlas maps a valid image, which is in memory and so cannot fail to be read.
func (s *state) atlas() (atlas *sfscore.Atlas) {
	_ = s.view(func(tx *sfscore.Tx) (err error) {
		atlas, err = tx.Atlas()
		return err
	})
	return atlas
}

// chain returns the blocks of the entry at path, as far as they can be followed.
func (s *state) chain(path string) (blocks []sfscore.Block) {
	_ = s.view(func(tx *sfscore.Tx) error {
		e, err := tx.Stat(path)
		if err == nil {
			blocks, err = tx.Blocks(e)
		}
		return err
	})
	return blocks
}

func (s *state) paths() []string        { return slices.Sorted(maps.Keys(s.tree)) }
func (s *state) size(path string) int64 { return s.tree[path].size }

func (s *state) has(path string) bool {
	_, found := s.tree[path]
	return found
}

// names returns what is in a directory, sorted.
func (s *state) names(dir string) (names []string) {
	for _, p := range s.paths() {
		if p != "/" && path.Dir(p) == dir {
			names = append(names, path.Base(p))
		}
	}
	return names
}

// withWrites returns the image after a driver's writes.
func (s *state) withWrites(writes []driver.DiskWrite) (*state, error) {
	if len(writes) == 0 {
		return s, nil
	}
	image := hugepage.Clone(s.image)
	for _, w := range writes {
		image = applyWrite(image, w)
	}
	return load(image, s.edition)
}

func applyWrite(image []byte, w driver.DiskWrite) []byte {
	if missing := int(w.Offset) + len(w.Data) - len(image); missing > 0 {
		image = append(image, make([]byte, missing)...)
	}
	copy(image[w.Offset:], w.Data)
	return image
}

// apply returns the state after sfscore has made a call, and the errno that sfscore refused it with, if any.
func (s *state) apply(call driver.Call) (after *state, refusal syscall.Errno, err error) {
	if call.Callback <= driver.Read {
		if !s.has(call.Path) {
			refusal = syscall.ENOENT
		}
		return s, refusal, nil
	}
	img, err := sfscore.OpenBytes(s.image, &sfscore.Options{Edition: s.edition})
	if err != nil {
		return nil, 0, err
	}
	err = img.Update(context.Background(), func(tx *sfscore.Tx) error { return perform(tx, call) })
	if reason, ok := errors.AsType[sfscore.Errno](err); ok {
		refusal, _ = errors.AsType[syscall.Errno](reason)
		return s, refusal, nil
	}
	if err != nil {
		return nil, 0, err
	}
	image, err := img.Bytes()
	if err != nil {
		return nil, 0, err
	}
	after, err = load(image, s.edition)
	return after, 0, err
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

// hasFreePair reports whether two adjacent blocks are free.
func (s *state) hasFreePair() bool {
	blocks := s.atlas().Blocks
	for i := 1; i < len(blocks); i++ {
		if blocks[i-1].State == sfscore.BlockFree && blocks[i].State == sfscore.BlockFree {
			return true
		}
	}
	return false
}

// isFull reports whether a directory has no unused slot.
func (s *state) isFull(dir string) bool {
	if dir == "/" {
		return len(s.names(dir)) == sfscore.RootSlots
	}
	return len(s.names(dir)) == sfscore.DirSlots
}
