package sfscore

import (
	"context"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// A Fix is what a repair did about one finding.
type Fix struct {
	Finding
	Action string // for people
	// FreedData means that blocks were freed which may hold someone's data. See [RepairHooks].
	FreedData bool
}

// Repair makes a damaged image valid, keeping all the data that it can. It
// succeeds only if a check of the result finds nothing, and changes nothing
// otherwise. [Fault.Remedy] tells how it treats each fault.
//
// Before the first write, backup receives the findings and the image's bytes,
// and can stop the repair with an error. It may be nil. A valid image is
// neither backed up nor written to.
func (img *Image) Repair(ctx context.Context, backup func([]Finding, io.Reader) error) ([]Fix, error) {
	return img.RepairWith(ctx, RepairHooks{Backup: backup})
}

// RepairHooks let a caller keep what a repair changes. Either may be nil. An
// error from one stops the repair, and the image stays as it was.
type RepairHooks struct {
	// Backup receives the findings and the image's bytes, before the first write.
	Backup func([]Finding, io.Reader) error
	// SaveLost receives the data that the repair frees, if there is any, before the
	// repair is final. Trees have their names. Each top is named after its first block.
	SaveLost func([]*Node) error
}

// RepairWith is [Image.Repair] with more hooks.
func (img *Image) RepairWith(ctx context.Context, hooks RepairHooks) ([]Fix, error) {
	r := repair{keepLost: hooks.SaveLost != nil}
	mode := writing
	if img.ReadOnly() {
		mode = reading
	}
	err := img.transact(ctx, mode, func(tx *Tx) (err error) {
		if err := tx.checkEdition(); err != nil {
			return err
		}
		r.checker, err = tx.flushAndCheck()
		if err != nil || len(r.checker.findings) == 0 {
			return err
		}
		if err := tx.checkUsable(true); err != nil {
			return pathError("repair", img.name, err)
		}
		r.checker.explain()
		if hooks.Backup != nil {
			if err := hooks.Backup(exportFindings(r.checker.findings), io.NewSectionReader(img.disk, 0, tx.journal.Size())); err != nil {
				return err
			}
		}
		r.tx = tx
		if err := r.run(); err != nil || len(r.lost) == 0 {
			return pathError("repair", img.name, err)
		}
		return hooks.SaveLost(r.lost)
	})
	if err != nil {
		return nil, err
	}
	return r.fixes, nil
}

type repair struct {
	tx      *Tx
	checker *checker
	fixes   []Fix

	keepLost bool
	lost     []*Node
}

func (r *repair) run() (err error) {
	r.tx.repairing = true
	if err := r.restoreSignature(); err != nil {
		return err
	}
	// Relinking a leaked chain can reveal more damage, so the repair works in rounds.
	const relinkRounds, roomRounds, rounds = 8, 14, 20
	for round := range rounds {
		r.tx.knownDamage = damageIndex{} // the repair reads damaged files on purpose
		before := len(r.fixes)
		if round < relinkRounds {
			err = r.relinkLeaks()
		}
		if err == nil && len(r.fixes) == before {
			err = r.rebuild(round < roomRounds)
		}
		if err = r.tx.fail(err); err == nil {
			err = r.tx.flush()
		}
		if err != nil {
			return err
		}

		r.tx.startOver(r.tx.header.Edition)
		r.checker = nil // frees its memory before the next check
		r.checker, err = r.tx.fullCheck()
		if err != nil || len(r.checker.findings) == 0 {
			return err
		}
	}
	return fmt.Errorf("no repair was found for this: %w", &DamageError{r.checker.findings[0].Finding})
}

func (r *repair) record(f *finding, action string) {
	r.fixes = append(r.fixes, Fix{f.Finding, intern(action), f.holdsData()})
}

// rebuild makes the table and the entries agree with what the check found.
// mayMove allows it to move valid blocks, to make room for a directory.
func (r *repair) rebuild(mayMove bool) error {
	r.fixes = slices.Grow(r.fixes, len(r.checker.findings))
	before := len(r.fixes)
	files, err := r.planFiles()
	if err != nil {
		return err
	}
	// The table must be correct before any block is allocated.
	for _, f := range r.checker.findings {
		if err := r.keepLostData(f); err != nil {
			return err
		}
		r.tx.release(f.blocks)
	}
	for _, plan := range files {
		plan.endChain(r.tx)
	}
	unplaced, err := r.relocateDirectories()
	if err != nil {
		return err
	}

	for _, f := range r.checker.findings {
		if action := r.fixInPlace(f); action != "" {
			r.record(f, action)
		}
	}
	for _, plan := range files {
		if err := r.finishFile(plan); err != nil {
			return err
		}
	}
	if err := r.replaceDirectories(); err != nil {
		return err
	}
	// Directories without room wait until nothing else is wrong.
	if len(unplaced) == 0 || len(r.fixes) > before {
		return nil
	}
	return r.placeOrDissolve(unplaced, mayMove)
}

// fixInPlace handles the faults that need no new blocks. It returns what it did, or "" for the others.
func (r *repair) fixInPlace(f *finding) string {
	e := f.entry()
	switch f.Fault {
	case unusedZeroed, unusedDirty, garbageEntry:
		for _, i := range f.slots.indices {
			f.slots.dir.clearSlot(i)
		}
		return "reset " + slotList(f.slots.indices) + " to unused"
	case leakedChain, wrongFreeMarker:
		if len(f.blocks) == 0 {
			return "" // a file has got them back
		}
		return "freed " + r.tx.blockList(f.blocks)
	case nameUnterminated, nameUnprintable, nameSlash, nameDots, nameDuplicate:
		name := unusedValidName(e.dir, e.name)
		e.dir.edit(e.Slot()).SetName(name) // e keeps the old one, because the findings are reported under it
		return fmt.Sprintf("renamed it to %q", name)
	case reservedBits:
		return r.setSizeField(e, e.size&^layout.Reserved)
	case directorySize:
		return r.setSizeField(e, layout.DirFlag)
	case directoryFlag:
		return r.setSizeField(e, e.size&^layout.DirFlag)
	}
	return ""
}

func (r *repair) setSizeField(e *Entry, size layout.Size) string {
	e.size = size
	e.dir.edit(e.Slot()).SetChain(e.first, size)
	return fmt.Sprintf("set the size field to %08x", size)
}

// unusedValidName returns a legal name like name that d does not hold yet.
func unusedValidName(d *directory, name string) string {
	legal := []byte(name[:min(len(name), MaxName)])
	for i, b := range legal {
		if b == '/' || !layout.Printable(b) {
			legal[i] = '_'
		}
	}
	base := string(legal)
	if !Addressable(base) {
		base = strings.ReplaceAll(base, ".", "_")
	}
	name = base
	for n := 1; d.find(name) >= 0; n++ {
		suffix := fmt.Sprintf("~%d", n)
		name = base[:min(len(base), MaxName-len(suffix))] + suffix
	}
	return name
}
