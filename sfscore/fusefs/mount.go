//go:build (linux || darwin) && (amd64 || arm64)

package fusefs

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	iofs "io/fs"
	"log"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/hanwen/go-fuse/v2/fs"
	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sfsh-dev/sfsh/sfscore"
	"golang.org/x/sys/unix"
)

// Mount mounts img on the directory dir, and returns once it can be used.
func Mount(img *sfscore.Image, dir string, opts *Options) (*Server, error) {
	target, err := checkMountPoint(img, dir)
	if err != nil {
		return nil, &iofs.PathError{Op: "mount", Path: dir, Err: err}
	}
	if err := Available(); err != nil {
		return nil, err
	}
	v, err := newVolume(img)
	if err != nil {
		return nil, err
	}
	if opts != nil {
		v.log = opts.Log
	}
	never := new(time.Duration(0))
	options := &fs.Options{
		EntryTimeout: never, AttrTimeout: never, NegativeTimeout: never,
		NullPermissions: true, // or chmod 0 would show as 0644
		UID:             uint32(os.Getuid()), GID: uint32(os.Getgid()),
		RootStableAttr: &fs.StableAttr{Ino: 1}, FirstAutomaticIno: 2,
		MountOptions: fuse.MountOptions{
			Name: "sfs", FsName: filepath.Base(cmp.Or(img.HostPath(), "sfs")),
			DisableXAttrs: true, DisableReadDirPlus: true, Logger: log.New(io.Discard, "", 0),
			// One callback at a time, with go-fuse's own bookkeeping: a path
			// cannot go stale between being worked out and being used.
			SingleThreaded: true,
		},
	}
	if img.ReadOnly() {
		options.Options = []string{"ro"}
	}
	addHostOptions(&options.MountOptions)
	server, err := serve(target, &node{volume: v}, options)
	if err != nil {
		return nil, fmt.Errorf("%w: the host refused the mount: %s", ErrUnavailable, strings.TrimSpace(err.Error()))
	}
	s := &Server{done: make(chan struct{})}
	s.unmount = func() error {
		if server.Unmount() == nil {
			return nil
		}
		return detach(target)
	}
	go func() {
		server.Wait()
		close(s.done)
	}()
	return s, nil
}

// serve is fs.Mount, with appendAware in front of the nodes.
func serve(dir string, root *node, options *fs.Options) (*fuse.Server, error) {
	server, err := fuse.NewServer(appendAware{fs.NewNodeFS(root, options)}, dir, &options.MountOptions)
	if err != nil {
		return nil, err
	}
	go server.Serve()
	return server, server.WaitMount()
}

// checkMountPoint returns the absolute path of dir, if img can be mounted there.
func checkMountPoint(img *sfscore.Image, dir string) (string, error) {
	info, err := os.Stat(dir)
	if err != nil {
		return "", errors.Unwrap(err)
	}
	if !info.IsDir() {
		return "", sfscore.ErrNotDir
	}
	if unix.Access(dir, unix.W_OK) != nil && os.Geteuid() != 0 {
		return "", fmt.Errorf("%w: you need write permission for the mount point", iofs.ErrPermission)
	}
	// Each operation looks the image up by its path, which would then lead into the mount and hang.
	resolved, _ := filepath.EvalSymlinks(img.HostPath())
	for _, path := range []string{img.HostPath(), resolved} {
		for i := range len(path) {
			if path[i] != '/' {
				continue
			}
			if above, err := os.Stat(path[:i+1]); err == nil && os.SameFile(above, info) {
				return "", errors.New("the mount would hide the image itself; choose a directory that does not contain the image file")
			}
		}
	}
	return filepath.Abs(dir)
}
