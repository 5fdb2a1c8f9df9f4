package sfscore

import "github.com/sfsh-dev/sfsh/sfscore/internal/layout"

// Rename moves the file or directory at oldPath to newPath without copying
// data. As in POSIX, it replaces a file with a file and an empty directory
// with a directory. A crash leaves the entry under one path or both.
func (tx *Tx) Rename(oldPath, newPath string) error {
	from, err := tx.resolveExisting(oldPath, true)
	if err == nil {
		err = from.checkRemovable()
	}
	if err != nil {
		return pathError("rename", oldPath, err)
	}
	to, err := tx.resolve(newPath, true)
	if err == nil {
		err = tx.rename(from, to)
	}
	return pathError("rename", newPath, err)
}

func (tx *Tx) rename(from, to resolvedPath) error {
	e := from.entry
	if err := to.checkRemovable(); err != nil {
		return err
	}
	if to.slash && !e.IsDir() {
		return ErrNotDir
	}
	if to.entry != nil && to.entry.sameSlot(e) {
		return nil
	}
	var replaced treeBlocks
	if err := tx.checkRename(from, to, &replaced); err != nil {
		return err
	}

	// A move is written by itself. Mixed with other changes, its old slot could be reused on disk
	// before its new one is written.
	if err := tx.flush(); err != nil {
		return err
	}
	if to.entry == nil && to.dir == from.dir {
		from.dir.edit(e.Slot()).SetName(to.name)
		return tx.flush()
	}
	target := to.entry
	if target == nil {
		target = to.dir.add(to.parent, to.name, layout.End, 0)
	}
	to.dir.edit(target.Slot()).SetChain(e.first, e.size)
	e.clearSlot()
	tx.freeTree(&replaced)
	return tx.flush()
}

// checkRename returns an error unless from can move to to. It adds the blocks of the entry that
// the move replaces to replaced.
func (tx *Tx) checkRename(from, to resolvedPath, replaced *treeBlocks) error {
	e := from.entry
	switch {
	case to.parent.within(e):
		return ErrInvalid.because("a directory cannot move into itself")
	case to.entry == nil && to.dir == from.dir:
		return CheckName(to.name)
	case to.entry == nil:
		return to.dir.checkRoom(to.name)
	case e.IsDir():
		if err := tx.emptyDirectory(to.entry); err != nil {
			return err
		}
	case to.entry.IsDir():
		return ErrIsDir
	}
	return tx.collectBlocks(to.entry, replaced)
}
