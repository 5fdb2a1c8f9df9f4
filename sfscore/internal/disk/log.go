package disk

import (
	"bytes"
	"slices"
	"unsafe"
)

// A Log holds what a series of writes replaced. Played backwards, it takes the
// disk through the same states as the writes did, so taking a change back is
// as safe against a crash as making it.
type Log struct {
	records []record
	size    int
}

type record struct {
	old    []byte // of an overwritten record; nil if all its bytes were zero
	offset int64  // of a resized record, the earlier size
	length int32
	kind   recordKind
}

type recordKind uint8

const (
	overwritten recordKind = iota
	resized
	barrier
)

// zeros is never written, so it takes no memory.
var zeros [bufferSize]byte

// IsZero reports whether p holds only zero bytes.
func IsZero(p []byte) bool {
	for chunk := range slices.Chunk(p, bufferSize) {
		if !bytes.Equal(chunk, zeros[:len(chunk)]) {
			return false
		}
	}
	return true
}

// Size returns the memory that the log holds, in bytes. It is 0 if nothing was written.
func (l *Log) Size() int { return l.size }

// Append adds the writes that followed those in l.
func (l *Log) Append(later Log) {
	l.records = append(l.records, later.records...)
	l.size += later.size
}

func (l *Log) add(r record) {
	if l.records == nil {
		l.records = make([]record, 0, 8) // enough for most operations
	}
	l.records = append(l.records, r)
	l.size += len(r.old) + int(unsafe.Sizeof(r))
}

func (l *Log) addOverwritten(off int64, old []byte) {
	r := record{offset: off, length: int32(len(old))}
	if !IsZero(old) {
		r.old = bytes.Clone(old)
	}
	l.add(r)
}

func (r record) bytes() []byte {
	if r.old == nil {
		return zeros[:r.length]
	}
	return r.old
}

// LogOfChange returns the log that takes a disk with the bytes after back to the bytes before.
func LogOfChange(before, after []byte) (l Log) {
	if len(before) != len(after) {
		l.add(record{kind: resized, offset: int64(len(before))})
	}
	for off := 0; off < len(before); off += bufferSize {
		old := before[off:min(off+bufferSize, len(before))]
		if off >= len(after) || !bytes.HasPrefix(after[off:], old) {
			l.addOverwritten(int64(off), old)
		}
	}
	return l
}

// saveOldBytes logs the bytes from off to end.
func (j *Journal) saveOldBytes(off, end int64) error {
	if off >= end {
		return nil
	}
	scratch, _ := buffers.Get().(*[bufferSize]byte)
	defer buffers.Put(scratch)
	for ; off < end; off += bufferSize {
		old := scratch[:min(end-off, bufferSize)]
		if err := j.read(Save, old, off); err != nil {
			return err
		}
		j.log.addOverwritten(off, old)
	}
	return nil
}

// Rollback takes back the journal's writes. It stops at the first failure, since
// going on would break their order.
func (j *Journal) Rollback() error {
	j.pending = nil
	for _, r := range slices.Backward(j.log.records) {
		var err error
		switch r.kind {
		case overwritten:
			err = j.restore(r.bytes(), r.offset)
		case resized:
			err = j.restoreSize(r.offset)
		case barrier:
			err = j.syncIfWanted()
		}
		if err != nil {
			return err
		}
	}
	j.log = Log{}
	return j.syncIfWanted()
}

func (j *Journal) restore(old []byte, off int64) error {
	err := j.writeToDisk(Restore, old, off)
	if err != nil {
		// The original write may have failed here too. Then there is nothing to restore.
		now := make([]byte, len(old))
		if n, _ := j.disk.ReadAt(now, off); n == len(now) && bytes.Equal(now, old) {
			return nil
		}
	}
	return err
}

func (j *Journal) restoreSize(size int64) error {
	err := j.resize(size)
	if err == nil {
		return nil
	}
	// A disk that refuses to shrink may have refused to grow too.
	if now, stateErr := j.disk.State(); stateErr == nil && now.Size == size {
		return nil
	}
	return err
}

// Revert takes back the writes of an earlier journal. Its own writes are logged
// like any others.
func (j *Journal) Revert(l Log) error {
	for _, r := range slices.Backward(l.records) {
		var err error
		switch r.kind {
		case overwritten:
			err = j.WriteFrom(r.offset, int64(r.length), bytes.NewReader(r.bytes()))
		case resized:
			err = j.Truncate(r.offset)
		case barrier:
			err = j.Barrier()
		}
		if err != nil {
			return err
		}
	}
	return j.Barrier()
}
