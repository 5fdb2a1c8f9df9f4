package sfscore

import (
	"io/fs"
	"time"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// An Entry describes a file or directory as it was when it was looked up. It
// is an [fs.FileInfo] and an [fs.DirEntry], and can be kept for good. Methods of
// [Tx] that take an Entry need one from the same transaction.
type Entry struct {
	name   string
	parent *Entry     // nil for the root
	dir    *directory // holds the slot
	offset int32
	size   layout.Size
	first  layout.Number
	slot   int8
}

// Name returns the entry's name, or "/" for the root. In a damaged image it
// can hold any byte but NUL.
func (e *Entry) Name() string {
	if e.parent == nil {
		return "/"
	}
	return e.name
}

// Path returns the entry's absolute path. It takes time in proportion to the depth.
func (e *Entry) Path() string {
	n := 0
	for at := e; at.parent != nil; at = at.parent {
		n += 1 + len(at.name)
	}
	path := make([]byte, max(n, 1))
	path[0] = '/'
	for at := e; at.parent != nil; at = at.parent {
		n -= 1 + len(at.name)
		path[n] = '/'
		copy(path[n+1:], at.name)
	}
	return string(path)
}

// Parent returns the directory that the entry was found in, or nil for the root.
func (e *Entry) Parent() *Entry { return e.parent }

// shortPath is Path for messages about other entries: it keeps only the last few names.
func (e *Entry) shortPath() string {
	const limit = 8
	path := ""
	for depth := 0; e.parent != nil; e, depth = e.parent, depth+1 {
		if depth == limit {
			return "..." + path
		}
		path = "/" + e.name + path
	}
	return path
}

// Size returns a file's length in bytes, and 0 for a directory.
func (e *Entry) Size() int64 {
	if e.IsDir() {
		return 0
	}
	return e.size.Length()
}

// IsDir reports whether the entry is a directory.
func (e *Entry) IsDir() bool { return e.size.IsDir() }

// BlockCount returns how many blocks the entry's type and size call for.
func (e *Entry) BlockCount() int {
	if e.parent == nil {
		return 0
	}
	return e.size.Blocks()
}

// Slot returns the entry's index in its directory, or -1 for the root.
func (e *Entry) Slot() int { return int(e.slot) }

// Offset returns where in the image the entry is stored. The root has no
// entry; its Offset is that of its first slot.
func (e *Entry) Offset() int64 { return int64(e.offset) }

// FirstBlock returns the first-block field as it is stored. The root has none.
func (e *Entry) FirstBlock() BlockNumber { return BlockNumber(e.first) }

// SizeField returns the size field as it is stored, flags included.
func (e *Entry) SizeField() uint32 { return uint32(e.size) }

// Mode returns the type with fixed permissions; SFS stores none.
func (e *Entry) Mode() fs.FileMode {
	if e.IsDir() {
		return fs.ModeDir | 0o755
	}
	return 0o644
}

// Type returns the type bits of Mode.
func (e *Entry) Type() fs.FileMode { return e.Mode().Type() }

// ModTime returns the zero time; SFS stores none.
func (*Entry) ModTime() time.Time { return time.Time{} }

// Sys returns nil.
func (*Entry) Sys() any { return nil }

// Info returns e.
func (e *Entry) Info() (fs.FileInfo, error) { return e, nil }

// within reports whether e is top or lies below it.
func (e *Entry) within(top *Entry) bool {
	for ; e != nil; e = e.parent {
		if e.sameSlot(top) {
			return true
		}
	}
	return false
}

func (e *Entry) sameSlot(other *Entry) bool { return e.dir == other.dir && e.slot == other.slot }

// firstOffset returns where the first-block field is stored.
func (e *Entry) firstOffset() int64 { return e.Offset() + layout.FirstField }

// setChain sets the entry's first block and size.
func (e *Entry) setChain(first layout.Pos, size layout.Size) {
	e.first = e.dir.tx.number(first)
	e.size = size
	e.dir.edit(e.Slot()).SetChain(e.first, size)
}

// clearSlot makes the entry's slot unused.
func (e *Entry) clearSlot() { e.dir.clearSlot(e.Slot()) }

// checkOwnEntry returns an error unless e was looked up in tx, and tx is still usable.
func (tx *Tx) checkOwnEntry(e *Entry) error {
	if e.dir == nil || e.dir.tx != tx {
		return ErrInvalid.because("the entry comes from another transaction")
	}
	tx.refresh(e)
	return tx.checkUsable(false)
}
