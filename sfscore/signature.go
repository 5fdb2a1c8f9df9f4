package sfscore

import (
	"errors"
	"fmt"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A headerError is ErrNotImage together with its finding.
type headerError struct{ damage *DamageError }

func (e headerError) Error() string { return ErrNotImage.Error() + ": " + e.damage.Found }

func (e headerError) Unwrap() []error { return []error{ErrNotImage, e.damage} }

func hasSignature(start []byte) bool {
	return len(start) >= layout.RootOffset && string(start[:layout.RootOffset]) == layout.Signature
}

func checkHeader(start []byte, size int64) error {
	f := Finding{Fault: badSignature, Expected: "the signature " + layout.Signature}
	switch {
	case size == 0:
		f.Found = "the file is empty"
	case !hasSignature(start):
		f.Found = "the file does not start with the SFS signature"
	case size < layout.DataOffset:
		f = Finding{Fault: shortHeader, Offset: size, Expected: fmt.Sprintf("at least %d bytes", layout.DataOffset)}
		f.Found = fmt.Sprintf("the file is shorter than the header (%d of %d bytes)", size, layout.DataOffset)
	default:
		return nil
	}
	return headerError{&DamageError{f}}
}

// ErrSignatureOverwritten comes together with [ErrNotImage] for a file that is
// plainly an image in all but its signature. With Force it can be read and repaired.
var ErrSignatureOverwritten = errors.New("the rest is an SFS image, which --force opens for reading and for fsck --repair")

// recoveredName is given to the root's first entry if its own name was overwritten.
const recoveredName = "recovered"

// A signatureDamage describes what a driver has written over the signature.
type signatureDamage struct {
	Finding
	isEntry bool // a whole entry lies there, which also covers the name in the root's first slot
	renamed string
}

func (o *signatureDamage) err() error {
	return fmt.Errorf("%w; %w", headerError{&DamageError{o.Finding}}, ErrSignatureOverwritten)
}

// findSignatureDamage describes what lies over the signature. It returns nil unless the rest of the header is plainly SFS.
func (tx *Tx) findSignatureDamage() *signatureDamage {
	if !tx.isPlainlySFS() {
		return nil
	}
	o := &signatureDamage{Finding: Finding{Fault: badSignature, Expected: "the signature " + layout.Signature}}
	slot := layout.SlotOf(tx.header.Bytes, 0)
	o.isEntry = slot.Used() && CheckName(string(slot.Name())) == nil && tx.header.HasLength(tx.pos(slot.First()), slot.Size().Blocks())
	if o.isEntry {
		o.Found = fmt.Sprintf("an entry called %q lies over the signature", slot.Name())
	} else {
		o.Found = fmt.Sprintf("the bytes %+q lie over the signature", slot[:layout.RootOffset])
	}
	return o
}

// isPlainlySFS reports whether the root and the table make sense, and are more than zeros.
func (tx *Tx) isPlainlySFS() bool {
	for p := range tx.header.Used() {
		if tx.header.Next(p) == layout.Invalid {
			return false
		}
	}
	evidence := tx.header.Edition == layout.Current && tx.header.CountFree() > 0
	for i := range tx.rootDir.len() {
		slot := tx.rootDir.slot(i)
		nonsense := slot.Used() && tx.isGarbage(slot) || !slot.Used() && slot.Size() != 0
		if i > 0 && nonsense {
			return false
		}
		evidence = evidence || tx.header.HasLength(tx.pos(slot.First()), slot.Size().Blocks())
	}
	return evidence
}

// undo puts the signature back in the transaction's copy of the header, and makes the root's first slot valid.
func (o *signatureDamage) undo(tx *Tx) {
	copy(tx.header.Bytes, layout.Signature)
	first := tx.rootDir.slot(0)
	if first.Used() && !o.isEntry {
		return
	}
	// Its first block and its size lie past the 64 bytes that were written.
	if !tx.header.HasLength(tx.pos(first.First()), first.Size().Blocks()) {
		tx.header.Edition.MarkUnused(first)
		return
	}
	first.SetName("")
	o.renamed = unusedValidName(tx.rootDir, recoveredName)
	first.SetName(o.renamed)
}

// restoreSignature writes what undo has changed.
func (r *repair) restoreSignature() error {
	tx := r.tx
	if tx.signatureDamage == nil {
		return nil
	}
	const end = layout.RootOffset + layout.SlotSize
	if err := tx.journal.Replace(tx.stored.Bytes[:end], tx.header.Bytes[:end], 0); err != nil {
		return err
	}
	action := "put the signature back"
	if tx.signatureDamage.isEntry {
		action += ", which drops the entry that lay there"
	}
	if tx.signatureDamage.renamed != "" {
		action += fmt.Sprintf("; the name in root slot 0 was overwritten too, and is now %q", tx.signatureDamage.renamed)
	}
	r.record(r.checker.findings[0], action)
	r.checker.findings = r.checker.findings[1:]
	tx.signatureDamage = nil
	return nil
}
