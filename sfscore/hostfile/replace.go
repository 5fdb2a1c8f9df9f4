// Package hostfile replaces files on the host safely. The old contents stay
// until the new ones are complete, and the file keeps its owner and permissions.
package hostfile

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"syscall"
)

// A folder is a place where names are looked up: an *os.Root, or the whole host.
type folder interface {
	OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error)
	Rename(oldName, newName string) error
	Remove(name string) error
}

type wholeHost struct{}

func (wholeHost) OpenFile(name string, flag int, perm fs.FileMode) (*os.File, error) {
	return os.OpenFile(name, flag, perm)
}
func (wholeHost) Rename(oldName, newName string) error { return os.Rename(oldName, newName) }
func (wholeHost) Remove(name string) error             { return os.Remove(name) }

// A Replacement is a temporary file that becomes another file's contents on Commit.
//
// Commit renames it over the target. Where that is impossible or would change
// the target's owner, Commit copies it into the target instead.
type Replacement struct {
	*os.File
	folder     folder
	target     string
	exists     bool
	tempFolder folder
	tempName   string // empty once there is nothing left to remove
	inPlace    bool
}

// Replace starts new contents for the regular file at path, which need not
// exist. It follows symbolic links, and fails if the file is write-protected.
func Replace(path string) (*Replacement, error) {
	target, err := FollowLinks(path)
	if err != nil {
		return nil, err
	}
	return replace(wholeHost{}, target)
}

// ReplaceIn is [Replace] for a file in root that is not a symbolic link.
func ReplaceIn(root *os.Root, name string) (*Replacement, error) { return replace(root, name) }

func replace(in folder, target string) (*Replacement, error) {
	old, err := statWritable(in, target)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	r := &Replacement{folder: in, target: target, exists: old != nil}
	dir, _ := filepath.Split(target)
	err = r.createTemp(in, dir)
	// A folder can also be full, as one of a mounted image soon is.
	if r.exists && (isRefusal(err) || errors.Is(err, syscall.ENOSPC)) {
		r.inPlace = true
		err = r.createTemp(wholeHost{}, os.TempDir()+string(filepath.Separator))
	}
	if err != nil {
		return nil, err
	}
	if r.exists && !r.inPlace {
		r.inPlace = !copyOwner(r.File, old)
		_ = r.Chmod(old.Mode().Perm()) // FAT and some shares have no permissions to keep
	}
	return r, nil
}

// statWritable opens the file to find out whether it may be written. A rename would not ask.
func statWritable(in folder, name string) (fs.FileInfo, error) {
	f, err := in.OpenFile(name, os.O_WRONLY, 0)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return f.Stat()
}

func (r *Replacement) createTemp(in folder, dir string) (err error) {
	perm := fs.FileMode(0o666)
	if r.exists {
		perm = 0o600 // the old file may be private
	}
	r.tempFolder = in
	r.tempName = dir + ".sfsh-" + strconv.FormatUint(rand.Uint64(), 36)
	r.File, err = in.OpenFile(r.tempName, os.O_RDWR|os.O_CREATE|os.O_EXCL, perm)
	return err
}

// isRefusal reports whether err means that a folder's entries cannot be changed,
// as in a read-only folder or for a bind-mounted file.
func isRefusal(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS) ||
		errors.Is(err, syscall.EBUSY) || errors.Is(err, syscall.EXDEV)
}

// Commit closes the replacement and makes it the target's contents. With sync
// it waits until the change is on the medium; the caller has synced the data.
func (r *Replacement) Commit(sync bool) error {
	defer r.Discard()
	if err := r.Close(); err != nil {
		return err
	}
	if r.inPlace {
		return r.copyInPlace(sync)
	}
	err := r.folder.Rename(r.tempName, r.target)
	if r.exists && isRefusal(err) {
		return r.copyInPlace(sync)
	}
	if err != nil {
		return errors.Unwrap(err) // without the temporary name
	}
	r.tempName = ""
	if !sync {
		return nil
	}
	if err := r.syncFolder(); err != nil {
		return fmt.Errorf("the file is written, but its folder could not be synced: %w", errors.Unwrap(err))
	}
	return nil
}

// Discard removes the temporary file. After Commit it does nothing.
func (r *Replacement) Discard() {
	_ = r.Close()
	if r.tempName != "" {
		_ = r.tempFolder.Remove(r.tempName)
		r.tempName = ""
	}
}

func (r *Replacement) syncFolder() error {
	dir, err := r.folder.OpenFile(filepath.Dir(r.target), os.O_RDONLY, 0)
	if err == nil {
		err = dir.Sync()
		_ = dir.Close()
	}
	if cannotSync(err) {
		return nil
	}
	return err
}

// cannotSync reports whether err means that this kind of folder has no fsync,
// as on Windows and on VirtualBox shares.
func cannotSync(err error) bool {
	return errors.Is(err, syscall.EINVAL) || errors.Is(err, errors.ErrUnsupported) || errors.Is(err, fs.ErrPermission)
}

func (r *Replacement) copyInPlace(sync bool) error {
	source, err := r.tempFolder.OpenFile(r.tempName, os.O_RDONLY, 0)
	if err != nil {
		return err
	}
	defer func() { _ = source.Close() }()
	target, err := r.folder.OpenFile(r.target, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	defer func() { _ = target.Close() }()
	oldSize, oldErr := target.Seek(0, io.SeekEnd)
	newSize, newErr := source.Seek(0, io.SeekEnd)
	if err := errors.Join(oldErr, newErr); err != nil {
		return err
	}

	// The file grows first, so that a full disk shows before any old byte is lost.
	if err := copyRange(target, source, oldSize, newSize); err != nil {
		_ = target.Truncate(oldSize)
		return err
	}
	err = copyRange(target, source, 0, min(oldSize, newSize))
	if err == nil {
		err = target.Truncate(newSize)
	}
	if err == nil && sync {
		err = target.Sync()
	}
	if err == nil {
		err = target.Close()
	}
	if err != nil {
		r.tempName = ""
		return fmt.Errorf("%w; the file is partly overwritten, and its new contents are in %s", errors.Unwrap(err), source.Name())
	}
	return nil
}

func copyRange(target io.WriterAt, source io.ReaderAt, start, end int64) error {
	_, err := io.Copy(io.NewOffsetWriter(target, start), io.NewSectionReader(source, start, max(end-start, 0)))
	return err
}

// FollowLinks returns the path of the file that writing to path would write.
// Unlike [filepath.EvalSymlinks], it also follows a link whose target does not exist.
func FollowLinks(path string) (string, error) {
	const maxLinks = 40
	for range maxLinks {
		target, err := os.Readlink(path)
		if err != nil {
			return path, nil //nolint:nilerr // it is no link, and opening it reports anything else
		}
		if !filepath.IsAbs(target) {
			dir, _ := filepath.Split(path)
			target = dir + target // Join would drop "link/..", which the host resolves otherwise
		}
		path = target
	}
	return "", syscall.ELOOP
}
