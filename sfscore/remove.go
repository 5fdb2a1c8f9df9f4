package sfscore

import (
	"cmp"
	"errors"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Remove removes the file at path. A directory gives [ErrIsDir].
func (tx *Tx) Remove(path string) error {
	return tx.removePath("remove", path, func(e *Entry) error {
		if e.IsDir() {
			return ErrIsDir
		}
		return nil
	})
}

// Rmdir removes the empty directory at path.
func (tx *Tx) Rmdir(path string) error { return tx.removePath("rmdir", path, tx.emptyDirectory) }

// RmdirEntry is [Tx.Rmdir] for an entry. It needs no lookup, however deep the directory lies.
func (tx *Tx) RmdirEntry(e *Entry) error {
	if err := tx.rmdirEntry(e); err != nil {
		return pathError("rmdir", e.Path(), err)
	}
	return nil
}

func (tx *Tx) rmdirEntry(e *Entry) error {
	if err := cmp.Or(tx.checkOwnEntry(e), tx.checkUsable(true)); err != nil {
		return err
	}
	if e.parent == nil {
		return resolvedPath{}.checkRemovable()
	}
	slot := e.dir.slot(e.Slot())
	if e.dir.removed || string(slot.Name()) != e.name || slot.First() != e.first || slot.Size() != e.size {
		return ErrNotExist // it has changed since it was looked up
	}
	if err := tx.emptyDirectory(e); err != nil {
		return err
	}
	return tx.remove(e)
}

// RemoveAll removes the file or the whole tree at path, which must exist.
func (tx *Tx) RemoveAll(path string) error {
	return tx.removePath("remove", path, func(*Entry) error { return nil })
}

func (tx *Tx) removePath(op, path string, allow func(*Entry) error) error {
	at, err := tx.resolveExisting(path, true)
	if err == nil {
		err = allow(at.entry)
	}
	if err == nil {
		err = at.checkRemovable()
	}
	if err == nil {
		err = tx.remove(at.entry)
	}
	return pathError(op, path, err)
}

// emptyDirectory returns an error unless e is an empty directory.
func (tx *Tx) emptyDirectory(e *Entry) error {
	d, err := tx.directory(e)
	if err == nil && d.freeSlots() < d.len() {
		return ErrNotEmpty
	}
	return err
}

// remove clears e's slot and frees the blocks of all below it. The slots below are not written:
// clearing the top one hides the whole tree at once.
func (tx *Tx) remove(e *Entry) error {
	var blocks treeBlocks
	if err := tx.collectBlocks(e, &blocks); err != nil {
		return err
	}
	e.clearSlot()
	tx.freeTree(&blocks)
	return nil
}

// A treeBlocks has the blocks and directories of a tree.
type treeBlocks struct {
	blocks []layout.Pos
	dirs   []*directory
	seen   blockSet
}

// collectBlocks adds the tree at e to h, and changes nothing.
func (tx *Tx) collectBlocks(e *Entry, h *treeBlocks) error {
	if !e.IsDir() {
		blocks, err := tx.freeableBlocks(e)
		h.blocks = append(h.blocks, blocks...)
		return err
	}
	if tx.knownDamage.of(e) != nil {
		return nil // only Force gets here; see freeableBlocks
	}
	d, err := tx.directory(e)
	if _, damaged := errors.AsType[*DamageError](err); damaged && tx.img.opts.Force {
		return nil
	}
	if err != nil || h.seen.has(d.blocks[0]) {
		return err
	}
	h.seen.add(d.blocks[0])
	h.dirs = append(h.dirs, d)
	h.blocks = append(h.blocks, d.blocks[:]...)
	for _, child := range d.entries(e) {
		if err := tx.collectBlocks(child, h); err != nil {
			return err
		}
	}
	return nil
}

func (tx *Tx) freeTree(h *treeBlocks) {
	tx.release(h.blocks)
	for _, d := range h.dirs {
		d.removed = true
		delete(tx.dirs, d.blocks[0])
	}
}
