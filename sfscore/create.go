package sfscore

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/sfsh-dev/sfsh/sfscore/hostfile"
	"github.com/sfsh-dev/sfsh/sfscore/internal/disk"
	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A Device is storage that an image can be created on. See [OpenDevice].
type Device interface {
	io.ReaderAt
	io.WriterAt
}

// Create makes an empty image at path and opens it. It fails if path exists;
// [Build] replaces an image.
func Create(path string, opts *Options) (*Image, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, pathError("create", path, hostError(err))
	}
	_, err = CreateDevice(file, opts)
	if err = errors.Join(err, file.Close()); err != nil {
		return nil, errors.Join(err, os.Remove(path))
	}
	return Open(path, opts)
}

// CreateDevice writes an empty image over the start of dev and opens it.
func CreateDevice(dev Device, opts *Options) (*Image, error) {
	img := newImage("device", disk.Device{ReaderAt: dev}, opts)
	if err := img.format(); err != nil {
		return nil, err
	}
	return img, nil
}

// NewMemory returns an empty image that lives in memory.
func NewMemory(opts *Options) *Image {
	memory := new(disk.Memory)
	img := newImage("memory", memory, opts)
	memory.Bytes = layout.NewHeader(img.opts.Edition.layout()).Bytes
	return img
}

// NewMemoryFrom returns an image in memory that holds a copy of content.
func NewMemoryFrom(content fs.FS, opts *Options) (*Image, error) {
	img := NewMemory(opts)
	readOnly := img.opts.ReadOnly
	img.opts.ReadOnly = false
	err := img.update(func(tx *Tx) error {
		return fs.WalkDir(content, ".", func(path string, d fs.DirEntry, err error) error {
			if err != nil {
				return err
			}
			if d.IsDir() {
				return tx.MkdirAll(path)
			}
			data, err := fs.ReadFile(content, path)
			if err != nil {
				return err
			}
			return tx.WriteFile(path, data)
		})
	})
	if err != nil {
		return nil, err
	}
	img.opts.ReadOnly = readOnly
	return img, nil
}

func (img *Image) format() error {
	if err := img.writeRefusal(); err != nil {
		return pathError("create", img.name, err)
	}
	if img.opts.Trace != nil {
		img.opts.Trace(Access{Write, 0, layout.DataOffset, headerDescription})
	}
	_, err := img.disk.WriteAt(layout.NewHeader(img.opts.Edition.layout()).Bytes, 0)
	if err == nil && img.opts.Sync {
		err = img.disk.Sync()
	}
	return pathError("create", img.name, disk.WithoutPath(err))
}

// Build makes a new image, lets fill put things in it, and only then puts it
// at path. fill may be nil. If anything fails, a file at path stays as it was.
// A file there that is neither empty nor an image gives [ErrNotImage], unless
// opts.Force is set.
func Build(ctx context.Context, path string, opts *Options, fill func(*Tx) error) error {
	old, err := lockForReplacing(ctx, path, opts)
	if err != nil {
		return err
	}
	if old != nil {
		defer func() { _ = old.Close() }() // unlocks; nothing was written
	}
	replacement, err := hostfile.Replace(path)
	if err != nil {
		return pathError("create", path, hostError(err))
	}
	defer replacement.Discard() // also if fill panics

	img := newImage(path, disk.Device{ReaderAt: replacement}, opts)
	if err := img.format(); err != nil {
		return err
	}
	if fill != nil {
		if err := img.Update(ctx, fill); err != nil {
			return err
		}
	}
	if old != nil && !disk.CanReplaceOpen {
		_ = old.Close()
	}
	return pathError("create", path, disk.WithoutPath(replacement.Commit(img.opts.Sync)))
}

// lockForReplacing returns the file at path locked, or nil if there is none.
func lockForReplacing(ctx context.Context, path string, opts *Options) (*disk.File, error) {
	file, err := openFile(path, true)
	if errors.Is(err, fs.ErrNotExist) && path != "" {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	old := newImage(path, file, opts)
	state, err := old.lock(ctx, true)
	if err == nil {
		err = old.writeRefusal()
	}
	if err == nil && state.Size > 0 && !old.opts.Force {
		start := make([]byte, layout.RootOffset)
		if n, _ := file.ReadAt(start, 0); !hasSignature(start[:n]) {
			err = checkHeader(start[:n], state.Size)
		}
	}
	if err != nil {
		_ = file.Close() // nothing was written
		return nil, pathError("create", path, err)
	}
	return file, nil
}
