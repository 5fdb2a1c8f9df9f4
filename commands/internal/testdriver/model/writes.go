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
		e := Write{Access: w}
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
			e.Fields = append(e.Fields, field)
			at = field.Offset + field.Size
		}
		_, _ = image.WriteAt(w.Data, w.Offset) // it has fitted before
		for _, field := range e.Fields {
			if victim := x.victimOf(field); victim != "" && !slices.Contains(e.Victims, victim) {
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

// victimOf returns what a field held before the call, unless that is nothing or the call's own subject.
func (x *Exchange) victimOf(field sfscore.Field) string {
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

// WrongOffset returns where the image is first wrong after the call, or -1.
func (x *Exchange) WrongOffset() int64 {
	if len(x.After.Faults) > 0 {
		return x.After.Faults[0].Offset
	}
	for _, d := range Differences(x.After, x.Want) {
		switch {
		case d.Kind == OtherBytes:
			return d.Got.OffsetOf(int64(d.Offset))
		case d.Kind == OtherSize || d.Kind == OtherType:
			return d.Got.Entry + sfscore.SizeOffset
		case d.Kind == ExtraPath:
			return d.Got.Entry
		case x.Before.Has(d.Path):
			return x.Before.Tree[d.Path].Entry
		}
	}
	return x.strayByte()
}

// WritesTo returns those of some writes that changed a field of one kind first.
func WritesTo(kind sfscore.FieldKind, writes []Write) []Write {
	return slices.DeleteFunc(slices.Clone(writes), func(w Write) bool { return w.Fields[0].Kind != kind })
}
