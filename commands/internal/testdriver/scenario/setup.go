package scenario

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"path"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Setup describes the image that a run starts from.
type Setup struct {
	Items  []Item
	Layout Layout
	// Full adds a file that takes all blocks after the items, except for the last spare ones.
	Full  bool
	Spare int
	// Given is the user's own image, in place of all the above.
	Given *model.State
}

// A Layout says where the blocks lie. In each but the last, the free blocks of the image
// file and the bytes after each file's end hold old data.
type Layout uint8

// The layouts.
const (
	Padded    Layout = iota // lowest blocks first, and some free blocks after them
	Compact                 // lowest blocks first, and the image file ends after the last
	Scattered               // random slots and blocks
	Sparse                  // the same, as the course's mkfs makes it: with zeros for old data, and with text in the files
)

// IsRandom reports whether slots and blocks are drawn at random.
func (l Layout) IsRandom() bool { return l == Scattered || l == Sparse }

// An Item is a file, a directory or a series of empty files. Its parents are made as needed.
type Item struct {
	Path  string
	isDir bool
	size  int64
	Count int // of a series, whose names are path with 0, 1 and so on added
	// removed items are made and removed again, which leaves free slots and blocks between the others.
	removed  bool
	isBinary bool        // even in a sparse layout
	fill     driver.Fill // of a file; Mixed stands for random bytes
	// grows makes an earlier file of this path larger, so that its chain goes on after the items between the two.
	grows bool
}

func file(path string, size int64) Item { return Item{Path: path, size: size} }
func dir(path string) Item              { return Item{Path: path, isDir: true} }
func series(path string, n int) Item    { return Item{Path: path, Count: n} }
func gap(path string, slots int) Item   { return Item{Path: path, Count: slots, removed: true} }

func filled(path string, size int64, fill driver.Fill) Item {
	return Item{Path: path, size: size, fill: fill}
}

func hole(path string, blocks int64) Item {
	return Item{Path: path, size: blocks * sfscore.BlockSize, removed: true}
}

func (it Item) paths() []string {
	if it.Count == 0 {
		return []string{it.Path}
	}
	paths := make([]string, it.Count)
	for i := range paths {
		paths[i] = it.Path + strconv.Itoa(i)
	}
	return paths
}

func (it Item) String() string {
	switch {
	case it.removed && it.Count > 0:
		return units.Count(it.Count, "unused slot") + " in " + path.Dir(it.Path)
	case it.removed:
		return "a hole of " + units.Count(it.size/sfscore.BlockSize, "free block")
	case it.Count > 1:
		return fmt.Sprintf("%d empty files %s0 to %[2]s%d", it.Count, it.Path, it.Count-1)
	case it.isDir:
		return it.Path + "/"
	case it.grows:
		return fmt.Sprintf("%s grown to %s", it.Path, units.Count(it.size, "byte"))
	case it.fill != driver.Mixed:
		return fmt.Sprintf("%s (%s, %s)", it.Path, units.Count(it.size, "byte"), it.fill)
	}
	return fmt.Sprintf("%s (%s)", it.paths()[0], units.Count(it.size, "byte"))
}

// FillerPath is the file that fills a full image.
const FillerPath = "/filler"

func (s Setup) String() string {
	if s.Given != nil {
		return "your own"
	}
	var parts []string
	for _, it := range s.Items {
		parts = append(parts, it.String())
	}
	if most := 8; len(parts) > most {
		parts = slices.Concat(parts[:most-3], []string{fmt.Sprintf("%d more", len(parts)-most+2)}, parts[len(parts)-1:])
	}
	if s.Full {
		parts = append(parts, fmt.Sprintf("%s, which leaves %s after it", FillerPath, units.Count(s.Spare, "free block")))
	}
	if len(parts) == 0 {
		return "empty"
	}
	note := [...]string{
		Compact:   "; the image file ends after its last used block",
		Scattered: "; in random slots and blocks", Sparse: "; in random slots and blocks",
	}[s.Layout]
	return strings.Join(parts, ", ") + note
}

