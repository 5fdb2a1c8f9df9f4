package model

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// A State is an image together with what sfscore reads in it. It never changes.
type State struct {
	Image   *driver.Image // nil for what a call should make of a state
	Edition sfscore.Edition
	Faults  []sfscore.Finding
	Tree    map[string]Node // by path; nil if the signature is gone

	// Atlas maps the image. It is only needed to explain a failure.
	Atlas func() *sfscore.Atlas
}

// A Node is a file or a directory.
type Node struct {
	IsDir   bool
	Data    []byte
	damaged bool  // its contents cannot be read
	Size    int64 // as its entry says

	Slot  int
	Entry int64 // the offset of its slot
	first sfscore.BlockNumber
	Runs  []Extent // of its blocks
}

// An Extent is the bytes of an image from start up to end.
type Extent struct{ Start, End int64 }

// Holds reports whether the byte at offset lies in the extent.
func (e Extent) Holds(offset int64) bool { return e.Start <= offset && offset < e.End }

// SlotsOf returns where the slots of a directory lie. It is empty if there is no such directory.
func (s *State) SlotsOf(dir string) Extent {
	switch n := s.Tree[dir]; {
	case dir == "/":
		return Extent{sfscore.RootOffset, sfscore.TableOffset}
	case n.IsDir && len(n.Runs) > 0:
		return n.Runs[0]
	}
	return Extent{}
}

// Overlaps reports whether two extents share a byte.
func (e Extent) Overlaps(other Extent) bool { return e.Start < other.End && other.Start < e.End }

// blockOf returns the offset of the block whose table entry is at an offset.
func blockOf(link int64) int64 {
	return sfscore.DataOffset + (link-sfscore.TableOffset)/sfscore.LinkSize*sfscore.BlockSize
}

// A Loader reads one image after another. It keeps sfscore's buffers between them.
type Loader struct {
	*driver.Image
	Edition sfscore.Edition
	opened  *sfscore.Image
}

// Load checks and reads an image. Damage is no error. Files that are as in previous, which may be nil, are not read again.
func (l *Loader) Load(image *driver.Image, previous *State) (*State, error) {
	s := &State{Image: image, Edition: l.Edition}
	s.Atlas = sync.OnceValue(s.readAtlas)
	l.Image = image
	var err error
	if l.opened == nil {
		l.opened, err = sfscore.OpenDevice(l, &sfscore.Options{Edition: l.Edition, ReadOnly: true})
	}
	if err == nil {
		err = l.opened.View(context.Background(), func(tx *sfscore.Tx) error { return s.read(tx, previous) })
	}
	if damage, ok := errors.AsType[*sfscore.DamageError](err); ok {
		s.Faults = []sfscore.Finding{damage.Finding}
		return s, nil
	}
	return s, err
}

func (s *State) read(tx *sfscore.Tx, previous *State) (err error) {
	if s.Faults, err = tx.Check(); err != nil {
		return err
	}
	root, err := tx.Stat("/")
	if err != nil {
		return err
	}
	top, err := tx.Tree(root)
	var known map[string]Node
	var changed []int64
	if previous != nil {
		known = previous.Tree
		changed = changedBlocks(s.Image, previous.Image)
	}
	s.Tree = make(map[string]Node, len(known)+1)
	var add func(path string, t sfscore.Tree)
	add = func(path string, t sfscore.Tree) {
		n, found := known[path]
		if !found || n.IsDir != t.IsDir() || n.first != t.FirstBlock() || n.Size != t.Size() || n.hasBlockIn(changed) {
			n = s.readNode(tx, t)
		}
		n.Slot = t.Slot()
		n.Entry = t.Offset()
		s.Tree[path] = n
		for _, child := range t.Children {
			add(strings.TrimSuffix(path, "/")+"/"+child.Name(), child)
		}
	}
	add("/", top)
	return err
}

// changedBlocks returns the sorted offsets of the blocks whose contents or table entries differ.
func changedBlocks(image, base *driver.Image) (blocks []int64) {
	for offset, data := range image.Changes(base) {
		if offset >= sfscore.DataOffset {
			blocks = append(blocks, offset)
			continue
		}
		old, _ := base.View(offset)
		for i := max(sfscore.TableOffset-offset, 0); i < int64(len(data)); i++ {
			if data[i] != old[i] {
				blocks = append(blocks, blockOf(offset+i))
			}
		}
	}
	slices.Sort(blocks)
	return blocks
}

func (n Node) hasBlockIn(sorted []int64) bool {
	return slices.ContainsFunc(n.Runs, func(run Extent) bool {
		i, _ := slices.BinarySearch(sorted, run.Start)
		return i < len(sorted) && sorted[i] < run.End
	})
}

