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

// runSize is the most that one write carries. It is small enough to stay in
// the processor's cache on the way from a host file to the image.
const runSize = 128 << 10

var runs = sync.Pool{New: func() any { return new([runSize]byte) }}

// A Door gives one transaction its access to a locked Disk. It joins adjacent
// writes, and logs what they replace so that they can be taken back.
type Door struct {
	ctx   context.Context
	disk  Disk
	sync  bool
	trace func(op Op, offset, size int64)

	size     int64
	settled  int64 // the size at the last barrier; bytes past it need no saving
	unsynced bool
	log      Log

	buffer *[runSize]byte
	run    []byte // poured, but not yet written
	runAt  int64
}

// NewDoor opens a door to d, which is size bytes long. With sync, barriers
// wait for the medium. trace hears of every access, and may be nil.
func NewDoor(ctx context.Context, d Disk, size int64, sync bool, trace func(op Op, offset, size int64)) *Door {
	if trace == nil {
		trace = func(Op, int64, int64) {}
	}
	return &Door{ctx: ctx, disk: d, size: size, settled: size, sync: sync, trace: trace}
}

// Close gives up the door's buffer, and returns the log of its writes.
func (d *Door) Close() Log {
	if d.buffer != nil {
		runs.Put(d.buffer)
	}
	d.buffer, d.run = nil, nil
	return d.log
}

// Wrote reports whether anything has been sent to the disk.
func (d *Door) Wrote() bool { return d.log.Size() > 0 }

// Size returns the disk's length, poured bytes included.
func (d *Door) Size() int64 {
	if len(d.run) == 0 {
		return d.size
	}
	return max(d.size, d.runAt+int64(len(d.run)))
}

// Read fills p from off.
func (d *Door) Read(p []byte, off int64) error {
	if off < d.runAt+int64(len(d.run)) && off+int64(len(p)) > min(d.runAt, d.size) {
		if err := d.drain(); err != nil {
			return err
		}
	}
	return d.read(Read, p, off)
}

func (d *Door) read(op Op, p []byte, off int64) error {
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
	return Cause(err)
}

// Pour copies n bytes from src to off. They reach the disk by the next Barrier.
func (d *Door) Pour(off, n int64, src io.Reader) error {
	if d.buffer == nil {
		d.buffer, _ = runs.Get().(*[runSize]byte)
	}
	for n > 0 {
		if len(d.run) == runSize || off != d.runAt+int64(len(d.run)) {
			if err := d.drain(); err != nil {
				return err
			}
			d.runAt = off
		}
		held := len(d.run)
		more := min(n, int64(runSize-held))
		if _, err := io.ReadFull(src, d.buffer[held:held+int(more)]); err != nil {
			return err
		}
		d.run = d.buffer[:held+int(more)]
		off, n = off+more, n-more
	}
	return nil
}

func (d *Door) drain() error {
	run := d.run
	if len(run) == 0 {
		return nil
	}
	d.run = nil
	if err := d.save(d.runAt, min(d.runAt+int64(len(run)), d.settled)); err != nil {
		return err
	}
	return d.write(run, d.runAt)
}

// Replace writes p at off, where the caller knows the disk to hold old, and
// then copies p to old.
func (d *Door) Replace(old, p []byte, off int64) error {
	if err := d.drain(); err != nil {
		return err
	}
	d.log.keep(off, old)
	if err := d.write(p, off); err != nil {
		return err
	}
	copy(old, p)
	return nil
}

func (d *Door) write(p []byte, off int64) error {
	if err := d.ctx.Err(); err != nil {
		return err
	}
	if end := off + int64(len(p)); end > d.size {
		if d.size == d.settled {
			d.log.add(record{kind: resized, offset: d.size})
		}
		d.size = end
	}
	return d.put(Write, p, off)
}

func (d *Door) put(op Op, p []byte, off int64) error {
	d.trace(op, off, int64(len(p)))
	d.unsynced = true
	n, err := d.disk.WriteAt(p, off)
	if err == nil && n < len(p) {
		err = io.ErrShortWrite
	}
	if err != nil {
		// Said in full, or a full host disk would pass for a full image.
		return fmt.Errorf("%w (on the host, writing the image file)", Cause(err))
	}
	return nil
}

// Truncate sets the disk's length.
func (d *Door) Truncate(size int64) error {
	if err := d.drain(); err != nil {
		return err
	}
	if err := d.save(size, d.size); err != nil {
		return err
	}
	d.log.add(record{kind: resized, offset: d.size})
	return d.resize(size)
}

func (d *Door) resize(size int64) error {
	d.trace(Resize, size, 0)
	d.size, d.settled, d.unsynced = size, size, true
	return Cause(d.disk.Truncate(size))
}

// Barrier ends a stage: all that came before is written before anything after.
func (d *Door) Barrier() error {
	if err := d.drain(); err != nil || !d.unsynced {
		return err
	}
	d.settled = d.size
	d.log.add(record{kind: barrier})
	return d.settle()
}

func (d *Door) settle() error {
	if d.sync && d.unsynced {
		d.trace(Sync, 0, 0)
		if err := d.disk.Sync(); err != nil {
			return Cause(err)
		}
	}
	d.unsynced = false
	return nil
}

// Cause strips the host's path from err, for callers that name it their own way.
func Cause(err error) error {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return pe.Err
	}
	return err
}
