package sfscore

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Mkdir makes an empty directory at path, which must not exist. If no two free
// blocks are adjacent, it moves others aside as safely as [Tx.Defrag] does.
func (tx *Tx) Mkdir(path string) error {
	at, err := tx.resolve(path, true)
	if err == nil {
		_, err = tx.mkdir(at)
	}
	return pathError("mkdir", path, err)
}

func (tx *Tx) mkdir(at resolvedPath) (*Entry, error) {
	if at.entry != nil {
		return nil, ErrExist
	}
	if err := at.dir.checkRoom(at.name); err != nil {
		return nil, err
	}
	pair, err := tx.allocatePair()
	if err != nil {
		return nil, err
	}
	tx.refresh(at.parent)
	return tx.addDirectory(at, pair), nil
}

// addDirectory makes a directory in a pair of blocks that is allocated already.
func (tx *Tx) addDirectory(at resolvedPath, pair layout.Pos) *Entry {
	e := at.dir.add(at.parent, at.name, pair, layout.DirFlag)
	tx.blankDirectory(e).moveTo(pair)
	return e
}

// MkdirAll makes the directory at path and any parents that it lacks. A
// directory that exists is no error.
func (tx *Tx) MkdirAll(path string) error {
	return pathError("mkdir", path, tx.mkdirAll(path))
}

func (tx *Tx) mkdirAll(path string) (err error) {
	if err := tx.checkUsable(true); err != nil {
		return err
	}
	if path == "" {
		return ErrNotExist
	}
	var made []*Entry
	defer func() {
		for _, e := range slices.Backward(made) {
			if err != nil {
				tx.refresh(e)
				_ = tx.remove(e) // it is new and empty, so this cannot fail
			}
		}
	}()
	names := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	e := tx.root
	for i, name := range names {
		at, err := tx.lookup(e, name)
		if err != nil {
			return err
		}
		e = at.entry
		if e != nil {
			continue
		}
		if need := (len(names) - i) * layout.DirBlocks; need > tx.freeBlocks() && len(made) == 0 {
			return noSpace(int64(need), tx.freeBlocks())
		}
		if e, err = tx.mkdir(at); err != nil {
			return err
		}
		made = append(made, e)
	}
	if !e.IsDir() {
		return ErrExist
	}
	return nil
}
