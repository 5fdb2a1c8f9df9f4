package drivertest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/contents"
	"github.com/sfsh-dev/sfsh/commands/internal/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// An effect is one of the driver's writes, decoded against the image before the call.
type effect struct {
	driver.DiskWrite
	fields  []sfscore.Field // those that it changed
	victims []string        // what these held that the call had no business with
	// selfLink means that it made a block follow itself.
	selfLink bool
}

// effects decodes the exchange's writes. Of a flood it takes only the first.
func (x *exchange) effects() (effects []effect) {
	const limit = 2000
	if len(x.reply.Writes) == 0 {
		return nil
	}
	atlas := x.before.atlas()
	image := hugepage.Clone(x.before.image)
	for _, w := range x.reply.Writes[:min(len(x.reply.Writes), limit)] {
		e := effect{DiskWrite: w}
		for at := w.Offset; at < w.Offset+int64(len(w.Data)); {
			if at < int64(len(image)) && image[at] == w.Data[at-w.Offset] {
				at++
				continue
			}
			field := atlas.At(at)
			e.fields = append(e.fields, field)
			at = field.Offset + field.Size
		}
		image = applyWrite(image, w)
		for _, field := range e.fields {
			if victim := x.victimOf(field); victim != "" && !slices.Contains(e.victims, victim) {
				e.victims = append(e.victims, victim)
			}
			if field.Kind == sfscore.FieldLink && binary.LittleEndian.Uint16(image[field.Offset:]) == uint16(field.Block.Number) {
				e.selfLink = true
			}
		}
		if len(e.fields) > 0 {
			effects = append(effects, e)
		}
	}
	return effects
}

// victimOf returns what a field held before the call, unless that is nothing or the call's own subject.
func (x *exchange) victimOf(field sfscore.Field) string {
	owner := ""
	switch {
	case field.Kind == sfscore.FieldSignature:
		return "the signature"
	case field.Kind == sfscore.FieldSlot:
		name, _, _ := bytes.Cut(x.before.image[field.Offset:][:sfscore.MaxName+1], []byte{0})
		if len(name) > 0 {
			owner = path.Join(field.Dir.Path(), string(name))
		}
	case field.Block != nil && len(field.Block.Owners) > 0:
		owner = field.Block.Owners[0].Path()
	}
	switch {
	case owner == "" || owner == x.call.Path || owner == x.call.Target:
		return ""
	case field.Kind == sfscore.FieldSlot:
		return owner
	}
	return "part of " + owner
}

// String describes the write in the words of --trace.
func (e effect) String() string {
	var ranges []string
	for rest := e.fields; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Kind == rest[0].Kind && rest[n].Dir == rest[0].Dir {
			n++
		}
		ranges = append(ranges, describeRange(rest[0], rest[n-1]))
		rest = rest[n:]
	}
	text := "wrote " + firstFew(ranges, ", ")
	if first := e.fields[0]; first.Kind == sfscore.FieldLink && e.Offset == first.Offset && int64(len(e.Data)) == first.Size {
		text += " = " + sfscore.BlockNumber(binary.LittleEndian.Uint16(e.Data)).String()
	}
	if len(e.victims) > 0 {
		text += ", which held " + firstFew(e.victims, ", ")
	}
	return text
}

func describeRange(first, last sfscore.Field) string {
	text := first.Name()
	if first.Kind == sfscore.FieldData {
		text = "data " + first.Block.Number.String()
	}
	switch {
	case first.Offset == last.Offset:
		return text
	case first.Kind == sfscore.FieldSlot:
		stem := text[:strings.LastIndexByte(text, ' ')]
		return fmt.Sprintf("%ss %d-%d", stem, first.Slot, last.Slot)
	case first.Block != nil:
		return text + "-" + last.Block.Number.String()
	}
	return text
}

// evidence returns the lines of the student's code behind a failure.
func (f *failure) evidence(effects []effect) []Evidence {
	var found []Evidence
	stop := f.reply.Stop
	switch {
	case stop != nil && len(stop.Stack) > 0 && f.kind == Hang:
		found = []Evidence{{stop.Stack, "was still running here"}}
	case stop != nil && len(stop.Stack) > 0:
		found = []Evidence{{stop.Stack, "stopped here"}}
	case f.kind == DamagedImage || f.kind == WrongTree:
		found = harmfulWrites(effects)
	case f.symptom == wrongData:
		found = f.wrongRead()
	}
	if len(found) > 0 || len(f.reply.Definition) == 0 {
		return found
	}
	if f.kind == WrongTree && len(effects) == 0 {
		return []Evidence{{f.reply.Definition, "starts here, and wrote nothing"}}
	}
	return []Evidence{{f.reply.Definition, "starts here"}}
}

// harmfulWrites returns the writes that hit something else than the call's subject.
// If none did, the harm lies in a wrong value or a missing write, so it returns them all.
func harmfulWrites(effects []effect) (found []Evidence) {
	if hits := slices.DeleteFunc(slices.Clone(effects), func(e effect) bool { return len(e.victims) == 0 }); len(hits) > 0 {
		effects = hits
	}
	var repeats []int
	for _, e := range effects {
		i := slices.IndexFunc(found, func(earlier Evidence) bool { return slices.Equal(earlier.Stack, e.Stack) })
		if i >= 0 {
			repeats[i]++
			continue
		}
		found = append(found, Evidence{e.Stack, e.String()})
		repeats = append(repeats, 0)
	}
	for i, n := range repeats {
		if n > 0 {
			found[i].Action += fmt.Sprintf(" (and %s from this line)", units.Count(n, "more write"))
		}
	}
	return found
}

// wrongRead returns the disk_read that put the first wrong byte into the buffer, if one did.
func (f *failure) wrongRead() []Evidence {
	wrong := int64(contents.FirstDifference(f.reply.Buffer, f.wantData()))
	for _, r := range slices.Backward(f.reply.Reads) {
		if r.BufferOffset <= wrong && wrong < r.BufferOffset+r.Size {
			field := f.before.atlas().At(r.Offset + wrong - r.BufferOffset)
			return []Evidence{{r.Stack, fmt.Sprintf("read byte %d of the buffer from %s", wrong, describeRange(field, field))}}
		}
	}
	return nil
}
