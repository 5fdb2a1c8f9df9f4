package drivertest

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

	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A setup describes the image that a run starts from.
type setup struct {
	items  []item
	layout layout
	// full adds a file that takes all blocks after the items, except for the last spare ones.
	full  bool
	spare int
	// given is the user's own image, in place of all the above.
	given *state
}

// A layout says where the blocks lie. In each but the last, the free blocks of the image
// file and the bytes after each file's end hold old data.
type layout uint8

const (
	padded    layout = iota // lowest blocks first, and some free blocks after them
	compact                 // lowest blocks first, and the image file ends after the last
	scattered               // random slots and blocks
	sparse                  // the same, as the course's mkfs makes it: with zeros for old data, and with text in the files
)

func (l layout) isRandom() bool { return l == scattered || l == sparse }

// An item is a file, a directory or a series of empty files. Its parents are made as needed.
type item struct {
	path  string
	isDir bool
	size  int64
	count int // of a series, whose names are path with 0, 1 and so on added
	// removed items are made and removed again, which leaves free slots and blocks between the others.
	removed  bool
	isBinary bool // even in a sparse layout
}

func file(path string, size int64) item { return item{path: path, size: size} }
func dir(path string) item              { return item{path: path, isDir: true} }
func series(path string, n int) item    { return item{path: path, count: n} }
func gap(path string, slots int) item   { return item{path: path, count: slots, removed: true} }

func hole(path string, blocks int64) item {
	return item{path: path, size: blocks * sfscore.BlockSize, removed: true}
}

func (it item) paths() []string {
	if it.count == 0 {
		return []string{it.path}
	}
	paths := make([]string, it.count)
	for i := range paths {
		paths[i] = it.path + strconv.Itoa(i)
	}
	return paths
}

func (it item) String() string {
	switch {
	case it.removed && it.count > 0:
		return units.Count(it.count, "unused slot") + " in " + path.Dir(it.path)
	case it.removed:
		return "a hole of " + units.Count(it.size/sfscore.BlockSize, "free block")
	case it.count > 1:
		return fmt.Sprintf("%d empty files %s0 to %[2]s%d", it.count, it.path, it.count-1)
	case it.isDir:
		return it.path + "/"
	}
	return fmt.Sprintf("%s (%s)", it.paths()[0], units.Count(it.size, "byte"))
}

const fillerPath = "/filler"

func (s setup) String() string {
	if s.given != nil {
		return "your own"
	}
	var parts []string
	for _, it := range s.items {
		parts = append(parts, it.String())
	}
	if most := 8; len(parts) > most {
		parts = slices.Concat(parts[:most-3], []string{fmt.Sprintf("%d more", len(parts)-most+2)}, parts[len(parts)-1:])
	}
	if s.full {
		parts = append(parts, fmt.Sprintf("%s, which leaves %s after it", fillerPath, units.Count(s.spare, "free block")))
	}
	if len(parts) == 0 {
		return "empty"
	}
	note := [...]string{compact: "; the image file ends after its last used block", scattered: "; in random slots and blocks", sparse: "; in random slots and blocks"}[s.layout]
	return strings.Join(parts, ", ") + note
}

// build makes the image, and reads it. seed decides a scattered layout.
func (s setup) build(l *loader, seed uint32) (*state, error) {
	if s.given != nil {
		return s.given, nil
	}
	image := emptyImages()[l.edition].Clone()
	image.Zeroed = s.layout == sparse
	img, err := sfscore.OpenDevice(usedDisk{image}, &sfscore.Options{Edition: l.edition})
	if err != nil {
		return nil, err
	}
	err = img.Update(context.Background(), func(tx *sfscore.Tx) error {
		if s.layout.isRandom() {
			tx.Scatter(seed)
		}
		return s.fill(tx)
	})
	if err != nil {
		return nil, err
	}
	if s.layout == padded {
		const padding = 320 * sfscore.BlockSize
		image.Extend(min(image.Size()+padding, format.DataEnd))
	}
	built, err := l.load(image, nil)
	if err != nil {
		return nil, err
	}
	// Nothing shares the image yet, and these bytes are part of no file.
	for _, n := range built.tree {
		if tail := -n.size & (sfscore.BlockSize - 1); tail > 0 && !image.Zeroed {
			_, _ = image.WriteAt(driver.OldData()[n.place(n.size):][:tail], n.place(n.size))
		}
	}
	return built, nil
}

var emptyImages = sync.OnceValue(func() map[sfscore.Edition]*driver.Image {
	images := map[sfscore.Edition]*driver.Image{}
	for _, edition := range []sfscore.Edition{sfscore.Current, sfscore.Legacy} {
		data, _ := sfscore.NewMemory(&sfscore.Options{Edition: edition}).Bytes() // memory cannot fail
		images[edition] = new(driver.Image)
		_, _ = images[edition].WriteAt(data, 0)
	}
	return images
})

// A usedDisk has old data wherever nothing is written. It also keeps that in place of a block
// that starts with keepMark and has no other byte but zeros, so that a large file takes no memory.
type usedDisk struct{ *driver.Image }

const keepMark = 0xaa

var keepMarks = sync.OnceValue(func() []byte { return bytes.Repeat([]byte{keepMark}, 1<<16) })

func (d usedDisk) WriteAt(p []byte, offset int64) (int, error) {
	d.Extend(offset + int64(len(p)))
	if offset < format.DataOffset {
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

func (s setup) fill(tx *sfscore.Tx) error {
	var errs []error
	var removed []string
	for _, it := range s.items {
		errs = append(errs, tx.MkdirAll(path.Dir(it.path)))
		for _, name := range it.paths() {
			if it.isDir {
				errs = append(errs, tx.MkdirAll(name))
			} else {
				errs = append(errs, writeFile(tx, name, it.size, s.layout == sparse && !it.isBinary))
			}
			if it.removed {
				removed = append(removed, name)
			}
		}
	}
	if s.full {
		usage, err := tx.Usage()
		errs = append(errs, err, writeFile(tx, fillerPath, int64(max(usage.FreeBlocks-s.spare, 0))*sfscore.BlockSize, false))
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