// Build makes the image of a setup that has no Given, and reads it. seed decides a scattered layout.
func (s Setup) Build(l *model.Loader, seed uint32) (*model.State, error) {
	image := model.EmptyImages()[l.Edition].Clone()
	image.Zeroed = s.Layout == Sparse
	img, err := sfscore.OpenDevice(usedDisk{image}, &sfscore.Options{Edition: l.Edition})
	if err != nil {
		return nil, err
	}
	err = img.Update(context.Background(), func(tx *sfscore.Tx) error {
		if s.Layout.IsRandom() {
			tx.Scatter(seed)
		}
		return s.fill(tx)
	})
	if err != nil {
		return nil, err
	}
	if s.Layout == Padded {
		const padding = 320 * sfscore.BlockSize
		image.Extend(min(image.Size()+padding, sfscore.DataEnd))
	}
	built, err := l.Load(image, nil)
	if err != nil {
		return nil, err
	}
	// Nothing shares the image yet, and these bytes are part of no file.
	for _, n := range built.Tree {
		if tail := -n.Size & (sfscore.BlockSize - 1); tail > 0 && !image.Zeroed {
			_, _ = image.WriteAt(driver.OldData()[n.OffsetOf(n.Size):][:tail], n.OffsetOf(n.Size))
		}
	}
	return built, nil
}

// A usedDisk has old data wherever nothing is written. It also keeps that in place of a block
// that starts with keepMark and has no other byte but zeros, so that a large file takes no memory.
type usedDisk struct{ *driver.Image }

const keepMark = 0xaa

var keepMarks = sync.OnceValue(func() []byte { return bytes.Repeat([]byte{keepMark}, 1<<16) })

func (d usedDisk) WriteAt(p []byte, offset int64) (int, error) {
	d.Extend(offset + int64(len(p)))
	if offset < sfscore.DataOffset {
		return d.Image.WriteAt(p, offset)
	}
	for block := range slices.Chunk(p, sfscore.BlockSize) {
		if block[0] != keepMark || !bytes.HasPrefix(keepMarks(), bytes.TrimRight(block, "\x00")) {
			if _, err := d.Image.WriteAt(block, offset); err != nil {
				return 0, err
			}
		}
		offset += int64(len(block))
	}
	return len(p), nil
}

type keepMarkReader struct{}

func (keepMarkReader) ReadAt(p []byte, _ int64) (n int, err error) {
	for n < len(p) {
		n += copy(p[n:], keepMarks())
	}
	return n, nil
}

func (s Setup) fill(tx *sfscore.Tx) error {
	var errs []error
	var removed []string
	for _, it := range s.Items {
		errs = append(errs, tx.MkdirAll(path.Dir(it.Path)))
		for _, name := range it.paths() {
			switch {
			case it.isDir:
				errs = append(errs, tx.MkdirAll(name))
			case it.grows:
				errs = append(errs, tx.Truncate(name, it.size))
			case it.fill != driver.Mixed:
				errs = append(errs, tx.WriteFile(name, it.fill.Bytes(it.size)))
			default:
				errs = append(errs, writeFile(tx, name, it.size, s.Layout == Sparse && !it.isBinary))
			}
			if it.removed {
				removed = append(removed, name)
			}
		}
	}
	if s.Full {
		usage, err := tx.Usage()
		errs = append(errs, err, writeFile(tx, FillerPath, int64(max(usage.FreeBlocks-s.Spare, 0))*sfscore.BlockSize, false))
	}
	for _, name := range removed {
		errs = append(errs, tx.Remove(name))
	}
	return errors.Join(errs...)
}

// writeFile makes a file whose data differs from file to file and from block to block. That of a small one is binary, or text.
func writeFile(tx *sfscore.Tx, name string, size int64, isText bool) error {
	const large = 40000
	if size >= large {
		return tx.Put(path.Dir(name), &sfscore.Node{Name: path.Base(name), Size: size, Content: keepMarkReader{}})
	}
	data := make([]byte, size)
	if size > 0 {
		_, _ = rand.NewChaCha8(sha256.Sum256([]byte(name))).Read(data)
	}
	for i := 0; isText && i < len(data); i++ {
		data[i] = 'a' + data[i]%26
	}
	return tx.WriteFile(name, data)
}
