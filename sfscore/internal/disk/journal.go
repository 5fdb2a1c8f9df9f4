package disk

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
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
const bufferSize = 128 << 10

var buffers = sync.Pool{New: func() any { return new([bufferSize]byte) }}

// A Journal gives one transaction its access to a locked Disk. It joins adjacent
// writes, and logs what they replace so that they can be taken back.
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
	pending   []byte // poured, but not yet written
	pendingAt int64
}

// NewJournal opens a door to d, which is size bytes long. With sync, barriers
// wait for the medium. trace hears of every access, and may be nil.
func NewJournal(ctx context.Context, d Disk, size int64, sync bool, trace func(op Op, offset, size int64)) *Journal {
	if trace == nil {
		trace = func(Op, int64, int64) {}
	}
	return &Journal{ctx: ctx, disk: d, size: size, sizeAtBarrier: size, sync: sync, trace: trace}
}

// Close gives up the door's buffer, and returns the log of its writes.
func (d *Journal) Close() Log {
	if d.buffer != nil {
		buffers.Put(d.buffer)
	}
	d.buffer, d.pending = nil, nil
	return d.log
}

// Wrote reports whether anything has been sent to the disk.
func (d *Journal) Wrote() bool { return d.log.Size() > 0 }

// Size returns the disk's length, poured bytes included.
func (d *Journal) Size() int64 {
	if len(d.pending) == 0 {
		return d.size
	}
	return max(d.size, d.pendingAt+int64(len(d.pending)))
}

// Read fills p from off.
func (d *Journal) Read(p []byte, off int64) error {
	if off < d.pendingAt+int64(len(d.pending)) && off+int64(len(p)) > min(d.pendingAt, d.size) {
		if err := d.flushBuffer(); err != nil {
			return err
		}
	}
	return d.read(Read, p, off)
}

func (d *Journal) read(op Op, p []byte, off int64) error {
	if err := d.ctx.Err(); err != nil || len(p) == 0 {
		return err
	}
	d.trace(op, off, int64(len(p)))
	n, err := d.disk.ReadAt(p, off)
	switch {
	case n == len(p):
		return nil
	case err == nil || errors.Is(err, io.EOF):
		return errors.New("the image file shrank while it was being read")
	}
	return WithoutPath(err)
}

// WriteFrom copies n bytes from src to off. They reach the disk by the next Barrier.
func (d *Journal) WriteFrom(off, n int64, src io.Reader) error {
	if d.buffer == nil {
		d.buffer, _ = buffers.Get().(*[bufferSize]byte)
	}
	for n > 0 {
		if len(d.pending) == bufferSize || off != d.pendingAt+int64(len(d.pending)) {
			if err := d.flushBuffer(); err != nil {
				return err
			}
			d.pendingAt = off
		}
		buffered := len(d.pending)
		more := min(n, int64(bufferSize-buffered))
		if _, err := io.ReadFull(src, d.buffer[buffered:buffered+int(more)]); err != nil {
			return err
		}
		d.pending = d.buffer[:buffered+int(more)]
		off, n = off+more, n-more
	}
	return nil
}

func (d *Journal) flushBuffer() error {
	pending := d.pending
	if len(pending) == 0 {
		return nil
	}
	d.pending = nil
	if err := d.saveOldBytes(d.pendingAt, min(d.pendingAt+int64(len(pending)), d.sizeAtBarrier)); err != nil {
		return err
	}
	return d.write(pending, d.pendingAt)
}

// Replace writes p at off, where the caller knows the disk to hold old, and
// then copies p to old.
func (d *Journal) Replace(old, p []byte, off int64) error {
	if err := d.flushBuffer(); err != nil {
		return err
	}
	d.log.addOverwritten(off, old)
	if err := d.write(p, off); err != nil {
		return err
	}
	copy(old, p)
	return nil
}

func (d *Journal) write(p []byte, off int64) error {
	if err := d.ctx.Err(); err != nil {
		return err
	}
	if end := off + int64(len(p)); end > d.size {
		if d.size == d.sizeAtBarrier {
			d.log.add(record{kind: resized, offset: d.size})
		}
		d.size = end
	}
	return d.writeToDisk(Write, p, off)
}

func (d *Journal) writeToDisk(op Op, p []byte, off int64) error {
	d.trace(op, off, int64(len(p)))
	d.unsynced = true
	n, err := d.disk.WriteAt(p, off)
	if err == nil && n < len(p) {
		err = io.ErrShortWrite
	}
	if err != nil {
		// Said in full, or a full host disk would pass for a full image.
		return fmt.Errorf("%w (on the host, writing the image file)", WithoutPath(err))
	}
	return nil
}

// Truncate sets the disk's length.
func (d *Journal) Truncate(size int64) error {
	if err := d.flushBuffer(); err != nil {
		return err
	}
	if err := d.saveOldBytes(size, d.size); err != nil {
		return err
	}
	d.log.add(record{kind: resized, offset: d.size})
	return d.resize(size)
}

func (d *Journal) resize(size int64) error {
	d.trace(Resize, size, 0)
	d.size, d.sizeAtBarrier, d.unsynced = size, size, true
	return WithoutPath(d.disk.Truncate(size))
}

// Barrier ends a stage: all that came before is written before anything after.
func (d *Journal) Barrier() error {
	if err := d.flushBuffer(); err != nil || !d.unsynced {
		return err
	}
	d.sizeAtBarrier = d.size
	d.log.add(record{kind: barrier})
	return d.syncIfWanted()
}

func (d *Journal) syncIfWanted() error {
	if d.sync && d.unsynced {
		d.trace(Sync, 0, 0)
		if err := d.disk.Sync(); err != nil {
			return WithoutPath(err)
		}
	}
	d.unsynced = false
	return nil
}

// WithoutPath strips the host's path from err, for callers that name it their own way.
func WithoutPath(err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return pe.Err
	}
	return err
}
