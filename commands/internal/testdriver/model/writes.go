package model

import (
	"bytes"
	"encoding/binary"
	"path"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Write is one of the driver's writes, decoded against the image before the call.
type Write struct {
	driver.Access
	Fields  []sfscore.Field // those that it changed
	Victims []string        // what these held that the call had no business with
	Harmed  int64           // the offset of the first such field, or -1
	// SelfLink means that it made a block follow itself.
	SelfLink bool
}

// MaxWrites is how many writes of one call are decoded.
const MaxWrites = 2000

// Writes decodes the exchange's writes. Of a flood it takes only the first.
func (x *Exchange) Writes() (changes []Write) {
	writes := slices.DeleteFunc(slices.Clone(x.Reply.Accesses), func(a driver.Access) bool { return !a.IsWrite() })
	if len(writes) == 0 {
		return nil
	}
	atlas := x.Before.Atlas()
	image := x.Before.Image.Clone()
	for _, w := range writes[:min(len(writes), MaxWrites)] {
		e := Write{Access: w, Harmed: -1}
		for at := w.Offset; at < w.Offset+int64(len(w.Data)); {
			old, _ := image.View(at)
			old = old[:min(int64(len(old)), max(image.Size()-at, 0), w.Offset+w.Size-at)]
			same := pattern.FirstDifference(old, w.Data[at-w.Offset:][:len(old)])
			if same < 0 && len(old) > 0 {
				at += int64(len(old))
				continue
			}
			at += int64(max(same, 0))
			field := atlas.At(at)
			if e.Harmed < 0 && x.VictimOf(field) != "" {
				e.Harmed = at
			}
			e.Fields = append(e.Fields, field)
			at = field.Offset + field.Size
		}
		_, _ = image.WriteAt(w.Data, w.Offset) // it has fitted before
		for _, field := range e.Fields {
			if victim := x.VictimOf(field); victim != "" && !slices.Contains(e.Victims, victim) {
				e.Victims = append(e.Victims, victim)
			}
			link, _ := image.View(field.Offset)
			if field.Kind == sfscore.FieldLink && binary.LittleEndian.Uint16(link) == uint16(field.Block.Number) {
				e.SelfLink = true
			}
		}
		if len(e.Fields) > 0 {
			changes = append(changes, e)
		}
	}
	return changes
}

// VictimOf returns what a field held before the call, unless that is nothing or the call's own subject.
func (x *Exchange) VictimOf(field sfscore.Field) string {
	owner := ""
	switch {
	case field.Kind == sfscore.FieldSignature:
		return "the signature"
	case field.Kind == sfscore.FieldSlot:
		slot, _ := x.Before.Image.View(field.Offset)
		name, _, _ := bytes.Cut(slot[:sfscore.FirstBlockOffset], []byte{0})
		if len(name) > 0 {
			owner = path.Join(field.Dir.Path(), string(name))
		}
	case field.Block != nil && len(field.Block.Owners) > 0:
		owner = field.Block.Owners[0].Path()
	}
	switch {
	case owner == "" || owner == x.Call.Path || owner == x.Call.Target:
		return ""
	case field.Kind == sfscore.FieldSlot:
		return owner
	}
	return "part of " + owner
}

// String describes the write in the words of --trace.
func (e Write) String() string {
	text := "wrote " + describeFields(e.Fields)
	if first := e.Fields[0]; first.Kind == sfscore.FieldLink && e.Offset == first.Offset && int64(len(e.Data)) == first.Size {
		text += " = " + sfscore.BlockNumber(binary.LittleEndian.Uint16(e.Data)).String()
	}
	if len(e.Victims) > 0 {
		text += ", which held " + firstFew(e.Victims, ", ")
	}
	return text
}

// HarmsImage reports whether the failure lies in the image that the call has left.
func (v *Verdict) HarmsImage() bool { return v.Kind == DamagedImage || v.Kind == WrongTree }

// WrongOffsets returns the first few places at which the image is wrong after the call.
func (x *Exchange) WrongOffsets() (offsets []int64) {
	const most = 3
	var differences []Difference
	if x.After.Tree != nil {
		differences = Differences(x.After, x.Want)
	}
	lacksEntry := slices.ContainsFunc(differences, func(d Difference) bool { return d.Kind == MissingPath })
	for _, fault := range x.After.Faults {
		if !lacksEntry || fault.Fault.String() != "leaked-chain" { // the blocks of a missing entry leak, but the entry is what is wrong
			offsets = append(offsets, fault.Offset)
		}
	}
	for _, d := range differences {
		switch {
		case d.Kind == OtherBytes:
			offsets = append(offsets, d.Got.OffsetOf(int64(d.Offset)))
		case d.Kind == OtherSize || d.Kind == OtherType:
			offsets = append(offsets, d.Got.Entry+sfscore.SizeOffset)
		case d.Kind == ExtraPath:
			offsets = append(offsets, d.Got.Entry)
		case x.Before.Has(d.Path):
			offsets = append(offsets, x.Before.Tree[d.Path].Entry)
		case len(differences) == 1:
			offsets = append(offsets, x.Before.firstUnusedSlot(path.Dir(d.Path)))
		}
	}
	if stray := x.strayByte(); len(offsets) == 0 && stray >= 0 {
		return []int64{stray}
	}
	return offsets[:min(len(offsets), most)]
}

// ShouldStay reports whether a byte of the call's own file had to keep its value.
func (x *Exchange) ShouldStay(offset int64) bool {
	old, want := x.Before.Tree[x.Call.Path], x.Want.Tree[x.Call.Path]
	position := int64(0)
	for _, run := range old.Runs {
		if at := position + offset - run.Start; run.Holds(offset) {
			return at < min(int64(len(old.Data)), int64(len(want.Data))) && old.Data[at] == want.Data[at]
		}
		position += run.End - run.Start
	}
	return false
}

// HarmfulWrite returns the first write that hit something else than the call's subject, or else the last one over a wrong place.
func (x *Exchange) HarmfulWrite() (harmful Write, found bool) {
	wrong := x.WrongOffsets()
	for _, w := range x.Writes() {
		if len(w.Victims) > 0 || w.SelfLink {
			return w, true
		}
		if len(wrong) > 0 && ExtentOf(w.Access).Holds(wrong[0]) {
			harmful, found = w, true
		}
	}
	return harmful, found
}

// WritesTo returns those of some writes that changed a field of one kind first.
func WritesTo(kind sfscore.FieldKind, writes []Write) []Write {
	return slices.DeleteFunc(slices.Clone(writes), func(w Write) bool { return w.Fields[0].Kind != kind })
}

// HasWrongLength reports whether the call has left a chain that is too long or too short.
func (x *Exchange) HasWrongLength() bool {
	return slices.ContainsFunc(x.After.Faults, func(f sfscore.Finding) bool {
		return slices.Contains([]string{"chain-long", "chain-short", "empty-file-block"}, f.Fault.String())
	})
}
