package sfscore

import "context"

// The methods here run one method of Tx in a transaction of its own.

func view[T any](img *Image, get func(*Tx) (T, error)) (result T, err error) {
	err = img.View(context.Background(), func(tx *Tx) error {
		result, err = get(tx)
		return err
	})
	return result, err
}

func (img *Image) update(change func(*Tx) error) error {
	return img.Update(context.Background(), change)
}

// Stat is [Tx.Stat] as one operation.
func (img *Image) Stat(path string) (*Entry, error) {
	return view(img, func(tx *Tx) (*Entry, error) { return tx.Stat(path) })
}

// ReadDir is [Tx.ReadDir] as one operation.
func (img *Image) ReadDir(path string) ([]*Entry, error) {
	return view(img, func(tx *Tx) ([]*Entry, error) { return tx.ReadDir(path) })
}

// ReadFile is [Tx.ReadFile] as one operation.
func (img *Image) ReadFile(path string) ([]byte, error) {
	return view(img, func(tx *Tx) ([]byte, error) { return tx.ReadFile(path) })
}

// ReadAt is [Tx.ReadAt] as one operation.
func (img *Image) ReadAt(path string, p []byte, off int64) (int, error) {
	return view(img, func(tx *Tx) (int, error) { return tx.ReadAt(path, p, off) })
}

// Usage is [Tx.Usage] as one operation.
func (img *Image) Usage() (Usage, error) { return view(img, (*Tx).Usage) }

// Check is [Tx.Check] as one operation.
func (img *Image) Check() ([]Finding, error) { return view(img, (*Tx).Check) }

// Create is [Tx.Create] as one operation.
func (img *Image) Create(path string) error {
	return img.update(func(tx *Tx) error { return tx.Create(path) })
}

// WriteFile is [Tx.WriteFile] as one operation.
func (img *Image) WriteFile(path string, data []byte) error {
	return img.update(func(tx *Tx) error { return tx.WriteFile(path, data) })
}

// WriteAt is [Tx.WriteAt] as one operation.
func (img *Image) WriteAt(path string, p []byte, off int64) error {
	return img.update(func(tx *Tx) error { return tx.WriteAt(path, p, off) })
}

// Append is [Tx.Append] as one operation.
func (img *Image) Append(path string, data []byte) error {
	return img.update(func(tx *Tx) error { return tx.Append(path, data) })
}

// Truncate is [Tx.Truncate] as one operation.
func (img *Image) Truncate(path string, size int64) error {
	return img.update(func(tx *Tx) error { return tx.Truncate(path, size) })
}

// Mkdir is [Tx.Mkdir] as one operation.
func (img *Image) Mkdir(path string) error {
	return img.update(func(tx *Tx) error { return tx.Mkdir(path) })
}

// MkdirAll is [Tx.MkdirAll] as one operation.
func (img *Image) MkdirAll(path string) error {
	return img.update(func(tx *Tx) error { return tx.MkdirAll(path) })
}

// Remove is [Tx.Remove] as one operation.
func (img *Image) Remove(path string) error {
	return img.update(func(tx *Tx) error { return tx.Remove(path) })
}

// Rmdir is [Tx.Rmdir] as one operation.
func (img *Image) Rmdir(path string) error {
	return img.update(func(tx *Tx) error { return tx.Rmdir(path) })
}

// RemoveAll is [Tx.RemoveAll] as one operation.
func (img *Image) RemoveAll(path string) error {
	return img.update(func(tx *Tx) error { return tx.RemoveAll(path) })
}

// Rename is [Tx.Rename] as one operation.
func (img *Image) Rename(oldPath, newPath string) error {
	return img.update(func(tx *Tx) error { return tx.Rename(oldPath, newPath) })
}

// Sync waits until every change so far is on the medium.
func (img *Image) Sync() error {
	return img.View(context.Background(), func(*Tx) error {
		if writable := img.writeRefusal() == nil; !writable {
			return nil
		}
		return pathError("sync", img.name, img.disk.Sync())
	})
}
