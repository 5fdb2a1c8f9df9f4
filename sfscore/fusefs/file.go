//go:build (linux || darwin) && (amd64 || arm64)

package fusefs

import (
	"context"
	"errors"
	"io"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A handle is one opening of a file.
type handle struct{ node *node }

var (
	_ fs.NodeOpener   = (*node)(nil)
	_ fs.FileReader   = (*handle)(nil)
	_ fs.FileWriter   = (*handle)(nil)
	_ fs.FileFlusher  = (*handle)(nil)
	_ fs.FileReleaser = (*handle)(nil)
)

// Open leaves O_TRUNC to the Setattr that the kernel sends for it.
func (n *node) Open(context.Context, uint32) (fs.FileHandle, uint32, syscall.Errno) {
	n.logAndLocate("open")
	return n.open(), fuse.FOPEN_DIRECT_IO, fs.OK
}

func (n *node) open() *handle {
	n.opened++
	return &handle{n}
}

// Flush has nothing to write. ENOSYS tells the kernel so, and it stops asking at every close.
func (*handle) Flush(context.Context) syscall.Errno { return syscall.ENOSYS }

func (h *handle) Release(context.Context) syscall.Errno {
	h.node.logAndLocate("release")
	h.node.opened--
	if h.node.opened == 0 {
		h.node.unlinked = nil
	}
	return fs.OK
}

func (h *handle) Read(_ context.Context, p []byte, off int64) (fuse.ReadResult, syscall.Errno) {
	img, path := h.node.logAndLocate("read")
	n, err := img.ReadAt(path, p, off)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return fuse.ReadResultData(p[:n]), errno(err)
}

// atEnd stands for the file's end, in place of the offset of a write.
const atEnd = -1

// appendAware marks the writes that append. Only the raw request tells: fcntl can
// change O_APPEND on an open file, and it does not apply to the pages of a mapping.
type appendAware struct{ fuse.RawFileSystem }

// Writev is where go-fuse first sends every write.
func (a appendAware) Writev(cancel <-chan struct{}, in *fuse.WriteIn, data [][]byte) (uint32, fuse.Status) {
	if in.Flags&syscall.O_APPEND != 0 && in.WriteFlags&fuse.WRITE_CACHE == 0 {
		// The kernel's idea of the end is stale if another program has appended since.
		offset := int64(atEnd)
		in.Offset = uint64(offset)
	}
	return a.RawFileSystem.Writev(cancel, in, data)
}

func (h *handle) Write(_ context.Context, p []byte, off int64) (uint32, syscall.Errno) {
	n := h.node
	img, path := n.logAndLocate("write")
	err := n.update(img, func(tx *sfscore.Tx) error {
		e, err := n.entry(tx, path)
		if err != nil {
			return err
		}
		if off == atEnd {
			off = e.Size()
		}
		if err := tx.WriteAt(path, p, off); err != nil {
			return err
		}
		n.noteWrite(tx, path, p, off, e.Size())
		return nil
	})
	if err != nil {
		return 0, errno(err)
	}
	return uint32(len(p)), fs.OK
}
