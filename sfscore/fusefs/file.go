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
type handle struct {
	node      *node
	appending bool
}

var (
	_ fs.NodeOpener   = (*node)(nil)
	_ fs.FileReader   = (*handle)(nil)
	_ fs.FileWriter   = (*handle)(nil)
	_ fs.FileReleaser = (*handle)(nil)
)

// Open leaves O_TRUNC to the Setattr that the kernel sends for it.
func (n *node) Open(_ context.Context, flags uint32) (fs.FileHandle, uint32, syscall.Errno) {
	n.logAndLocate("open")
	return n.open(flags), fuse.FOPEN_DIRECT_IO, fs.OK
}

func (n *node) open(flags uint32) *handle {
	n.opened++
	return &handle{n, flags&syscall.O_APPEND != 0}
}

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

func (h *handle) Write(_ context.Context, p []byte, off int64) (uint32, syscall.Errno) {
	img, path := h.node.logAndLocate("write")
	err := img.Update(context.Background(), func(tx *sfscore.Tx) error {
		// The kernel's idea of the end is stale if another program has appended since.
		if h.appending {
			e, err := tx.Stat(path)
			if err != nil {
				return err
			}
			off = e.Size()
		}
		return tx.WriteAt(path, p, off)
	})
	if err != nil {
		return 0, errno(err)
	}
	return uint32(len(p)), fs.OK
}
