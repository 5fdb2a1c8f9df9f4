//go:build linux && (amd64 || arm64)

package testdriver_test

import (
	"context"
	"syscall"
	"testing"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
)

// A forgetfulNode gives each lookup a new inode, as 9p does. Landlock's rules then match nothing.
type forgetfulNode struct{ *fs.LoopbackNode }

func (n *forgetfulNode) Lookup(ctx context.Context, name string, out *fuse.EntryOut) (*fs.Inode, syscall.Errno) {
	child, errno := n.LoopbackNode.Lookup(ctx, name, out)
	if errno != 0 || !child.IsDir() {
		return child, errno
	}
	return n.NewInode(ctx, &forgetfulNode{&fs.LoopbackNode{RootData: n.RootData}}, fs.StableAttr{Mode: child.Mode()}), 0
}

func TestUnreadableClassFolderStopsTheClass(t *testing.T) {
	f, functions := newClassFolder(t)
	needSandbox(t)
	f.wantHost(functions+"right all/a; right all/b; mkdir mnt", "")
	root := &forgetfulNode{&fs.LoopbackNode{RootData: &fs.LoopbackRoot{Path: f.dir + "/all"}}}
	server, err := fs.Mount(f.dir+"/mnt", root, &fs.Options{MountOptions: fuse.MountOptions{DirectMount: true}})
	if err != nil {
		t.Skip("this needs FUSE: ", err)
	}
	defer func() { must(t, server.Unmount()) }()
	f.wantNoRows("the sandbox cannot read mnt/a", "mnt")
}
