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
	if err := tx.owns(top); err != nil {
		return Tree{}, pathError("walk", top.Path(), err)
	}
	t := tx.tree(top)
	return t, pathError("walk", top.Path(), tx.failure)
}

// tree leaves a failure to read in tx.failure.
func (tx *Tx) tree(top *Entry) Tree {
	w := &walk{tx: tx}
	for e := top.parent; e != nil && e.parent != nil; e = e.parent {
		w.above.add(tx.pos(e.first))
		w.seen.add(tx.pos(e.first))
	}
	return w.visit(top)
}

type walk struct {
	tx          *Tx
	seen, above blockSet
}

func (w *walk) visit(e *Entry) Tree {
	t := Tree{Entry: e}
	if !e.IsDir() || w.tx.failure != nil {
		return t
	}
	if first := w.tx.pos(e.first); e.parent != nil && first.IsBlock() {
		if w.seen.has(first) {
			t.Damage = &DamageError{w.tx.revisited(e, w.above.has(first))}
			return t
		}
		w.seen.add(first)
		w.above.add(first)
		defer w.above.remove(first)
	}
	d, err := w.tx.directory(e)
	if err != nil {
		if t.Damage, _ = errors.AsType[*DamageError](err); t.Damage == nil {
			_ = w.tx.fail(err)
		}
		return t
	}
	entries := d.entries(e)
	t.Children = make([]Tree, len(entries))
	for i, child := range entries {
		t.Children[i] = w.visit(child)
	}
	return t
}
