package drivertest

import (
	"fmt"
	"path"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/contents"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// An evidence is what a failure shows directly about the student's lines.
type evidence struct {
	// key has the accesses, the return or the stop that show the failure, and other has the rest of the writes.
	key, other []Place
	missing    string   // a place in the image that needed a write, and got none
	words      []string // that a line which computes the wrong value is likely to have
}

func (d *diagnosis) evidence(code *source, ran []int32) (e evidence) {
	switch stop := d.reply.Stop; {
	case stop != nil && d.kind == Hang:
		e.key = []Place{{Stack: stop.Stack, Action: "was still running here"}}
	case stop != nil:
		e.key = append([]Place{{Stack: stop.Stack, Action: "stopped here"}}, d.strayReads()...)
	case d.kind == DamagedImage || d.kind == WrongTree:
		e = d.harmfulWrites()
	case d.symptom == wrongData:
		e.key = append(d.wrongRead(), d.strayReads()...)
	case d.kind == ChangedPath:
		e.words = []string{"strtok", "strtok_r", "strsep", "dirname"}
	case d.symptom == wrongNames || d.symptom == endlessNames:
		e.key = d.strayReads()
		e.words = []string{"filler", "fill"}
	case d.symptom == wrongEntry:
		e.key = d.strayReads()
		e.words = []string{"st_mode"}
		if d.reply.IsFile && !d.before.tree[d.call.Path].isDir {
			e.words = []string{"st_size"}
		}
	default:
		e.key = d.strayReads()
	}
	if d.reply.Stop == nil && (d.symptom == wrongStep || d.hasWrongResult()) {
		e.key = append(e.key, code.birthOfResult(ran)...)
	}
	e.key = slices.DeleteFunc(e.key, func(p Place) bool { return len(p.Stack) == 0 })
	return e
}

func (d *diagnosis) hasWrongResult() bool {
	if d.refusal != 0 {
		return !d.acceptsErrno()
	}
	return d.reply.Result != d.wantResult()
}

// harmfulWrites finds the writes that hit something else than the call's subject, or else
// the last write to each wrong byte. Without such a write, it names what was not written.
func (d *diagnosis) harmfulWrites() (e evidence) {
	isKey := make([]bool, len(d.effects))
	for i, effect := range d.effects {
		isKey[i] = len(effect.victims) > 0 || effect.selfLink
	}
	for _, offset := range d.wrongOffsets() {
		writer := -1
		for i, effect := range d.effects {
			if effect.Offset <= offset && offset < effect.Offset+effect.Size {
				writer = i
			}
		}
		rewritten := slices.ContainsFunc(d.reply.Accesses, func(a driver.Access) bool { return isWrite(a) && a.Offset <= offset && offset < a.Offset+a.Size })
		field := d.before.atlas().At(offset)
		if writer >= 0 && !d.hitOthers() {
			isKey[writer] = true
		} else if writer < 0 && !rewritten && e.missing == "" && !d.hitOthers() {
			e.missing = "nothing wrote " + d.before.describeAccess(driver.Access{Offset: offset, Size: 1})
			if field.Kind == sfscore.FieldSlot {
				e.missing = "nothing wrote " + field.Name()
			}
		}
		e.words = append(e.words, wordsFor(field, offset)...)
	}
	var key, other []effect
	for i, effect := range d.effects {
		if isKey[i] {
			key = append(key, effect)
		} else {
			other = append(other, effect)
		}
	}
	e.key = placesOf(key)
	e.other = placesOf(other)
	return e
}

// wrongOffsets returns where the image is wrong after the call.
func (d *diagnosis) wrongOffsets() (offsets []int64) {
	for _, f := range d.after.findings[:min(len(d.after.findings), 2)] {
		offsets = append(offsets, f.Offset)
	}
	if d.after.tree == nil {
		return offsets
	}
	for _, diff := range differences(d.after, d.want) {
		switch {
		case diff.kind == otherBytes:
			return append(offsets, diff.got.place(int64(diff.offset)))
		case diff.kind == otherSize || diff.kind == otherType:
			return append(offsets, diff.got.entry+sizeField)
		case diff.kind == extraPath:
			return append(offsets, diff.got.entry)
		case d.before.has(diff.path):
			return append(offsets, d.before.tree[diff.path].entry)
		}
	}
	return offsets
}

// wordsFor returns the names that the course's header has for the field at an offset.
func wordsFor(field sfscore.Field, offset int64) []string {
	switch within := offset - field.Offset; {
	case field.Kind == sfscore.FieldLink:
		return []string{"SFS_BLOCKIDX_END", "SFS_BLOCKIDX_EMPTY"}
	case field.Kind != sfscore.FieldSlot:
		return []string{"SFS_BLOCK_SIZE"}
	case within >= sizeField:
		return []string{".size"}
	case within >= firstBlockField:
		return []string{".first_block"}
	}
	return []string{".filename"}
}

// placesOf makes one place of the writes from each stack.
func placesOf(effects []effect) (places []Place) {
	var repeats []int
	for _, e := range effects {
		if i := slices.IndexFunc(places, func(earlier Place) bool { return slices.Equal(earlier.Stack, e.Stack) }); i >= 0 {
			repeats[i]++
			continue
		}
		places = append(places, Place{Stack: e.Stack, Action: e.String()})
		repeats = append(repeats, 0)
	}
	for i, n := range repeats {
		if n > 0 {
			places[i].Action += fmt.Sprintf(" (and %s from this line)", units.Count(n, "more write"))
		}
	}
	return places
}

func (d *diagnosis) reads() []driver.Access {
	return slices.DeleteFunc(slices.Clone(d.reply.Accesses), isWrite)
}

// wrongRead returns the disk_read that put the first wrong byte into the buffer, if one did.
func (d *diagnosis) wrongRead() []Place {
	wrong := int64(contents.FirstDifference(d.reply.Buffer, d.wantData()))
	for _, r := range slices.Backward(d.reads()) {
		if 0 <= r.BufferOffset && r.BufferOffset <= wrong && wrong < r.BufferOffset+r.Size {
			name := func(offset int64) string { return d.before.describeAccess(driver.Access{Offset: offset, Size: 1}) }
			right := d.before.tree[d.call.Path].place(d.call.Offset + wrong)
			return []Place{{Stack: r.Stack, Action: fmt.Sprintf("filled byte %d of the buffer from %s; it lies in %s", wrong, name(r.Offset+wrong-r.BufferOffset), name(right))}}
		}
	}
	return nil
}

// strayReads returns the read that went astray, if the call never read a slot that it needs.
// That is the read after the last one that found a part of the path.
func (d *diagnosis) strayReads() []Place {
	reads := d.reads()
	var needed []string
	for p := d.call.Path; p != "/"; p = path.Dir(p) {
		if d.before.has(p) {
			needed = append(needed, p)
		}
	}
	slices.Reverse(needed)
	if d.is(driver.Readdir, driver.Rmdir) {
		for _, name := range d.before.names(d.call.Path) {
			needed = append(needed, path.Join(d.call.Path, name))
		}
	}
	next := 0 // the first read after the last that found something
	for _, p := range needed {
		slot := extent{d.before.tree[p].entry, d.before.tree[p].entry + 1}
		if i := slices.IndexFunc(reads, func(r driver.Access) bool { return slot.overlaps(extent{r.Offset, r.Offset + r.Size}) }); i >= 0 {
			next = max(next, i+1)
			continue
		}
		if len(reads) == 0 {
			return nil
		}
		stray := joinAccesses(reads[min(next, len(reads)-1):])
		field := d.before.atlas().At(slot.start)
		where := field.Name()
		if field.Block != nil {
			where += ", in block " + field.Block.Number.String()
		}
		return []Place{{Stack: stray.Stack, Action: fmt.Sprintf("read %s, but nothing read %s, which has %s", d.before.describeAccess(stray), where, p)}}
	}
	return nil
}

// joinAccesses returns the first of some accesses, together with those after it that go on from the same line.
func joinAccesses(accesses []driver.Access) driver.Access {
	joined := accesses[0]
	for _, a := range accesses[1:] {
		if a.Offset != joined.Offset+joined.Size || isWrite(a) != isWrite(joined) || !slices.Equal(a.Stack, joined.Stack) {
			break
		}
		joined.Size += a.Size
	}
	return joined
}
