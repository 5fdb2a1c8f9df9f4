//go:build (linux || darwin) && (amd64 || arm64)

package fusefs

import (
	"context"
	"errors"
	"hash/maphash"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A volume is what the nodes of a mount share.
type volume struct {
	img *sfscore.Image
	log func(line string)

	revision   uint64    // of the image, in the mount's last transaction
	epoch      uint64    // counts from 1, and goes up when another program has changed the image
	epochStart time.Time // when that was noticed; a node that is seen for the first time gets this time
	seed       maphash.Seed
	scratch    []byte // for reading a file to take its checksums
}

func newVolume(img *sfscore.Image) (*volume, error) {
	v := &volume{img: img, seed: maphash.MakeSeed(), scratch: make([]byte, transferSize)}
	err := v.view(img, func(*sfscore.Tx) error { return nil })
	v.epoch = 1
	v.epochStart = time.Now()
	return v, err
}

// A node is a file or directory that the kernel knows. Its place in go-fuse's
// tree gives its path, so it follows renames.
// Nodes stay in that tree while their names exist, which keeps inode numbers stable.
type node struct {
	fs.Inode
	*volume
	attributes
	opened int
	// unlinked holds, as orphanPath, a file that lost its name while it was open.
	// The mounted image has no room for nameless files.
	unlinked *sfscore.Image
}

const unlinkedPath = "/(deleted)"

var (
	_ fs.NodeGetattrer = (*node)(nil)
	_ fs.NodeSetattrer = (*node)(nil)
	_ fs.NodeStatfser  = (*node)(nil)
	_ fs.NodeFsyncer   = (*node)(nil)
)

// locate returns where the node is stored. The path of one that is gone is
// empty, which sfscore takes for a missing file.
func (n *node) locate() (*sfscore.Image, string) {
	if n.unlinked != nil {
		return n.unlinked, unlinkedPath
	}
	path := ""
	for at := &n.Inode; !at.IsRoot(); {
		var name string
		name, at = at.Parent()
		if at == nil {
			return n.img, ""
		}
		path = "/" + name + path
	}
	if path == "" {
		path = "/"
	}
	return n.img, path
}

// logAndLocate logs a callback on the node, and locates it.
func (n *node) logAndLocate(callback string) (*sfscore.Image, string) {
	img, path := n.locate()
	n.logCall(callback, path)
	return img, path
}

func (v *volume) logCall(callback, path string) {
	if v.log != nil {
		v.log(callback + " " + path)
	}
}

// errno translates an error of sfscore. Damage and failures of the host are EIO.
func errno(err error) syscall.Errno {
	if err == nil {
		return fs.OK
	}
	if refusal, ok := errors.AsType[sfscore.Errno](err); ok {
		code, _ := errors.AsType[syscall.Errno](refusal)
		return code
	}
	if errors.Is(err, syscall.ENOSPC) {
		return syscall.ENOSPC
	}
	if errors.Is(err, errStale) {
		return syscall.ESTALE
	}
	return syscall.EIO
}

func typeBits(e *sfscore.Entry) uint32 {
	if e.IsDir() {
		return syscall.S_IFDIR
	}
	return syscall.S_IFREG
}

func (n *node) fillAttr(e *sfscore.Entry, out *fuse.Attr) {
	out.Mode = typeBits(e) | n.mode
	out.Size = uint64(e.Size())
	out.Blocks = uint64(e.BlockCount())
	out.Blksize = transferSize
	// For a directory, 1 tells find and others that subdirectories are not counted.
	out.Nlink = 1
	if n.unlinked != nil {
		out.Nlink = 0
	}
	out.SetTimes(&n.accessed, &n.modified, &n.changed)
}

// transferSize is the size of read and write that programs are advised to use.
const transferSize = 128 << 10

// entry looks the node up at path, and verifies its times.
func (n *node) entry(tx *sfscore.Tx, path string) (*sfscore.Entry, error) {
	e, err := tx.Stat(path)
	if err != nil {
		return nil, err
	}
	if e.IsDir() != n.IsDir() {
		return nil, errStale
	}
	n.verify(tx, e)
	return e, nil
}

var errStale = errors.New("another program has put something else at this path")

func (n *node) stat(img *sfscore.Image, path string, out *fuse.Attr) syscall.Errno {
	return errno(n.view(img, func(tx *sfscore.Tx) error {
		e, err := n.entry(tx, path)
		if err == nil {
			n.fillAttr(e, out)
		}
		return err
	}))
}

func (n *node) Getattr(_ context.Context, _ fs.FileHandle, out *fuse.AttrOut) syscall.Errno {
	img, path := n.logAndLocate("getattr")
	return n.stat(img, path, &out.Attr)
}

func (n *node) Setattr(_ context.Context, _ fs.FileHandle, in *fuse.SetAttrIn, out *fuse.AttrOut) syscall.Errno {
	size, resizing := in.GetSize()
	callback, transact := "setattr", n.view
	if resizing {
		callback, transact = "truncate", n.update
	}
	img, path := n.logAndLocate(callback)
	err := transact(img, func(tx *sfscore.Tx) error {
		e, err := n.entry(tx, path)
		if err != nil || !resizing {
			return err
		}
		if err := tx.Truncate(path, int64(size)); err != nil {
			return err
		}
		n.noteChange(tx, path, min(e.Size(), int64(size)), int64(size))
		return nil
	})
	if err != nil {
		return errno(err)
	}
	n.setAttributes(in)
	return n.stat(img, path, &out.Attr)
}

func (n *node) Statfs(_ context.Context, out *fuse.StatfsOut) syscall.Errno {
	n.logAndLocate("statfs")
	usage, err := n.img.Usage()
	free := uint64(usage.FreeBlocks)
	*out = fuse.StatfsOut{
		Blocks: sfscore.BlockCount, Bfree: free, Bavail: free,
		Bsize: sfscore.BlockSize, Frsize: sfscore.BlockSize, NameLen: sfscore.MaxName,
	}
	return errno(err)
}

func (n *node) Fsync(context.Context, fs.FileHandle, uint32) syscall.Errno {
	img, _ := n.logAndLocate("fsync")
	return errno(img.Sync())
}
