package drivertest

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// A state is an image together with what sfscore reads in it. It never changes.
type state struct {
	image    *driver.Image // nil for what a call should make of a state
	edition  sfscore.Edition
	findings []sfscore.Finding
	tree     map[string]node // by path; nil if the signature is gone

	// atlas maps the image. It is only needed to explain a failure.
	atlas func() *sfscore.Atlas
}

type node struct {
	isDir   bool
	data    []byte
	damaged bool  // its contents cannot be read
	size    int64 // as its entry says

	slot  int
	entry int64 // the offset of its slot
	first sfscore.BlockNumber
	runs  []extent // of its blocks
}

// An extent is the bytes of an image from start up to end.
type extent struct{ start, end int64 }

func (e extent) holds(offset int64) bool { return e.start <= offset && offset < e.end }

// extentOf returns where the slots of a directory lie. It is empty if there is no such directory.
func (s *state) extentOf(dir string) extent {
	switch n := s.tree[dir]; {
	case dir == "/":
		return extent{format.RootOffset, format.TableOffset}
	case n.isDir && len(n.runs) > 0:
		return n.runs[0]
	}
	return extent{}
}

func (e extent) overlaps(other extent) bool { return e.start < other.end && other.start < e.end }

// blockOf returns the offset of the block whose table entry is at an offset.
func blockOf(link int64) int64 {
	return format.DataOffset + (link-format.TableOffset)/format.LinkSize*sfscore.BlockSize
}

// A loader reads one image after another. It keeps sfscore's buffers between them.
type loader struct {
	*driver.Image
	edition sfscore.Edition
	opened  *sfscore.Image
}

// load checks and reads an image. Damage is no error. Files that are as in previous, which may be nil, are not read again.
func (l *loader) load(image *driver.Image, previous *state) (*state, error) {
	s := &state{image: image, edition: l.edition}
	s.atlas = sync.OnceValue(s.readAtlas)
	l.Image = image
	var err error
	if l.opened == nil {
		l.opened, err = sfscore.OpenDevice(l, &sfscore.Options{Edition: l.edition, ReadOnly: true})
	}
	if err == nil {
		err = l.opened.View(context.Background(), func(tx *sfscore.Tx) error { return s.read(tx, previous) })
	}
	if damage, ok := errors.AsType[*sfscore.DamageError](err); ok {
		s.findings = []sfscore.Finding{damage.Finding}
		return s, nil
	}
	return s, err
}

func (s *state) read(tx *sfscore.Tx, previous *state) (err error) {
	if s.findings, err = tx.Check(); err != nil {
		return err
	}
	root, err := tx.Stat("/")
	if err != nil {
		return err
	}
	top, err := tx.Tree(root)
	var known map[string]node
	var changed []int64
	if previous != nil {
		known = previous.tree
		changed = changedBlocks(s.image, previous.image)
	}
	s.tree = make(map[string]node, len(known)+1)
	var add func(path string, t sfscore.Tree)
	add = func(path string, t sfscore.Tree) {
		n, found := known[path]
		if !found || n.isDir != t.IsDir() || n.first != t.FirstBlock() || n.size != t.Size() || n.hasBlockIn(changed) {
			n = s.readNode(tx, t)
		}
		n.slot = t.Slot()
		n.entry = t.Offset()
		s.tree[path] = n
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
		if offset >= format.DataOffset {
			blocks = append(blocks, offset)
			continue
		}
		old, _ := base.View(offset)
		for i := max(format.TableOffset-offset, 0); i < int64(len(data)); i++ {
			if data[i] != old[i] {
				blocks = append(blocks, blockOf(offset+i))
			}
		}
	}
	slices.Sort(blocks)
	return blocks
}

func (n node) hasBlockIn(sorted []int64) bool {
	return slices.ContainsFunc(n.runs, func(run extent) bool {
		i, _ := slices.BinarySearch(sorted, run.start)
		return i < len(sorted) && sorted[i] < run.end
	})
}

func (s *state) readNode(tx *sfscore.Tx, t sfscore.Tree) node {
	n := node{isDir: t.IsDir(), size: t.Size(), first: t.FirstBlock()}
	blocks, err := tx.Blocks(t.Entry)
	allOld := true
	for _, b := range blocks {
		if last := len(n.runs) - 1; last >= 0 && n.runs[last].end == b.Offset {
			n.runs[last].end += sfscore.BlockSize
		} else {
			n.runs = append(n.runs, extent{b.Offset, b.Offset + sfscore.BlockSize})
		}
		_, isOld := s.image.View(b.Offset)
		allOld = allOld && isOld
	}
	n.damaged = err != nil || t.Damage != nil
	switch {
	case n.damaged || n.isDir:
	case allOld && len(n.runs) == 1:
		n.data = driver.OldData()[n.runs[0].start:][:n.size]
	default:
		n.data = hugepage.Buffer(n.size)
		rest := n.data
		for _, run := range n.runs {
			count, err := s.image.ReadAt(rest[:min(run.end-run.start, int64(len(rest)))], run.start)
			n.damaged = n.damaged || err != nil
			rest = rest[count:]
		}
	}
	return n
}

// place returns the offset in the image of a byte of a file or directory, or -1 if its blocks end before that.
func (n node) place(offset int64) int64 {
	for _, run := range n.runs {
		if offset < run.end-run.start {
			return run.start + offset
		}
		offset -= run.end - run.start
	}
	return -1
}

// blockCount returns the length of the chain, as far as it can be followed.
func (n node) blockCount() (count int64) {
	for _, run := range n.runs {
		count += (run.end - run.start) / sfscore.BlockSize
	}
	return count
}

// readAtlas maps a valid image, which is in memory and so cannot fail to be read.
func (s *state) readAtlas() (atlas *sfscore.Atlas) {
	img, _ := sfscore.OpenDevice(s.image, &sfscore.Options{Edition: s.edition, ReadOnly: true})
	_ = img.View(context.Background(), func(tx *sfscore.Tx) (err error) {
		atlas, err = tx.Atlas()
		return err
	})
	return atlas
}

func (s *state) paths() []string        { return slices.Sorted(maps.Keys(s.tree)) }
func (s *state) size(path string) int64 { return s.tree[path].size }

func (s *state) has(path string) bool {
	_, found := s.tree[path]
	return found
}

// names returns what is in a directory, sorted.
func (s *state) names(dir string) (names []string) {
	prefix := strings.TrimSuffix(dir, "/") + "/"
	for p := range s.tree {
		if name, inside := strings.CutPrefix(p, prefix); inside && name != "" && !strings.Contains(name, "/") {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}

// withWrites returns the state after a driver's accesses.
func (l *loader) withWrites(s *state, accesses []driver.Access) (*state, error) {
	if !slices.ContainsFunc(accesses, isWrite) {
		return s, nil
	}
	image := s.image.Clone()
	for _, a := range accesses {
		if !isWrite(a) {
			continue
		}
		if _, err := image.WriteAt(a.Data, a.Offset); err != nil {
			return nil, err
		}
	}
	return l.load(image, s)
}

func isWrite(a driver.Access) bool { return a.Data != nil }

// hasFreePair reports whether two adjacent blocks of a valid image are free.
func (s *state) hasFreePair() bool {
	used := []extent{{format.DataEnd, 0}}
	for _, n := range s.tree {
		used = append(used, n.runs...)
	}
	slices.SortFunc(used, func(a, b extent) int { return cmp.Compare(a.start, b.start) })
	end := int64(format.DataOffset)
	for _, run := range used {
		if run.start-end >= directorySize {
			return true
		}
		end = run.end
	}
	return false
}
