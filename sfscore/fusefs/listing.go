//go:build (linux || darwin) && (amd64 || arm64)

package fusefs

import (
	"cmp"
	"context"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A listing is an open directory. It reads the image at its first entry, and again after each rewind.
type listing struct {
	dir     *node
	entries []fuse.DirEntry // nil until they are read
	next    uint64
}

var (
	_ fs.NodeOpendirHandler = (*node)(nil)
	_ fs.FileReaddirenter   = (*listing)(nil)
	_ fs.FileSeekdirer      = (*listing)(nil)
	_ fs.FileFsyncdirer     = (*listing)(nil)
)

func (n *node) OpendirHandle(context.Context, uint32) (fs.FileHandle, uint32, syscall.Errno) {
	return &listing{dir: n}, 0, fs.OK
}

func (l *listing) Readdirent(ctx context.Context) (*fuse.DirEntry, syscall.Errno) {
	if l.entries == nil {
		if err := l.read(ctx); err != nil {
			return nil, errno(err)
		}
	}
	if l.next >= uint64(len(l.entries)) {
		return nil, fs.OK
	}
	l.next++
	return &l.entries[l.next-1], fs.OK
}

func (l *listing) Seekdir(_ context.Context, offset uint64) syscall.Errno {
	l.next = offset
	if offset == 0 {
		l.entries = nil
	}
	return fs.OK
}

func (l *listing) Fsyncdir(ctx context.Context, flags uint32) syscall.Errno {
	return l.dir.Fsync(ctx, nil, flags)
}

func (l *listing) read(ctx context.Context) error {
	img, path := l.dir.logAndLocate("readdir")
	entries, err := img.ReadDir(path)
	if err != nil {
		return err
	}
	_, parent := l.dir.Parent()
	l.add(".", &l.dir.Inode)
	l.add("..", cmp.Or(parent, &l.dir.Inode))
	for _, e := range entries {
		// In a damaged image, one such name would make the kernel fail the whole listing.
		repeated := e.Name() == l.entries[len(l.entries)-1].Name
		if sfscore.Addressable(e.Name()) && !repeated {
			l.add(e.Name(), l.dir.child(ctx, e))
		}
	}
	return nil
}

func (l *listing) add(name string, inode *fs.Inode) {
	next := uint64(len(l.entries) + 1)
	l.entries = append(l.entries, fuse.DirEntry{Name: name, Mode: inode.Mode(), Ino: inode.StableAttr().Ino, Off: next})
}
