package sfscore

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"sync"
	"sync/atomic"

	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Options adjust how an image is used. A nil *Options means the zero value.
type Options struct {
	// Edition overrides detection, or chooses the edition of a new image.
	Edition Edition
	// ReadOnly refuses every change.
	ReadOnly bool
	// Sync waits for the medium between the stages of a change, so that their
	// order holds through a power loss too.
	Sync bool
	// Force writes to a damaged image, reads files that share blocks, opens an
	// image that gives [ErrSignatureOverwritten], and lets Build replace a file that is no image.
	Force bool
	// Name is what errors call an image that is not in a file.
	Name string
	// Trace hears of every access to the disk, once its operation has given up
	// the lock. It must not use the image.
	Trace func(Access)
	// Waiting is called once when an operation has waited a moment for
	// another process's lock. It must not use the image.
	Waiting func()
	// Mend opens an image that gives [ErrSignatureOverwritten]. Without Force, only [Image.Patch] works until it has
	// its signature again. With Force, Patch works on any file that is as long as a header.
	Mend bool
}

// An Image is an open SFS image. It is safe for concurrent use, and an image
// in a file may be open in several processes.
type Image struct {
	name     string // in errors
	hostPath string
	opts     Options

	// running is the context of the transaction whose function is running, or nil.
	running atomic.Pointer[context.Context]

	mu      sync.Mutex
	disk    disk.Disk // nil once closed
	history *History
	traced  []Access // by the running operation
	header  []byte   // the buffer that each operation reads the header into, and changes
	cache   cache
	// revision is what [Tx.Revision] returns.
	revision uint64
	// patchedSignature means that Patch on this Image has overwritten the signature.
	patchedSignature bool
}

func newImage(name string, d disk.Disk, opts *Options) *Image {
	img := &Image{name: name, disk: d}
	if opts != nil {
		img.opts = *opts
	}
	if file, ok := d.(*disk.File); ok {
		img.hostPath = file.Path()
	} else if img.opts.Name != "" {
		img.name = img.opts.Name
	}
	return img
}

// Open opens the image in the file at path. A file without write permission
// opens read-only. A file that is no image gives [ErrNotImage].
func Open(path string, opts *Options) (*Image, error) {
	file, err := openFile(path, opts == nil || !opts.ReadOnly)
	if err != nil {
		return nil, err
	}
	return newImage(path, file, opts).verifyHeader()
}

func openFile(path string, write bool) (*disk.File, error) {
	if path == "" {
		return nil, pathError("open", path, ErrNotExist)
	}
	file, err := disk.OpenFile(path, write)
	if errors.Is(err, disk.ErrNotRegular) {
		err = fmt.Errorf("%w: %w", ErrNotImage, err)
	}
	return file, pathError("open", path, hostError(err))
}

// OpenBytes opens an image in memory that starts as a copy of data. It can be
// changed like any other, and [Image.Bytes] returns the result.
func OpenBytes(data []byte, opts *Options) (*Image, error) {
	return newImage("memory", &disk.Memory{Bytes: hugepage.Clone(data)}, opts).verifyHeader()
}

// Bytes returns a copy of the whole image, as it would be stored in a file.
func (img *Image) Bytes() ([]byte, error) {
	return view(img, func(tx *Tx) ([]byte, error) {
		data := hugepage.Buffer(tx.journal.Size())
		_, err := tx.ReadRaw(data, 0)
		return data, err
	})
}

// OpenDevice opens the image on dev. It is read-only unless dev is an [io.WriterAt]
// too and, if it is a file, was opened for writing. If dev has the methods Size() int64, Truncate(int64) error or
// Sync() error, they are used. Locking and closing dev are the caller's job.
func OpenDevice(dev io.ReaderAt, opts *Options) (*Image, error) {
	return newImage("device", disk.Device{ReaderAt: dev}, opts).verifyHeader()
}

// verifyHeader returns img if it looks like an image, and closes it otherwise.
func (img *Image) verifyHeader() (*Image, error) {
	state, err := img.disk.State()
	if err == nil {
		start := make([]byte, min(state.Size, layout.RootOffset))
		if img.opts.Trace != nil {
			img.opts.Trace(Access{Read, 0, int64(len(start)), "signature"})
		}
		if err = disk.NewJournal(context.Background(), img.disk, state.Size, false, nil).Read(start, 0); err == nil {
			err = checkHeader(start, state.Size)
		}
		if errors.Is(err, ErrNotImage) && state.Size >= layout.DataOffset {
			err = img.View(context.Background(), func(*Tx) error { return nil }) // which looks at the whole header
		}
		hasRoomForHeader := errors.Is(err, ErrNotImage) && state.Size >= layout.DataOffset
		if img.opts.Mend && (errors.Is(err, ErrSignatureOverwritten) || img.opts.Force && hasRoomForHeader) {
			err = nil
		}
	}
	if err != nil {
		_ = img.disk.Close() // nothing was written
		return nil, pathError("open", img.name, err)
	}
	return img, nil
}

// HostPath returns the absolute path of the image's file, or "" if it has none.
func (img *Image) HostPath() string { return img.hostPath }

// ReadOnly reports whether the image refuses changes.
func (img *Image) ReadOnly() bool {
	img.mu.Lock()
	defer img.mu.Unlock()
	return img.disk == nil || img.writeRefusal() != nil
}

// writeRefusal returns why the image takes no changes, or nil if it does.
func (img *Image) writeRefusal() error {
	if img.opts.ReadOnly {
		return ErrReadOnly
	}
	if img.disk.Writable() {
		return nil
	}
	if file, ok := img.disk.(*disk.File); ok && file.Protected() {
		return protectedError{}
	}
	return ErrReadOnly
}

// Close waits for the running operation, and releases the image. There is
// nothing to save: each operation has written its changes.
func (img *Image) Close() error {
	img.mu.Lock()
	defer img.mu.Unlock()
	if img.disk == nil {
		return pathError("close", img.name, fs.ErrClosed)
	}
	d := img.disk
	img.disk = nil
	return d.Close()
}
