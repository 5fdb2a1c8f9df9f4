package drivertest

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"path"
	"strconv"
	"strings"
	"sync"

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
}

// A layout says where the blocks lie. In each, the free blocks of the image
// file and the bytes after each file's end hold old data.
type layout uint8

const (
	padded    layout = iota // lowest blocks first, and some free blocks after them
	compact                 // lowest blocks first, and the image file ends after the last
	scattered               // random slots and blocks
)

// An item is a file, a directory or a series of empty files. Its parents are made as needed.
type item struct {
	path  string
	isDir bool
	size  int64
	count int // of a series, whose names are path with 0, 1 and so on added
	// removed items are made and removed again, which leaves free slots and blocks between the others.
	removed bool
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

var filler = sync.OnceValue(func() []byte { return contentOf(fillerPath, sfscore.Capacity) })

func (s setup) String() string {
	var parts []string
	for _, it := range s.items {
		parts = append(parts, it.String())
	}
	if s.full {
		parts = append(parts, fmt.Sprintf("%s, which leaves %s after it", fillerPath, units.Count(s.spare, "free block")))
	}
	if len(parts) == 0 {
		return "empty"
	}
	note := [...]string{compact: "; the image file ends after its last used block", scattered: "; in random slots and blocks"}[s.layout]
	return strings.Join(parts, ", ") + note
}

// build makes the image. seed decides a scattered layout.
func (s setup) build(edition sfscore.Edition, seed uint32) ([]byte, error) {
	img := sfscore.NewMemory(&sfscore.Options{Edition: edition})
	var atlas *sfscore.Atlas
	err := img.Update(context.Background(), func(tx *sfscore.Tx) (err error) {
		if s.layout == scattered {
			tx.Scatter(seed)
		}
		if err := s.fill(tx); err != nil {
			return err
		}
		atlas, err = tx.Atlas()
		return err
	})
	if err != nil {
		return nil, err
	}
	image, err := img.Bytes()
	if err != nil {
		return nil, err
	}
	if s.layout == padded {
		const padding = 48 * sfscore.BlockSize
		dataEnd := int(atlas.Blocks[0].Offset) + sfscore.Capacity
		image = append(image, make([]byte, min(padding, dataEnd-len(image)))...)
	}
	addOldBytes(image, atlas)
	return image, nil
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
				errs = append(errs, tx.WriteFile(name, contentOf(name, it.size)))
			}
			if it.removed {
				removed = append(removed, name)
			}
		}
	}
	if s.full {
		usage, err := tx.Usage()
		blocks := max(usage.FreeBlocks-s.spare, 0)
		errs = append(errs, err, tx.WriteFile(fillerPath, filler()[:blocks*sfscore.BlockSize]))
	}
	for _, name := range removed {
		errs = append(errs, tx.Remove(name))
	}
	return errors.Join(errs...)
}

// contentOf returns binary data that differs from file to file and from block to block.
func contentOf(path string, size int64) []byte {
	data := make([]byte, size)
	_, _ = rand.NewChaCha8(sha256.Sum256([]byte(path))).Read(data)
	return data
}

// oldBytes is what a block holds where it holds nothing.
const oldBytes = "old data"

func addOldBytes(image []byte, atlas *sfscore.Atlas) {
	old := bytes.Repeat([]byte(oldBytes), sfscore.BlockSize/len(oldBytes))
	for _, b := range atlas.Blocks {
		if b.Offset >= int64(len(image)) {
			return
		}
		block := image[b.Offset : b.Offset+sfscore.BlockSize]
		switch b.State {
		case sfscore.BlockFree:
			copy(block, old)
		case sfscore.BlockFile:
			owner := b.Owners[0]
			used := min(owner.Size()-int64(owner.Index)*sfscore.BlockSize, sfscore.BlockSize)
			copy(block[used:], old[used:])
		}
	}
}
