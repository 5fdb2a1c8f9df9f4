package drivertest

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/contents"
	"github.com/sfsh-dev/sfsh/commands/internal/format"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// An effect is one of the driver's writes, decoded against the image before the call.
type effect struct {
	driver.Access
	fields  []sfscore.Field // those that it changed
	victims []string        // what these held that the call had no business with
	// selfLink means that it made a block follow itself.
	selfLink bool
}

const maxEffects = 2000

// effects decodes the exchange's writes. Of a flood it takes only the first.
func (x *exchange) effects() (effects []effect) {
	writes := slices.DeleteFunc(slices.Clone(x.reply.Accesses), func(a driver.Access) bool { return !isWrite(a) })
	if len(writes) == 0 {
		return nil
	}
	atlas := x.before.atlas()
	image := x.before.image.Clone()
	for _, w := range writes[:min(len(writes), maxEffects)] {
		e := effect{Access: w}
		for at := w.Offset; at < w.Offset+int64(len(w.Data)); {
			old, _ := image.View(at)
			old = old[:min(int64(len(old)), max(image.Size()-at, 0), w.Offset+w.Size-at)]
			same := contents.FirstDifference(old, w.Data[at-w.Offset:][:len(old)])
			if same < 0 && len(old) > 0 {
				at += int64(len(old))
				continue
			}
			at += int64(max(same, 0))
			field := atlas.At(at)
			e.fields = append(e.fields, field)
			at = field.Offset + field.Size
		}
		_, _ = image.WriteAt(w.Data, w.Offset) // it has fitted before
		for _, field := range e.fields {
			if victim := x.victimOf(field); victim != "" && !slices.Contains(e.victims, victim) {
				e.victims = append(e.victims, victim)
			}
			if link, _ := image.View(field.Offset); field.Kind == sfscore.FieldLink && binary.LittleEndian.Uint16(link) == uint16(field.Block.Number) {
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
		slot, _ := x.before.image.View(field.Offset)
		name, _, _ := bytes.Cut(slot[:sfscore.MaxName+1], []byte{0})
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
	text := "wrote " + describeFields(e.fields)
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

func describeFields(fields []sfscore.Field) string {
	var ranges []string
	for rest := fields; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Kind == rest[0].Kind && rest[n].Dir == rest[0].Dir {
			n++
		}
		ranges = append(ranges, describeRange(rest[0], rest[n-1]))
		rest = rest[n:]
	}
	return firstFew(ranges, ", ")
}

// describeAccess names all that an access covers, as it is in the state's image.
func (s *state) describeAccess(a driver.Access) string {
	const maxFields = 2 * sfscore.BlockCount
	var fields []sfscore.Field
	for at := a.Offset; at < a.Offset+a.Size && len(fields) < maxFields; {
		field := s.atlas().At(at)
		fields = append(fields, field)
		at = field.Offset + field.Size
	}
	text := describeFields(fields)
	if first := fields[0]; first.Offset != a.Offset {
		text += fmt.Sprintf(", from its byte %d on", a.Offset-first.Offset)
	}
	return text
}

// describeValue decodes what an image has at an access, if that lies within one slot or covers a few table entries.
func (s *state) describeValue(a driver.Access, image *driver.Image) string {
	const maxLinks = 4
	field := s.atlas().At(a.Offset)
	data := make([]byte, format.SlotSize)
	_, _ = image.ReadAt(data, field.Offset) // past the file's end, they stay zero
	switch {
	case field.Kind == sfscore.FieldLink && a.Offset == field.Offset && a.Size <= maxLinks*format.LinkSize && a.Size%format.LinkSize == 0:
		var links []string
		for link := range slices.Chunk(data[:a.Size], format.LinkSize) {
			links = append(links, s.describeLink(link))
		}
		return strings.Join(links, ", ")
	case field.Kind != sfscore.FieldSlot || a.Offset+a.Size > field.Offset+field.Size:
		return ""
	}
	name, _, _ := bytes.Cut(data[:format.FirstField], []byte{0})
	first := s.describeLink(data[format.FirstField:])
	switch size := binary.LittleEndian.Uint32(data[format.SizeField:]); {
	case len(name) == 0 && size == 0 && first == "EMPTY":
		return "unused"
	case size == 1<<31:
		return fmt.Sprintf("%+q, directory, first %s", name, first)
	case size < 1<<28:
		return fmt.Sprintf("%+q, %s, first %s", name, units.Count(int64(size), "byte"), first)
	default:
		return fmt.Sprintf("%+q, size field %08x, first %s", name, size, first)
	}
}

func (s *state) describeLink(link []byte) string {
	return format.LinkName(s.atlas(), sfscore.BlockNumber(binary.LittleEndian.Uint16(link)))
}
