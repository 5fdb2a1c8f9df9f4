package sfscore

import "github.com/sfsh-dev/sfsh/sfscore/internal/layout"

// findFaults returns the findings of a survey. Nearly every image is sound, and
// proving just that allocates nothing for files, so that is tried first.
func (tx *Tx) findFaults() ([]*finding, error) {
	q := &quickCheck{tx: tx, end: tx.journal.Size()}
	tx.checking = true
	valid := q.directory(tx.root, tx.rootDir) && q.count == layout.Blocks-tx.header.CountFree()
	if tx.checking = false; valid {
		tx.unreadable = map[int64]*Finding{}
		return nil, nil
	}
	s, err := tx.fullCheck() // which meets any failure to read again
	if err != nil {
		return nil, err
	}
	return s.findings, nil
}

// A quickCheck gives up at the first thing that is not in perfect order.
type quickCheck struct {
	tx    *Tx
	end   int64 // of the image file
	used  blockSet
	count int
}

func (q *quickCheck) directory(owner *Entry, d *directory) bool {
	for i := range d.len() {
		slot := d.slot(i)
		first, size := q.tx.pos(slot.First()), slot.Size()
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
