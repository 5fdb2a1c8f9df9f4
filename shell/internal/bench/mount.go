//go:build unix

package main

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"syscall"
)

const (
	pieceSize = 4096
	pieces    = 7 << 20 / pieceSize
	mountDirs = 60
)

// A mountPoint is a folder with a file system on it.
type mountPoint string

// mountJobs mounts an SFS and an ext2 image, and returns the jobs that compare the two.
func (w *scratchDir) mountJobs() (jobs []*job, unmount func(), err error) {
	const ours, peer = mountPoint("sfs-mount"), mountPoint("ext2-mount")
	unmount = func() {
		for _, m := range []mountPoint{ours, peer} {
			if runQuietly("umount", string(m)) != nil {
				_ = runQuietly("fusermount", "-u", string(m))
			}
		}
	}
	err = errors.Join(
		os.Mkdir(string(ours), 0o777), os.Mkdir(string(peer), 0o777),
		runQuietly(w.sfsh, "mkfs", "mount.sfs"), w.emptyExt2("mount.ext2"),
		runQuietly(w.sfsh, "mount", "-b", "-i", "mount.sfs", string(ours)),
		runQuietly("fuse2fs", "mount.ext2", string(peer), "-o", "fakeroot,direct_io,attr_timeout=0,entry_timeout=0"),
	)
	if err != nil {
		return nil, unmount, err
	}
	both := func(name string, side func(mountPoint) timedCommand) *job {
		return &job{"mount: " + name, side(ours), side(peer), func() error { return runQuietly(w.sfsh, "fsck", "mount.sfs") }}
	}
	return []*job{
		both("write 7 MiB in 4 KiB calls", func(m mountPoint) timedCommand { return timedCommand{reset: m.removeFile, work: m.writeFile} }),
		both("read it so", func(m mountPoint) timedCommand {
			return timedCommand{reset: m.ensure("big", m.writeFile), work: m.readFile}
		}),
		both("create 900 files in 60 directories", func(m mountPoint) timedCommand {
			return timedCommand{reset: m.removeTree, work: m.writeTree}
		}),
		both("ls -lR of them", func(m mountPoint) timedCommand {
			return timedCommand{reset: m.ensure("d00", m.writeTree), args: []string{"ls", "-lR", string(m)}}
		}),
	}, unmount, nil
}

func (m mountPoint) at(name string) string { return string(m) + "/" + name }

// ensure returns a function that calls create if name is missing.
func (m mountPoint) ensure(name string, create func() error) func() error {
	return func() error {
		if _, err := os.Stat(m.at(name)); err == nil {
			return nil
		}
		return create()
	}
}

// transfer opens a file, and reads or writes it in count calls of size bytes.
// It makes the system calls itself, since os.File would add others.
func transfer(path string, flag int, call func(int, []byte) (int, error), count, size int) error {
	fd, err := syscall.Open(path, flag, 0o644)
	if err != nil {
		return err
	}
	piece := make([]byte, size)
	piece[0] = 1
	for range count {
		if n, err := call(fd, piece); n != size {
			return errors.Join(cmp.Or(err, errors.New("a short transfer")), syscall.Close(fd))
		}
	}
	return syscall.Close(fd)
}

func (m mountPoint) removeFile() error { return os.RemoveAll(m.at("big")) }

func (m mountPoint) writeFile() error {
	return transfer(m.at("big"), syscall.O_WRONLY|syscall.O_CREAT, syscall.Write, pieces, pieceSize)
}

func (m mountPoint) readFile() error {
	return transfer(m.at("big"), syscall.O_RDONLY, syscall.Read, pieces, pieceSize)
}

func (m mountPoint) removeTree() error {
	errs := make([]error, mountDirs)
	for d := range errs {
		errs[d] = os.RemoveAll(m.at(fmt.Sprintf("d%02d", d)))
	}
	return errors.Join(errs...)
}

func (m mountPoint) writeTree() error {
	const files, size = 15, 100
	for d := range mountDirs {
		dir := m.at(fmt.Sprintf("d%02d", d))
		if err := os.Mkdir(dir, 0o777); err != nil {
			return err
		}
		for f := range files {
			if err := transfer(fmt.Sprintf("%s/f%02d", dir, f), syscall.O_WRONLY|syscall.O_CREAT, syscall.Write, 1, size); err != nil {
				return err
			}
		}
	}
	return nil
}
