package sfscore

import (
	"io"

	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Open returns a reader for the file e, valid until the transaction changes the file or ends.
// It follows blocks that are moved to make room, and fails if one of its blocks has gone to
// another file. A damaged file gives an error here, before any byte is read.
func (tx *Tx) Open(e *Entry) (*io.SectionReader, error) {
	r, err := tx.open(e)
	if err != nil {
		return nil, pathError("open", e.Path(), err)
	}
	tx.hasReaders = true
	return io.NewSectionReader(&followingReader{chainReader: r, entry: e, seen: len(tx.relocations)}, 0, e.Size()), nil
}

// readableChain returns the blocks of the file e, if it may be read.
func (tx *Tx) readableChain(e *Entry) ([]layout.Pos, error) {
	if tx.img.opts.Force {
		return tx.fileChain(e)
	}
	return tx.exclusiveChain(e)
}

func (tx *Tx) open(e *Entry) (chainReader, error) {
	if err := tx.checkOwnEntry(e); err != nil {
		return chainReader{}, err
	}
	blocks, err := tx.readableChain(e)
	return chainReader{tx, blocks}, err
}

func (tx *Tx) openPath(path string) (*io.SectionReader, error) {
	at, err := tx.resolveExisting(path, false)
	if err != nil {
		return nil, err
	}
	r, err := tx.open(at.entry)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(r, 0, at.entry.Size()), nil
}

// ReadFile returns the contents of the file at path.
func (tx *Tx) ReadFile(path string) ([]byte, error) {
	r, err := tx.openPath(path)
	if err != nil {
		return nil, pathError("read", path, err)
	}
	data, err := readAll(r)
	return data, pathError("read", path, err)
}

func readAll(r *io.SectionReader) ([]byte, error) {
	data := hugepage.Buffer(r.Size())
	if _, err := io.ReadFull(r, data); err != nil {
		return nil, err
	}
	return data, nil
}

// ReadAt reads from the file at path as [io.ReaderAt] does: it returns
// [io.EOF] if the file ends before p is full.
func (tx *Tx) ReadAt(path string, p []byte, off int64) (int, error) {
	r, err := tx.openPath(path)
	if err == nil && off < 0 {
		err = errNegative()
	}
	if err != nil {
		return 0, pathError("read", path, err)
	}
	n, err := r.ReadAt(p, off)
	if err == io.EOF { //nolint:errorlint // io.ReaderAt's callers compare it too
		return n, err
	}
	return n, pathError("read", path, err)
}

func errNegative() error { return ErrInvalid.because("a negative offset or size") }

// A chainReader reads the bytes of a chain, a run of adjacent blocks at a time.
type chainReader struct {
	tx     *Tx
	blocks []layout.Pos
}

func (r chainReader) ReadAt(p []byte, off int64) (n int, err error) {
	if err := r.tx.checkUsable(false); err != nil {
		return 0, err
	}
	blocks := r.blocks[off/layout.BlockSize : layout.BlocksFor(off+int64(len(p)))]
	for skip := int(off % layout.BlockSize); n < len(p); skip = 0 {
		run := layout.RunLength(blocks)
		part := p[n:min(len(p), n+run*layout.BlockSize-skip)]
		if err := r.tx.journal.Read(part, blocks[0].Offset()+int64(skip)); err != nil {
			return n, r.tx.fail(err)
		}
		n += len(part)
		blocks = blocks[run:]
	}
	return n, nil
}

// readBlocks returns whole blocks, with zeros for what lies past the end of the image file.
func (tx *Tx) readBlocks(blocks []layout.Pos) ([]byte, error) {
	data := hugepage.Buffer(int64(len(blocks)) * layout.BlockSize)
	for rest := data; len(blocks) > 0; {
		n := layout.RunLength(blocks)
		offset := blocks[0].Offset()
		if err := tx.journal.Read(rest[:min(int64(n)*layout.BlockSize, max(tx.journal.Size()-offset, 0))], offset); err != nil {
			return nil, err
		}
		rest = rest[n*layout.BlockSize:]
		blocks = blocks[n:]
	}
	return data, nil
}
