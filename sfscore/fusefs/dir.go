//go:build (linux || darwin) && (amd64 || arm64)

package fusefs

import (
	"context"
	"strings"
	"syscall"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var (
	_ fs.NodeLookuper  = (*node)(nil)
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

// lookup returns the node for the entry at path, which is in the directory n.
func (n *node) lookup(ctx context.Context, tx *sfscore.Tx, path string, out *fuse.EntryOut) (*node, error) {
	e, err := tx.Stat(path)
	if err != nil {
		return nil, err
	}
	child := nodeOf(n.child(ctx, e))
	child.verify(tx, e)
	child.fillAttr(e, &out.Attr)
	return child, nil
}

// Lookup is logged as getattr, which is what it is to a driver written with libfuse.
func (n *node) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	path := n.logChild("getattr", name)
	var child *node
	code := errno(n.view(n.img, func(tx *sfscore.Tx) (err error) {
		child, err = n.lookup(ctx, tx, path, out)
		return err
	}))
	if code == syscall.ENOENT {
		n.forget(name)
	}
	if code != fs.OK {
		return nil, code
	}
	return &child.Inode, fs.OK
}

// changeEntries runs a change to the entries of the directory n, and moves n's time on.
func (n *node) changeEntries(tx *sfscore.Tx, change func() error) error {
	_, path := n.locate()
	if _, err := n.entry(tx, path); err != nil {
		return err
	}
	if err := change(); err != nil {
		return err
	}
	n.noteChange(tx, path, 0, 0)
	return nil
}

// createChild makes a file or directory at path, which is in the directory n.
func (n *node) createChild(ctx context.Context, path string, mode uint32, create func(*sfscore.Tx, string) error, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	var e *sfscore.Entry
	err := n.update(n.img, func(tx *sfscore.Tx) (err error) {
		if err := n.changeEntries(tx, func() error { return create(tx, path) }); err != nil {
			return err
		}
		e, err = tx.Stat(path)
		return err
	})
	if err != nil {
		return nil, errno(err)
	}
	child := nodeOf(n.child(ctx, e))
	now := time.Now()
	child.attributes = attributes{mode: mode &^ syscall.S_IFMT, accessed: now, modified: now, changed: now, verified: n.epoch}
	child.fillAttr(e, &out.Attr)
	return &child.Inode, fs.OK
}

func (n *node) Mkdir(ctx context.Context, name string, mode uint32, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	return n.createChild(ctx, n.logChild("mkdir", name), mode, (*sfscore.Tx).Mkdir, out)
}

func (n *node) Create(ctx context.Context, name string, _, mode uint32, out *fuse.EntryOut) (*fs.Inode, fs.FileHandle, uint32, syscall.Errno) {
	child, code := n.createChild(ctx, n.logChild("create", name), mode, (*sfscore.Tx).Create, out)
	if code != fs.OK {
		return nil, nil, 0, code
	}
	return child, nodeOf(child).open(), fuse.FOPEN_DIRECT_IO, fs.OK
}

func (n *node) Mknod(ctx context.Context, name string, mode, _ uint32, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	path := n.logChild("mknod", name)
	if mode&syscall.S_IFMT != syscall.S_IFREG {
		return nil, syscall.EPERM
	}
	return n.createChild(ctx, path, mode, (*sfscore.Tx).Create, out)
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
		if parent == n {
			return tx.Rename(from, to)
		}
		return n.changeEntries(tx, func() error { return tx.Rename(from, to) })
	})
}

// removeName runs a change that takes the name from whatever has it in n. A file
// that is open moves to memory, and lives on there until it is closed.
func (n *node) removeName(name string, change func(*sfscore.Tx) error) syscall.Errno {
	old := nodeOf(n.GetChild(name))
	var unlinked *sfscore.Image
	err := n.update(n.img, func(tx *sfscore.Tx) error {
		if old != nil && old.opened > 0 {
			if data, err := tx.ReadFile(n.pathOf(name)); err == nil {
				unlinked = sfscore.NewMemory(nil)
				if err := unlinked.WriteFile(unlinkedPath, data); err != nil {
					return err
				}
			}
		}
		return n.changeEntries(tx, func() error { return change(tx) })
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
