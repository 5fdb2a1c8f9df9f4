package sfscore_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"math/rand/v2"
	"slices"
	"strings"
	"syscall"
	"testing"

	"github.com/sfsh-dev/sfsh/sfscore"
)

var ctx = context.Background()

var editions = []sfscore.Edition{sfscore.Current, sfscore.Legacy}

func eachEdition(t *testing.T, test func(t *testing.T, edition sfscore.Edition)) {
	for _, edition := range editions {
		t.Run(edition.String(), func(t *testing.T) { test(t, edition) })
	}
}

// tester is what testing.T and rapid.T have in common.
type tester interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

func must(t tester, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// A fakeDisk is a device in memory that records its writes and can fail them.
type fakeDisk struct {
	data   []byte
	events []event
	before func(n int) error // called ahead of event n
	// failingRead is the number of the read that fails, counted from 1, or 0.
	reads, failingRead int
}

// An event is a write, a change of length (data is nil), or a sync.
type event struct {
	offset int64
	data   []byte
	sync   bool
}

func (e event) apply(image []byte) []byte {
	if e.sync {
		return image
	}
	if end := int(e.offset) + len(e.data); end > len(image) {
		image = append(image, make([]byte, end-len(image))...)
	}
	if e.data == nil {
		return image[:e.offset]
	}
	copy(image[e.offset:], e.data)
	return image
}

func (d *fakeDisk) do(e event) error {
	d.events = append(d.events, e)
	if d.before != nil {
		if err := d.before(len(d.events) - 1); err != nil {
			// A disk that fills up takes some bytes first.
			if len(e.data) > 1 && errors.Is(err, syscall.ENOSPC) {
				d.data = event{offset: e.offset, data: e.data[:len(e.data)/2]}.apply(d.data)
			}
			return err
		}
	}
	d.data = e.apply(d.data)
	return nil
}

func (d *fakeDisk) ReadAt(p []byte, off int64) (int, error) {
	if d.reads++; d.reads == d.failingRead {
		return 0, syscall.EIO
	}
	return bytes.NewReader(d.data).ReadAt(p, off)
}

func (d *fakeDisk) WriteAt(p []byte, off int64) (int, error) {
	if err := d.do(event{offset: off, data: bytes.Clone(p)}); err != nil {
		return 0, err
	}
	return len(p), nil
}

func (d *fakeDisk) Truncate(size int64) error { return d.do(event{offset: size}) }
func (d *fakeDisk) Sync() error               { return d.do(event{sync: true}) }
func (d *fakeDisk) Size() int64               { return int64(len(d.data)) }

// newImage returns an empty image, which must be valid when the test ends.
func newImage(t tester, edition sfscore.Edition) (*sfscore.Image, *fakeDisk) {
	t.Helper()
	d := &fakeDisk{}
	img, err := sfscore.CreateDevice(d, &sfscore.Options{Edition: edition})
	must(t, err)
	t.Cleanup(func() { wantValid(t, d.data, edition) })
	return img, d
}

// openCopy opens a copy of an image's bytes.
func openCopy(t tester, image []byte, opts *sfscore.Options) (*sfscore.Image, *fakeDisk) {
	t.Helper()
	d := &fakeDisk{data: bytes.Clone(image)}
	img, err := sfscore.OpenDevice(d, opts)
	must(t, err)
	return img, d
}

// wantValid demands a clean verdict of both checkers, and returns the files.
func wantValid(t tester, image []byte, edition sfscore.Edition) files {
	t.Helper()
	tree, err := decode(image, edition)
	must(t, err)
	img, err := sfscore.OpenDevice(bytes.NewReader(image), nil)
	must(t, err)
	findings, err := img.Check()
	must(t, err)
	if len(findings) > 0 {
		t.Fatalf("findings in a valid image: %v", findings)
	}
	return tree
}

// files maps paths to contents, or to isDir.
type files map[string]string

const isDir = "<directory>"

func (f files) paths() []string { return slices.Sorted(maps.Keys(f)) }

func wantFiles(t tester, got, want files) {
	t.Helper()
	for _, path := range append(got.paths(), want.paths()...) {
		g, inGot := got[path]
		if w, inWant := want[path]; g != w || inGot != inWant {
			t.Fatalf("%s: got %.40q (%d bytes, present %v), want %.40q (%d bytes, present %v)", path, g, len(g), inGot, w, len(w), inWant)
		}
	}
}

// The layout, spelt out again so that the tests do not lean on the code's constants.
const (
	rootAt  = 16
	tableAt = 4112
	dataAt  = 36880
	endMark = 0xfffe
)

func numbering(edition sfscore.Edition) (empty, base int) {
	if edition == sfscore.Legacy {
		return 0, 1
	}
	return 0xffff, 0
}

// decode is a second, naive reader of the format. It stops at the first fault.
func decode(image []byte, edition sfscore.Edition) (files, error) {
	empty, base := numbering(edition)
	link := func(i int) int { return int(binary.LittleEndian.Uint16(image[tableAt+2*i:])) }
	var used [16384]bool
	load := func(block, size int, adjacent bool) ([]byte, error) {
		var data []byte
		for len(data) < size {
			i, n := block-base, min(512, size-len(data))
			if i < 0 || i >= len(used) || used[i] || dataAt+i*512+n > len(image) {
				return nil, fmt.Errorf("bad block %04x", block)
			}
			if adjacent && len(data) == 0 && link(i) != block+1 {
				return nil, errors.New("directory blocks apart")
			}
			used[i], block = true, link(i)
			data = append(data, image[dataAt+i*512:][:n]...)
		}
		if block != endMark {
			return nil, errors.New("chain does not end")
		}
		return data, nil
	}
	tree := files{}
	var walk func(dir string, slots []byte) error
	walk = func(dir string, slots []byte) error {
		for slot := range slices.Chunk(slots, 64) {
			name, _, _ := strings.Cut(string(slot[:58]), "\x00")
			first, size := int(binary.LittleEndian.Uint16(slot[58:])), binary.LittleEndian.Uint32(slot[60:])
			path := dir + "/" + name
			_, twice := tree[path]
			illegal := strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r > '~' || r == '/' })
			var data []byte
			var err error
			switch {
			case name == "" && first == empty && size == 0:
			case name == "" || twice || illegal || len(name) > 57 || name == "." || name == "..":
				err = errors.New("bad slot")
			case size == 1<<31:
				tree[path] = isDir
				if data, err = load(first, 1024, true); err == nil {
					err = walk(path, data)
				}
			case size>>28 != 0:
				err = errors.New("bad flags")
			default:
				data, err = load(first, int(size), false)
				tree[path] = string(data)
			}
			if err != nil {
				return fmt.Errorf("%.80q: %w", path, err)
			}
		}
		return nil
	}
	if err := walk("", image[rootAt:tableAt]); err != nil {
		return nil, err
	}
	for i := range used {
		if !used[i] && link(i) != empty {
			return nil, fmt.Errorf("block at position %d is leaked", i)
		}
	}
	return tree, nil
}

