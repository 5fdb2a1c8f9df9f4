package disk

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"syscall"
)

// An Op is a kind of access to a disk.
type Op uint8

// The kinds of access.
const (
	Read Op = iota
	Save    // a read of bytes about to be overwritten
	Write
	Restore // a write that takes an earlier one back
	Resize
	Sync
)

// bufferSize is the most that one write carries. It is small enough to stay in
// the processor's cache on the way from a host file to the image.
const bufferSize = 256 << 10

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// A Journal carries one transaction's reads and writes to a locked Disk. It joins adjacent writes,
// and logs the bytes that they replace, so that they can be rolled back.
type Journal struct {
	ctx   context.Context
	disk  Disk
	sync  bool
	trace func(op Op, offset, size int64)

	size          int64
	sizeAtBarrier int64 // the size at the last barrier; bytes past it need no saving
	unsynced      bool
	log           Log

	buffer    *[bufferSize]byte
	pending   []byte // buffered, and not yet written
	pendingAt int64
}

// NewJournal starts a journal for d, which is size bytes long. With sync, barriers
// wait for the medium. trace hears of every access, and may be nil.
func NewJournal(ctx context.Context, d Disk, size int64, sync bool, trace func(op Op, offset, size int64)) *Journal {
	if trace == nil {
		trace = func(Op, int64, int64) {}
	}
	return &Journal{ctx: ctx, disk: d, size: size, sizeAtBarrier: size, sync: sync, trace: trace}
}

// Close releases the journal's buffer, and returns the log of its writes.
func (j *Journal) Close() Log {
	if j.buffer != nil {
		buffers.Put(j.buffer)
	}
	j.buffer = nil
	j.pending = nil
	return j.log
}

// Wrote reports whether anything has been sent to the disk.
func (j *Journal) Wrote() bool { return j.log.Size() > 0 }

// Size returns the disk's length, buffered writes included.
func (j *Journal) Size() int64 {
	if len(j.pending) == 0 {
		return j.size
	}
	return max(j.size, j.pendingAt+int64(len(j.pending)))
}

// Read fills p from off.
func (j *Journal) Read(p []byte, off int64) error {
	if off < j.pendingAt+int64(len(j.pending)) && off+int64(len(p)) > min(j.pendingAt, j.size) {
		if err := j.flushBuffer(); err != nil {
			return err
		}
	}
	return j.read(Read, p, off)
}

func (j *Journal) read(op Op, p []byte, off int64) error {
	if err := j.ctx.Err(); err != nil || len(p) == 0 {
		return err
	}
	j.trace(op, off, int64(len(p)))
	n, err := j.disk.ReadAt(p, off)
	switch {
	case n == len(p):
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return errors.New("the image file shrank while it was being read")
	}
	return WithoutPath(err)
}

// WriteFrom copies n bytes from src to off. They reach the disk by the next Barrier.
func (j *Journal) WriteFrom(off, n int64, src io.Reader) error {
	if j.buffer == nil {
		j.buffer, _ = buffers.Get().(*[bufferSize]byte)
	}
	if n > bufferSize && off+n > j.size {
		j.reserve(off, n)
	}
	for n > 0 {
		// A write ends at each multiple of the buffer's size, so that the host can cache it in one piece.
		if off%bufferSize == 0 || off != j.pendingAt+int64(len(j.pending)) {
			if err := j.flushBuffer(); err != nil {
				return err
			}
			j.pendingAt = off
		}
		buffered := len(j.pending)
		more := min(n, bufferSize-off%bufferSize)
		if _, err := io.ReadFull(src, j.buffer[buffered:buffered+int(more)]); err != nil {
			return err
		}
		j.pending = j.buffer[:buffered+int(more)]
		off += more
		n -= more
	}
	return nil
}

// reserve has the host find room for a large write in one step, which is faster. The length stays.
func (j *Journal) reserve(off, n int64) {
	var backing io.ReaderAt = j.disk
	if device, ok := j.disk.(Device); ok {
		backing = device.ReaderAt
	}
	if file, ok := backing.(syscall.Conn); ok {
		reserveSpace(file, off, n)
	}
}

func (j *Journal) flushBuffer() error {
	pending := j.pending
	if len(pending) == 0 {
		return nil
	}
	j.pending = nil
	if err := j.saveOldBytes(j.pendingAt, min(j.pendingAt+int64(len(pending)), j.sizeAtBarrier)); err != nil {
		return err
	}
	return j.write(pending, j.pendingAt)
}

// Replace writes p at off, where the caller knows the disk to hold old, and
// then copies p to old.
func (j *Journal) Replace(old, p []byte, off int64) error {
	if err := j.flushBuffer(); err != nil {
		return err
	}
	j.log.addOverwritten(off, old)
	if err := j.write(p, off); err != nil {
		return err
	}
	copy(old, p)
	return nil
}

func (j *Journal) write(p []byte, off int64) error {
	if err := j.ctx.Err(); err != nil {
		return err
	}
	if end := off + int64(len(p)); end > j.size {
		if j.size == j.sizeAtBarrier {
			j.log.add(record{kind: resized, offset: j.size})
		}
		j.size = end
	}
	return j.writeToDisk(Write, p, off)
}

func (j *Journal) writeToDisk(op Op, p []byte, off int64) error {
	j.trace(op, off, int64(len(p)))
	j.unsynced = true
	n, err := j.disk.WriteAt(p, off)
	if err == nil && n < len(p) {
		err = io.ErrShortWrite
	}
	if err != nil {
		// Name the host, or a full host disk would be mistaken for a full image.
		return fmt.Errorf("%w (on the host, writing the image file)", WithoutPath(err))
	}
	return nil
}

// Truncate sets the disk's length.
func (j *Journal) Truncate(size int64) error {
	if err := j.flushBuffer(); err != nil {
		return err
	}
	if err := j.saveOldBytes(size, j.size); err != nil {
		return err
	}
	j.log.add(record{kind: resized, offset: j.size})
	return j.resize(size)
}

func (j *Journal) resize(size int64) error {
	j.trace(Resize, size, 0)
	j.size = size
	j.sizeAtBarrier = size
	j.unsynced = true
	return WithoutPath(j.disk.Truncate(size))
}

// Barrier ends a stage: all that came before is written before anything after.
func (j *Journal) Barrier() error {
	if err := j.flushBuffer(); err != nil || !j.unsynced {
		return err
	}
	j.sizeAtBarrier = j.size
	j.log.add(record{kind: barrier})
	return j.syncIfWanted()
}

func (j *Journal) syncIfWanted() error {
	if j.sync && j.unsynced {
		j.trace(Sync, 0, 0)
		if err := j.disk.Sync(); err != nil {
			return WithoutPath(err)
		}
	}
	j.unsynced = false
	return nil
}

// WithoutPath strips the host's path from err, for callers that name it their own way.
func WithoutPath(err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return pe.Err
	}
	return err
}
