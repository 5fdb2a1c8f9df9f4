package sfscore

import "github.com/sfsh-dev/sfsh/sfscore/internal/layout"

// findFaults returns what is wrong with the image. It first runs a fast pass
// that only decides whether the image is valid, since nearly every image is.
func (tx *Tx) findFaults() ([]*finding, error) {
	if tx.isValid() {
		tx.knownDamage = damageIndex{}
		return nil, nil
	}
	s, err := tx.fullCheck() // if a read failed above, this reports it
	if err != nil {
		return nil, err
	}
	s.explain()
	return s.findings, nil
}

func (tx *Tx) isValid() bool {
	defer tx.labelTrace(checkLabel, len(tx.img.traced))
	q := &quickCheck{tx: tx, end: tx.journal.Size()}
	return tx.signatureDamage == nil && q.directory(tx.root, tx.rootDir) && q.count == layout.Blocks-tx.header.CountFree()
}

// A quickCheck walks the tree and stops at the first fault. It allocates nothing for files.
type quickCheck struct {
	tx    *Tx
	end   int64 // of the image file
	used  blockSet
	count int
}

func (q *quickCheck) directory(owner *Entry, d *directory) bool {
	for i := range d.len() {
		slot := d.slot(i)
		first := q.tx.pos(slot.First())
		size := slot.Size()
		if !slot.Used() {
			if first != layout.Free || size != 0 {
				return false
			}
			continue
		}
		if _, misnamed := nameFault(d, i); misnamed {
			return false
		}
		if size == layout.DirFlag && q.subdirectory(d.entry(owner, i)) {
			continue
		}
		if size > layout.MaxLength || !q.chain(first, size.Length()) {
			return false
		}
	}
	return true
}

func (q *quickCheck) subdirectory(e *Entry) bool {
	if first := q.tx.pos(e.first); !q.tx.header.IsPair(first) || !q.chain(first, layout.DirBlocks*layout.BlockSize) {
		return false
	}
	d, err := q.tx.directory(e)
	return err == nil && q.directory(e, d)
}

func (q *quickCheck) chain(p layout.Pos, size int64) bool {
	for ; size > 0; size -= layout.BlockSize {
		if !p.IsBlock() || q.used.has(p) || p.Offset()+min(size, layout.BlockSize) > q.end {
			return false
		}
		q.used.add(p)
		q.count++
		p = q.tx.header.Next(p)
	}
	return p == layout.End
}
