//go:build (linux || darwin) && (amd64 || arm64)

package fusefs

import (
	"cmp"
	"context"
	"strings"
	"syscall"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var (
	_ fs.NodeLookuper  = (*node)(nil)
	_ fs.NodeReaddirer = (*node)(nil)
	_ fs.NodeMkdirer   = (*node)(nil)
	_ fs.NodeCreater   = (*node)(nil)
	_ fs.NodeMknoder   = (*node)(nil)
	_ fs.NodeUnlinker  = (*node)(nil)
	_ fs.NodeRmdirer   = (*node)(nil)
	_ fs.NodeRenamer   = (*node)(nil)
	_ fs.NodeLinker    = (*node)(nil)
	_ fs.NodeSymlinker = (*node)(nil)
)

// pathOf returns the path of name in the directory n.
func (n *node) pathOf(name string) string {
	if _, path := n.locate(); path != "" {
		return strings.TrimSuffix(path, "/") + "/" + name
	}
	return ""
}

// logChild logs a callback on name in the directory n, and returns its path.
func (n *node) logChild(callback, name string) string {
	path := n.pathOf(name)
	n.logCall(callback, path)
	return path
}

// child returns the node for an entry of n, which is the same one each time.
func (n *node) child(ctx context.Context, e *sfscore.Entry) *fs.Inode {
	child := n.GetChild(e.Name())
	if child == nil || child.IsDir() != e.IsDir() {
		n.forget(e.Name())
		child = n.NewPersistentInode(ctx, &node{volume: n.volume}, fs.StableAttr{Mode: typeBits(e)})
		n.AddChild(e.Name(), child, true)
	}
	return child
}

// forget lets go of the node of a name that is gone.
func (n *node) forget(name string) {
	if child := n.GetChild(name); child != nil {
		n.RmChild(name)
		child.ForgetPersistent()
	}
}

func (n *node) lookup(ctx context.Context, path string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	e, err := n.img.Stat(path)
	if err != nil {
		return nil, errno(err)
	}
	n.fillAttr(e, &out.Attr)
	return n.child(ctx, e), fs.OK
}

// Lookup is logged as getattr, which is what it is to a driver written with libfuse.
func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	child, code := n.lookup(ctx, n.logChild("getattr", name), out)
	if code == syscall.ENOENT {
		n.forget(name)
	}
	return child, code
}

func (n *node) Readdir(ctx context.Context) (fs.DirStream, syscall.Errno) {
	img, path := n.logAndLocate("readdir")
	entries, err := img.ReadDir(path)
	if err != nil {
		return nil, errno(err)
	}
	_, parent := n.Parent()
	list := []fuse.DirEntry{dirEntry(".", &n.Inode), dirEntry("..", cmp.Or(parent, &n.Inode))}
	for _, e := range entries {
		// The kernel would fail the whole listing over one such name in a damaged image.
		if name := e.Name(); sfscore.Addressable(name) && name != list[len(list)-1].Name {
			list = append(list, dirEntry(name, n.child(ctx, e)))
		}
	}
	return fs.NewListDirStream(list), fs.OK
}

func dirEntry(name string, inode *fs.Inode) fuse.DirEntry {
	return fuse.DirEntry{Name: name, Mode: inode.Mode(), Ino: inode.StableAttr().Ino}
}

func (n *node) createChild(ctx context.Context, path string, create func(string) error, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	if err := create(path); err != nil {
		return nil, errno(err)
	}
	return n.lookup(ctx, path, out)
}

func (n *node) Mkdir(ctx context.Context, name string, _ uint32, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	return n.createChild(ctx, n.logChild("mkdir", name), n.img.Mkdir, out)
}

func (n *node) Create(ctx context.Context, name string, flags, _ uint32, out *fuse.EntryOut) (*fs.Inode, fs.FileHandle, uint32, syscall.Errno) {
	child, code := n.createChild(ctx, n.logChild("create", name), n.img.Create, out)
	if code != fs.OK {
		return nil, nil, 0, code
	}
	return child, nodeOf(child).open(flags), fuse.FOPEN_DIRECT_IO, fs.OK
}

func (n *node) Mknod(ctx context.Context, name string, mode, _ uint32, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	path := n.logChild("mknod", name)
	if mode&syscall.S_IFMT != syscall.S_IFREG {
		return nil, syscall.EPERM
	}
	return n.createChild(ctx, path, n.img.Create, out)
}

func (n *node) Link(_ context.Context, _ fs.InodeEmbedder, name string, _ *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	n.logChild("link", name)
	return nil, syscall.EPERM
}

func (n *node) Symlink(_ context.Context, _, name string, _ *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	n.logChild("symlink", name)
	return nil, syscall.EPERM
}

func (n *node) Unlink(_ context.Context, name string) syscall.Errno {
	path := n.logChild("unlink", name)
	return n.removeName(name, func(tx *sfscore.Tx) error { return tx.Remove(path) })
}

func (n *node) Rmdir(_ context.Context, name string) syscall.Errno {
	path := n.logChild("rmdir", name)
	return n.removeName(name, func(tx *sfscore.Tx) error { return tx.Rmdir(path) })
}

func (n *node) Rename(_ context.Context, name string, newParent fs.InodeEmbedder, newName string, flags uint32) syscall.Errno {
	const noReplace = 1
	parent := nodeOf(newParent.EmbeddedInode())
	from := n.pathOf(name)
	to := parent.pathOf(newName)
	n.logCall("rename", from+" "+to)
	if flags&^noReplace != 0 {
		return syscall.EINVAL
	}
	return parent.removeName(newName, func(tx *sfscore.Tx) error {
		if _, err := tx.Stat(to); err == nil && flags == noReplace {
			return sfscore.ErrExist
		}
		return tx.Rename(from, to)
	})
}

// removeName runs a change that takes the name from whatever has it in n. A file
// that is open moves to memory, and lives on there until it is closed.
func (n *node) removeName(name string, change func(*sfscore.Tx) error) syscall.Errno {
	old := nodeOf(n.GetChild(name))
	var unlinked *sfscore.Image
	// The kernel's context is not passed on: any signal to the caller would cancel the change.
	err := n.img.Update(context.Background(), func(tx *sfscore.Tx) error {
		if old != nil && old.opened > 0 {
			if data, err := tx.ReadFile(n.pathOf(name)); err == nil {
				unlinked = sfscore.NewMemory(nil)
				if err := unlinked.WriteFile(unlinkedPath, data); err != nil {
					return err
				}
			}
		}
		return change(tx)
	})
	if err == nil && old != nil {
		old.unlinked = unlinked
		n.forget(name)
	}
	return errno(err)
}

// nodeOf returns the node behind an inode, or nil for nil.
func nodeOf(inode *fs.Inode) *node {
	if inode == nil {
		return nil
	}
	n, _ := inode.Operations().(*node)
	return n
}
