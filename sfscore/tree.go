package sfscore

import "errors"

// A Tree is an entry with everything below it.
type Tree struct {
	*Entry
	Children []Tree       // in slot order
	Damage   *DamageError // why a directory was not entered
}

// Tree reads the directories from top down. It enters each once, so it ends
// even where they loop or are shared. The error is for a failure to read.
func (tx *Tx) Tree(top *Entry) (Tree, error) {
	if err := tx.checkOwnEntry(top); err != nil {
		return Tree{}, pathError("walk", top.Path(), err)
	}
	t := tx.newWalk(top).tree(top)
	return t, pathError("walk", top.Path(), tx.failure)
}

// A walk enters each directory once. It leaves a failure to read in tx.failure.
type walk struct {
	tx          *Tx
	seen, above blockSet
}

func (tx *Tx) newWalk(top *Entry) *walk {
	w := &walk{tx: tx}
	for e := top.parent; e != nil && e.parent != nil; e = e.parent {
		w.above.add(tx.pos(e.first))
		w.seen.add(tx.pos(e.first))
	}
	return w
}

// enter gives visit the entries of the directory e, or returns the damage that prevents it.
func (w *walk) enter(e *Entry, visit func([]*Entry)) *DamageError {
	if w.tx.failure != nil {
		return nil
	}
	if first := w.tx.pos(e.first); e.parent != nil && first.IsBlock() {
		if w.seen.has(first) {
			return &DamageError{w.tx.revisitFault(e, w.above.has(first))}
		}
		w.seen.add(first)
		w.above.add(first)
		defer w.above.remove(first)
	}
	d, err := w.tx.directory(e)
	if damage, ok := errors.AsType[*DamageError](err); ok {
		return damage
	}
	if w.tx.fail(err) == nil {
		visit(d.entries(e))
	}
	return nil
}

func (w *walk) tree(e *Entry) Tree {
	t := Tree{Entry: e}
	if e.IsDir() {
		t.Damage = w.enter(e, func(entries []*Entry) {
			t.Children = make([]Tree, len(entries))
			for i, child := range entries {
				t.Children[i] = w.tree(child)
			}
		})
	}
	return t
}