// noise returns n bytes that depend on seed alone.
func noise(seed uint64, n int) []byte {
	data := make([]byte, n)
	_, _ = io.ReadFull(rand.NewChaCha8([32]byte{byte(seed), byte(seed >> 8), byte(seed >> 16)}), data)
	return data
}

func fileNode(name string, data []byte) *sfscore.Node {
	return &sfscore.Node{Name: name, Size: int64(len(data)), Content: bytes.NewReader(data)}
}

func dirNode(name string, children ...*sfscore.Node) *sfscore.Node {
	return &sfscore.Node{Name: name, Dir: true, Children: children}
}

// sample returns a small image. Unless it is scattered, its positions are:
// /a 0-2, /b 3-4, /d 5-6, /d/x 7, /d/sub 8-9, /d/sub/y 10-11, /z 12-13; /e is empty.
func sample(t tester, edition sfscore.Edition, scatter uint32) []byte {
	t.Helper()
	img, d := newImage(t, edition)
	must(t, img.Update(ctx, func(tx *sfscore.Tx) error {
		if scatter != 0 {
			tx.Scatter(scatter)
		}
		return errors.Join(
			tx.WriteFile("/a", noise(1, 1500)), tx.WriteFile("/b", noise(2, 600)),
			tx.Mkdir("/d"), tx.WriteFile("/d/x", noise(3, 100)),
			tx.Mkdir("/d/sub"), tx.WriteFile("/d/sub/y", noise(4, 1024)),
			tx.Create("/e"), tx.WriteFile("/z", noise(5, 700)),
		)
	}))
	return bytes.Clone(d.data)
}

// A patch edits an image's bytes by block position, in either edition.
type patch struct {
	image       []byte
	empty, base int
}

func newPatch(image []byte, edition sfscore.Edition) *patch {
	p := &patch{image: bytes.Clone(image)}
	p.empty, p.base = numbering(edition)
	return p
}

func (p *patch) put16(at, v int)       { binary.LittleEndian.PutUint16(p.image[at:], uint16(v)) }
func (p *patch) mark(pos, raw int)     { p.put16(tableAt+2*pos, raw) }
func (p *patch) link(pos, to int)      { p.mark(pos, to+p.base) }
func (p *patch) first(slot, pos int)   { p.put16(slot+58, pos+p.base) }
func (p *patch) size(slot int, v uint) { binary.LittleEndian.PutUint32(p.image[slot+60:], uint32(v)) }
func (p *patch) name(slot int, name string) {
	clear(p.image[slot : slot+58])
	copy(p.image[slot:], name)
}

func rootSlot(i int) int     { return rootAt + 64*i }
func dirSlot(pos, i int) int { return dataAt + 512*pos + 64*i }

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("slow; run without -short")
	}
}
