package sfscore

import (
	"bytes"
	"errors"
	"io"
	"math"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Create makes an empty file at path, which must not exist.
func (tx *Tx) Create(path string) error {
	at, err := tx.resolve(path, true)
	switch {
	case err != nil:
	case at.entry != nil:
		err = ErrExist
	default:
		err = tx.writeFile(at, bytes.NewReader(nil), 0)
	}
	return pathError("create", path, err)
}

// WriteFile makes data the contents of the file at path, creating it if need
// be. See [Tx.WriteFrom].
func (tx *Tx) WriteFile(path string, data []byte) error {
	return tx.WriteFrom(path, bytes.NewReader(data), int64(len(data)))
}

// WriteFrom makes the next size bytes of src the contents of the file at path,
// creating it if need be. src must not read from this image.
//
// If both the old and the new contents fit in the image, a crash leaves one or
// the other. Otherwise the old blocks are overwritten in place.
func (tx *Tx) WriteFrom(path string, src io.Reader, size int64) error {
	at, err := tx.resolve(path, true)
	if err == nil {
		err = tx.writeFile(at, src, size)
	}
	return pathError("write", path, err)
}

func (tx *Tx) writeFile(at resolvedPath, src io.Reader, size int64) error {
	var old []layout.Pos
	var err error
	switch {
	case size < 0:
		err = errNegative()
	case at.entry != nil && at.entry.IsDir():
		err = ErrIsDir
	case at.slash:
		err = ErrNotDir
	case at.entry != nil:
		old, err = tx.freeableBlocks(at.entry)
	default:
		err = at.dir.checkRoom(at.name)
	}
	if err != nil {
		return err
	}
	need := layout.BlocksFor(size)
	free := tx.freeBlocks()
	if need > int64(free+len(old)) {
		return noSpaceFor(size, need, free+len(old))
	}

	var kept []layout.Pos
	if need > int64(free) {
		kept, old = splitChain(old, int(need))
	}
	chain, err := tx.extend(kept, int(need))
	if err == nil {
		err = tx.writePadded(chain, io.LimitReader(src, size), size)
	}
	if err != nil {
		return tx.fail(err)
	}
	if at.entry == nil {
		at.dir.add(at.parent, at.name, firstOf(chain), layout.Size(size))
		return nil
	}
	at.entry.setChain(firstOf(chain), layout.Size(size))
	if len(kept) > 0 {
		return tx.truncateChain(chain, old)
	}
	tx.release(old)
	return nil
}

// freeableBlocks returns the blocks that become free when the file e is removed. With Force, a
// damaged file has none. Its blocks may belong to another file, so they stay marked as used.
func (tx *Tx) freeableBlocks(e *Entry) ([]layout.Pos, error) {
	blocks, err := tx.exclusiveChain(e)
	if _, damaged := errors.AsType[*DamageError](err); damaged && tx.img.opts.Force {
		return nil, nil
	}
	return blocks, err
}

func splitChain(chain []layout.Pos, n int) (kept, rest []layout.Pos) {
	n = min(n, len(chain))
	return chain[:n:n], chain[n:]
}

// extend returns chain lengthened to at least n blocks.
func (tx *Tx) extend(chain []layout.Pos, n int) ([]layout.Pos, error) {
	if n <= len(chain) {
		return chain, nil
	}
	more, err := tx.allocate(n - len(chain))
	if err != nil || len(chain) == 0 {
		return more, err
	}
	last := chain[len(chain)-1]
	known := tx.cache.chains.byLast[last]
	tx.setNext(last, more[0])
	chain = append(chain, more...)
	if known != nil && known.blocks[0] == chain[0] {
		tx.cache.chains.add(chain, max(known.highest, slices.Max(more)))
	}
	return chain, nil
}

// truncateChain ends a chain after kept, and frees the rest. It flushes at once. Otherwise a later
// write in the transaction could overwrite bytes that the entry on disk still covers.
func (tx *Tx) truncateChain(kept, rest []layout.Pos) error {
	if len(kept) > 0 {
		tx.setNext(kept[len(kept)-1], layout.End)
	}
	tx.release(rest)
	return tx.flush()
}

// WriteAt writes p at offset off of the existing file at path. A gap between
// the file's end and off reads as zeros. Bytes that the file already has are
// overwritten in place, so a crash can leave some old and some new.
func (tx *Tx) WriteAt(path string, p []byte, off int64) error {
	at, err := tx.resolveExisting(path, true)
	switch {
	case err != nil:
	case at.entry.IsDir():
		err = ErrIsDir
	case off < 0:
		err = errNegative()
	case len(p) > 0:
		err = tx.writeAt(at.entry, p, off)
	}
	return pathError("write", path, err)
}

// Append adds data to the end of the file at path, creating it if need be.
func (tx *Tx) Append(path string, data []byte) error {
	at, err := tx.resolve(path, true)
	switch {
	case err != nil:
	case at.entry == nil || at.entry.IsDir() || at.slash:
		err = tx.writeFile(at, bytes.NewReader(data), int64(len(data)))
	case len(data) > 0:
		err = tx.writeAt(at.entry, data, at.entry.Size())
	}
	return pathError("write", path, err)
}

// writeAt writes p at off, and makes the file at least off+len(p) long.
func (tx *Tx) writeAt(e *Entry, p []byte, off int64) error {
	chain, err := tx.fileChain(e)
	if err != nil {
		return err
	}
	size := e.Size()
	end := min(off, math.MaxInt64-int64(len(p))) + int64(len(p))
	if need := layout.BlocksFor(end) - int64(len(chain)); need > int64(tx.freeBlocks()) {
		return noSpaceFor(end, need, tx.freeBlocks())
	}

	// Only whole blocks are written. So the file's bytes before and after the change are read
	// first and written back, and the gap after the file's old end is filled with zeros.
	from := min(off, size)
	start := from - from%layout.BlockSize
	before := make([]byte, from-start)
	after := make([]byte, max(min(size, layout.BlocksFor(end)*layout.BlockSize)-end, 0))
	old := io.NewSectionReader(chainReader{tx, chain}, 0, size)
	if _, err := io.ReadFull(io.NewSectionReader(old, start, size), before); err != nil {
		return err
	}
	if _, err := io.ReadFull(io.NewSectionReader(old, end, size), after); err != nil {
		return err
	}
	src := io.MultiReader(bytes.NewReader(before), zeros(off-from), bytes.NewReader(p), bytes.NewReader(after))

	if chain, err = tx.extend(chain, int(layout.BlocksFor(end))); err == nil {
		err = tx.writePadded(chain[start/layout.BlockSize:layout.BlocksFor(end)], src, end+int64(len(after))-start)
	}
	if err == nil && end > size {
		e.setChain(chain[0], layout.Size(end))
	}
	return tx.fail(err)
}

// Truncate sets the length of the existing file at path. New bytes are zeros.
func (tx *Tx) Truncate(path string, size int64) error {
	at, err := tx.resolveExisting(path, true)
	if err == nil {
		err = tx.truncate(at.entry, size)
	}
	return pathError("truncate", path, err)
}

func (tx *Tx) truncate(e *Entry, size int64) error {
	chain, err := tx.fileChain(e)
	switch {
	case err != nil:
		return err
	case size < 0:
		return errNegative()
	case size == e.Size():
		return nil
	case size > e.Size():
		return tx.writeAt(e, nil, size)
	}
	kept, rest := splitChain(chain, int(layout.BlocksFor(size)))
	e.setChain(firstOf(kept), layout.Size(size))
	return tx.truncateChain(kept, rest)
}

// writePadded fills blocks with the size bytes of src, and then with zeros.
func (tx *Tx) writePadded(blocks []layout.Pos, src io.Reader, size int64) error {
	err := tx.writeBlocks(blocks, io.MultiReader(src, zeros(int64(len(blocks))*layout.BlockSize-size)))
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		return errors.New("the source became shorter while it was being read")
	}
	return err
}

// writeBlocks fills blocks from src, a run of adjacent ones at a time.
func (tx *Tx) writeBlocks(blocks []layout.Pos, src io.Reader) error {
	for len(blocks) > 0 {
		n := layout.RunLength(blocks)
		if err := tx.journal.WriteFrom(blocks[0].Offset(), int64(n)*layout.BlockSize, src); err != nil {
			return err
		}
		blocks = blocks[n:]
	}
	return nil
}

func zeros(n int64) io.Reader { return io.LimitReader(zeroReader{}, n) }

type zeroReader struct{}

func (zeroReader) Read(p []byte) (int, error) {
	clear(p)
	return len(p), nil
}
