package sfscore

import (
	"fmt"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// This file is all that ordinary operations need from the checker: whether a
// file may be read, and whether the image may be written.

// A damageIndex has the entries whose contents a check found unreliable, by the offset of their slot.
type damageIndex map[int64]*Finding

func (d damageIndex) of(e *Entry) *Finding { return d[e.Offset()] }

// knowsCrossLinks reports whether every file that shares blocks with another is in tx.knownDamage.
func (tx *Tx) knowsCrossLinks() bool { return tx.knownDamage != nil || tx.cache.safeToWrite }

// exclusiveChain is fileChain for a file that must not share its blocks.
//
// Only a check of all directories can prove that, and it is slow. So it runs only if the
// table has links into the chain other than the chain's own.
func (tx *Tx) exclusiveChain(e *Entry) ([]layout.Pos, error) {
	if f := tx.knownDamage.of(e); f != nil {
		return nil, &DamageError{*f}
	}
	blocks, err := tx.fileChain(e)
	if err != nil || tx.knowsCrossLinks() || !tx.hasExtraLinks(blocks) {
		return blocks, err
	}
	if _, err := tx.fullCheck(); err != nil {
		return nil, err
	}
	return tx.exclusiveChain(e)
}

func (tx *Tx) hasExtraLinks(chain []layout.Pos) bool {
	known := tx.cache.chains.byFirst[firstOf(chain)]
	if known != nil && known.exclusive {
		return false
	}
	for i, p := range chain {
		ownLinks := min(i, 1) // no table entry should link to the first block
		if tx.linksTo(p) > ownLinks {
			return true
		}
	}
	if known != nil {
		known.exclusive = true
	}
	return false
}

// checkWritable refuses to write into structural damage.
func (tx *Tx) checkWritable() error {
	if tx.cache.safeToWrite {
		return nil
	}
	if err := tx.checkEdition(); err != nil {
		return err
	}
	findings, err := tx.findFaults()
	if err != nil {
		return pathError("check", tx.img.name, err)
	}
	for _, f := range findings {
		if !f.Fault.StopsWrites() {
			continue
		}
		if tx.img.opts.Force {
			return nil
		}
		return pathError("write", tx.img.name, fmt.Errorf("refusing to write: %s: %w", f.Path(), &DamageError{f.Finding}))
	}
	// A disk without versions cannot tell when its directories change.
	tx.cache.safeToWrite = tx.cache.state.HasVersion()
	return nil
}

// checkEdition refuses to write in a chosen edition when the image is valid in the other.
func (tx *Tx) checkEdition() error {
	chosen := tx.header.Edition
	detected := tx.cache.edition
	if chosen == detected || tx.img.opts.Force {
		return nil
	}
	tx.startOver(detected)
	findings, err := tx.findFaults()
	tx.startOver(chosen)
	if err == nil && len(findings) == 0 {
		err = fmt.Errorf("%w: this is a valid %s image, and writing it as %s would destroy it",
			ErrInvalid, editionOf(detected), editionOf(chosen))
	}
	return pathError("write", tx.img.name, err)
}
