package commands

import (
	"cmp"
	"context"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"syscall"

	"github.com/sfsh-dev/sfsh/commands/internal/glob"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Name is an entry of a directory, in the image or on the host.
type Name struct {
	Text  string
	IsDir bool
}

// List returns the entries of the directory dir, on the host if kind says so.
// "" is the current directory. It takes no lock, so that it never waits for another program.
func (s *Session) List(ctx context.Context, kind Kind, dir string) (names []Name, err error) {
	if kind.OnHost() {
		entries, err := os.ReadDir(cmp.Or(dir, "."))
		for _, e := range entries {
			isDir := e.IsDir()
			if e.Type()&fs.ModeSymlink != 0 {
				info, err := os.Stat(filepath.Join(dir, e.Name()))
				isDir = err == nil && info.IsDir()
			}
			names = append(names, Name{e.Name(), isDir})
		}
		return names, err
	}
	if err := s.needImage(); err != nil {
		return nil, err
	}
	defer s.muteTrace()()
	img := s.img
	if img.HostPath() != "" {
		file, err := os.Open(img.HostPath())
		if err != nil {
			return nil, err
		}
		defer func() { _ = file.Close() }()
		opts := &sfscore.Options{Edition: s.config.Edition, Force: s.config.Force, ReadOnly: true}
		if img, err = sfscore.OpenDevice(sizedFile{file}, opts); err != nil {
			return nil, err
		}
	}
	err = img.View(ctx, func(tx *sfscore.Tx) error {
		names, err = s.listImage(tx, dir)
		return err
	})
	return names, err
}

// A sizedFile has a Size method, so that sfscore does not have to search for the end of the file.
type sizedFile struct{ *os.File }

func (f sizedFile) Size() int64 {
	size, _ := f.Seek(0, io.SeekEnd) // an error makes it too short to be an image
	return size
}

func (s *Session) listImage(tx *sfscore.Tx, dir string) (names []Name, err error) {
	entries, err := tx.ReadDir(s.absolute(cmp.Or(dir, ".")))
	for _, e := range entries {
		// As part of a path, such a name from a damaged image would lead somewhere else.
		if sfscore.Addressable(e.Name()) {
			names = append(names, Name{e.Name(), e.IsDir()})
		}
	}
	return names, err
}

// Glob returns the sorted paths that match a pattern of sh, on the host if kind
// says so. A pattern without wildcards gives its own text, which need not exist.
func (s *Session) Glob(ctx context.Context, kind Kind, pattern string) (matches []string, err error) {
	if text, ok := glob.Literal(pattern); ok {
		return []string{text}, nil
	}
	expand := func(list func(dir string) ([]Name, error), exists func(path string) bool) error {
		matches, err = glob.Expand(pattern, glob.Source{Exists: exists, Names: func(dir string) (texts []string, err error) {
			names, err := list(dir)
			if errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR) || errors.Is(err, fs.ErrPermission) {
				err = nil
			}
			for _, name := range names {
				texts = append(texts, name.Text)
			}
			return texts, cmp.Or(err, ctx.Err())
		}})
		return paths.Error(pattern, err)
	}
	if kind.OnHost() {
		err = expand(
			func(dir string) ([]Name, error) { return s.List(ctx, kind, dir) },
			func(path string) bool { _, err := os.Lstat(path); return err == nil })
		return matches, err
	}
	if err := s.needImage(); err != nil {
		return nil, err
	}
	err = s.img.View(ctx, func(tx *sfscore.Tx) error {
		return expand(
			func(dir string) ([]Name, error) { return s.listImage(tx, dir) },
			func(path string) bool { _, err := tx.Stat(s.absolute(path)); return err == nil })
	})
	return matches, err
}
