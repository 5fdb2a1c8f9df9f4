package disk

import (
	"errors"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
)

// A Draft is a new file that takes the place of another only once it is whole.
type Draft struct {
	*os.File
	target string
}

// NewDraft creates an empty draft beside path, or beside what path links to.
func NewDraft(path string) (*Draft, error) {
	if target, err := filepath.EvalSymlinks(path); err == nil {
		path = target
	}
	dir, _ := filepath.Split(path)
	name := dir + ".sfsh-" + strconv.FormatUint(rand.Uint64(), 36)
	f, err := os.OpenFile(name, os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, err
	}
	return &Draft{f, path}, nil
}

// Publish closes the draft and moves it into place. old is the locked file
// that it replaces and takes its permissions from, or nil.
func (d *Draft) Publish(old *File, sync bool) error {
	if old != nil {
		// Folders without permissions (FAT, some shares) refuse, harmlessly.
		_ = d.Chmod(old.identity.Mode() & fs.ModePerm)
		if !canReplaceOpen {
			_ = old.Close() // nothing was written to it
		}
	}
	if err := d.Close(); err != nil {
		return err
	}
	if err := os.Rename(d.Name(), d.target); err != nil {
		return errors.Unwrap(err)
	}
	if sync {
		return syncFolder(filepath.Dir(d.target))
	}
	return nil
}

// Discard removes a draft that was not published.
func (d *Draft) Discard() {
	_ = d.Close()
	_ = os.Remove(d.Name())
}
