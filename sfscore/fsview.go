package sfscore

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"slices"
)

// FS returns a read-only view of the image. An open file or directory keeps
// the contents that it had when it was opened. Entries that no path can name,
// which only a damaged image has, are left out.
//
// Each call is a transaction of its own, so use the [Tx] inside [Image.View] and [Image.Update].
func (img *Image) FS() fs.FS { return imageFS{img} }

type imageFS struct{ img *Image }

// Open implements fs.FS.
func (f imageFS) Open(name string) (fs.File, error) {
	return viewFS(f, "open", name, func(tx *Tx, e *Entry) (fs.File, error) {
		if !e.IsDir() {
			data, err := tx.ReadFile(name)
			return &openFSFile{bytes.NewReader(data), opened{fsInfo{e}}}, err
		}
		entries, err := tx.ReadDir(name)
		dir := &openFSDir{opened: opened{fsInfo{e}}, path: name}
		for _, e := range slices.CompactFunc(entries, func(a, b *Entry) bool { return a.name == b.name }) {
			if Addressable(e.name) {
				dir.rest = append(dir.rest, e)
			}
		}
		return dir, err
	})
}

// Stat implements fs.StatFS.
func (f imageFS) Stat(name string) (fs.FileInfo, error) {
	return viewFS(f, "stat", name, func(_ *Tx, e *Entry) (fs.FileInfo, error) { return fsInfo{e}, nil })
}

// viewFS runs get on the entry at name, by the rules of io/fs for names and errors.
func viewFS[T any](f imageFS, op, name string, get func(*Tx, *Entry) (T, error)) (T, error) {
	var none T
	if !fs.ValidPath(name) {
		return none, pathError(op, name, fs.ErrInvalid)
	}
	result, err := view(f.img, func(tx *Tx) (T, error) {
		e, err := tx.Stat(name)
		if err != nil {
			return none, err
		}
		return get(tx, e)
	})
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		return none, &fs.PathError{Op: op, Path: name, Err: pe.Err}
	}
	return result, err
}

// fsInfo gives the root the name that io/fs has for it.
type fsInfo struct{ *Entry }

func (i fsInfo) Name() string {
	if i.parent == nil {
		return "."
	}
	return i.name
}

type opened struct{ info fsInfo }

func (o opened) Stat() (fs.FileInfo, error) { return o.info, nil }
func (opened) Close() error                 { return nil }

type openFSFile struct {
	*bytes.Reader
	opened
}

type openFSDir struct {
	opened
	path string
	rest []fs.DirEntry
}

func (d *openFSDir) Read([]byte) (int, error) { return 0, pathError("read", d.path, ErrIsDir) }

func (d *openFSDir) ReadDir(n int) ([]fs.DirEntry, error) {
	if n > 0 && len(d.rest) == 0 {
		return nil, io.EOF
	}
	if n <= 0 || n > len(d.rest) {
		n = len(d.rest)
	}
	entries := d.rest[:n:n]
	d.rest = d.rest[n:]
	return entries, nil
}