func (s *State) readNode(tx *sfscore.Tx, t sfscore.Tree) Node {
	n := Node{IsDir: t.IsDir(), Size: t.Size(), first: t.FirstBlock()}
	blocks, err := tx.Blocks(t.Entry)
	allOld := true
	for _, b := range blocks {
		if last := len(n.Runs) - 1; last >= 0 && n.Runs[last].End == b.Offset {
			n.Runs[last].End += sfscore.BlockSize
		} else {
			n.Runs = append(n.Runs, Extent{b.Offset, b.Offset + sfscore.BlockSize})
		}
		_, isOld := s.Image.View(b.Offset)
		allOld = allOld && isOld
	}
	n.damaged = err != nil || t.Damage != nil
	switch {
	case n.damaged || n.IsDir:
	case allOld && len(n.Runs) == 1:
		n.Data = driver.OldData()[n.Runs[0].Start:][:n.Size]
	default:
		n.Data = hugepage.Buffer(n.Size)
		rest := n.Data
		for _, run := range n.Runs {
			count, err := s.Image.ReadAt(rest[:min(run.End-run.Start, int64(len(rest)))], run.Start)
			n.damaged = n.damaged || err != nil
			rest = rest[count:]
		}
	}
	return n
}

// OffsetOf returns the offset in the image of a byte of a file or directory, or -1 if its blocks end before that.
func (n Node) OffsetOf(offset int64) int64 {
	for _, run := range n.Runs {
		if offset < run.End-run.Start {
			return run.Start + offset
		}
		offset -= run.End - run.Start
	}
	return -1
}

// BlockCount returns the length of the chain, as far as it can be followed.
func (n Node) BlockCount() (count int64) {
	for _, run := range n.Runs {
		count += (run.End - run.Start) / sfscore.BlockSize
	}
	return count
}

// readAtlas maps a valid image, which is in memory and so cannot fail to be read.
func (s *State) readAtlas() (atlas *sfscore.Atlas) {
	img, _ := sfscore.OpenDevice(s.Image, &sfscore.Options{Edition: s.Edition, ReadOnly: true})
	_ = img.View(context.Background(), func(tx *sfscore.Tx) (err error) {
		atlas, err = tx.Atlas()
		return err
	})
	return atlas
}

// WithoutAtlas returns the same state with an atlas that is yet to be read. An atlas is too large to keep for long.
func (s *State) WithoutAtlas() *State {
	other := *s
	other.Atlas = sync.OnceValue(other.readAtlas)
	return &other
}

// Paths returns all paths in the tree, sorted.
func (s *State) Paths() []string { return slices.Sorted(maps.Keys(s.Tree)) }

// Size returns the size of a file, or 0.
func (s *State) Size(path string) int64 { return s.Tree[path].Size }

// Has reports whether a path exists.
func (s *State) Has(path string) bool {
	_, found := s.Tree[path]
	return found
}

// Names returns what is in a directory, sorted.
func (s *State) Names(dir string) (names []string) {
	prefix := strings.TrimSuffix(dir, "/") + "/"
	for p := range s.Tree {
		if name, inside := strings.CutPrefix(p, prefix); inside && name != "" && !strings.Contains(name, "/") {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// WithWrites returns the state after a driver's accesses.
func (l *Loader) WithWrites(s *State, accesses []driver.Access) (*State, error) {
	if !slices.ContainsFunc(accesses, driver.Access.IsWrite) {
		return s, nil
	}
	image := s.Image.Clone()
	for _, a := range accesses {
		if !a.IsWrite() {
			continue
		}
		if _, err := image.WriteAt(a.Data, a.Offset); err != nil {
			return nil, err
		}
	}
	return l.Load(image, s)
}

// HasFreePair reports whether two adjacent blocks of a valid image are free.
func (s *State) HasFreePair() bool {
	used := []Extent{{sfscore.DataEnd, 0}}
	for _, n := range s.Tree {
		used = append(used, n.Runs...)
	}
	slices.SortFunc(used, func(a, b Extent) int { return cmp.Compare(a.Start, b.Start) })
	end := int64(sfscore.DataOffset)
	for _, run := range used {
		if run.Start-end >= DirectorySize {
			return true
		}
		end = run.End
	}
	return false
}

// EmptyImages returns an image without files for each edition. They must not be changed.
var EmptyImages = sync.OnceValue(func() map[sfscore.Edition]*driver.Image {
	images := map[sfscore.Edition]*driver.Image{}
	for _, edition := range []sfscore.Edition{sfscore.Current, sfscore.Legacy} {
		data, _ := sfscore.NewMemory(&sfscore.Options{Edition: edition}).Bytes() // memory cannot fail
		images[edition] = new(driver.Image)
		_, _ = images[edition].WriteAt(data, 0)
	}
	return images
})

// ExtentOf returns the bytes that an access covers.
func ExtentOf(a driver.Access) Extent { return Extent{a.Offset, a.Offset + a.Size} }

// firstUnusedSlot returns the offset of a directory's first unused slot. If it has none, that is its last slot.
func (s *State) firstUnusedSlot(dir string) int64 {
	slots := s.SlotsOf(dir)
	slot := slots.Start
	for ; slot+sfscore.SlotSize < slots.End; slot += sfscore.SlotSize {
		if name, _ := s.Image.View(slot); name[0] == 0 {
			break
		}
	}
	return slot
}
