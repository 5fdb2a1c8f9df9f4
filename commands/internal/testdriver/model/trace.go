package model

import (
	"encoding/binary"
	"fmt"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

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

// DescribeAccess names all that an access covers, as it is in the state's image.
func (s *State) DescribeAccess(a driver.Access) string {
	const maxFields = 2 * sfscore.BlockCount
	var fields []sfscore.Field
	for at := a.Offset; at < a.Offset+a.Size && len(fields) < maxFields; {
		field := s.Atlas().At(at)
		fields = append(fields, field)
		at = field.Offset + field.Size
	}
	if len(fields) == 0 {
		return "nothing"
	}
	text := describeFields(fields)
	if first := fields[0]; first.Offset != a.Offset {
		text += fmt.Sprintf(", from its byte %d on", a.Offset-first.Offset)
	}
	return text
}

// describeValue decodes what an image has at an access, if that lies within one slot or covers a few table entries.
func (s *State) describeValue(a driver.Access, image *driver.Image) string {
	const maxLinks = 4
	field := s.Atlas().At(a.Offset)
	var data [sfscore.SlotSize]byte
	_, _ = image.ReadAt(data[:], field.Offset) // past the file's end, they stay zero
	if field.Kind == sfscore.FieldSlot && a.Offset+a.Size <= field.Offset+field.Size {
		return s.Atlas().DescribeSlot(data)
	}
	if field.Kind != sfscore.FieldLink || a.Offset != field.Offset || a.Size > maxLinks*sfscore.LinkSize || a.Size%sfscore.LinkSize != 0 {
		return ""
	}
	var links []string
	for link := range slices.Chunk(data[:a.Size], sfscore.LinkSize) {
		links = append(links, s.Atlas().DescribeLink(sfscore.BlockNumber(binary.LittleEndian.Uint16(link))))
	}
	return strings.Join(links, ", ")
}

// DescribeField decodes the slot or the table entry at an offset. It returns "" for any other place.
func (s *State) DescribeField(offset int64) string {
	if s.Tree == nil {
		return ""
	}
	field := s.Atlas().At(offset)
	return s.describeValue(driver.Access{Offset: field.Offset, Size: field.Size}, s.Image)
}

// A TracedAccess is a read or write, or several in a row from one line.
type TracedAccess struct {
	Op        string       `json:"op"`
	Offset    int64        `json:"offset"`
	Size      int64        `json:"size"`
	Meaning   string       `json:"meaning"`
	Value     string       `json:"value,omitempty"` // of one slot, or of a few table entries
	Locations driver.Stack `json:"locations"`
	// Printed is what the driver printed just before it.
	Printed string `json:"printed,omitempty"`
}

// Trace decodes the accesses of a traced call.
func (x *Exchange) Trace() []TracedAccess {
	traced := []TracedAccess{}
	image := x.Before.Image.Clone()
	for rest := x.Reply.Accesses; len(rest) > 0; {
		joined, count := joinAccesses(rest)
		access := TracedAccess{Op: "read", Offset: joined.Offset, Size: joined.Size, Printed: joined.Printed}
		if joined.IsWrite() {
			access.Op = "write"
			for _, a := range rest[:count] {
				_, _ = image.WriteAt(a.Data, a.Offset) // it has fitted before
			}
		}
		access.Meaning = x.Before.DescribeAccess(joined)
		access.Value = x.Before.describeValue(joined, image)
		access.Locations = append(driver.Stack{}, joined.Stack...)
		traced = append(traced, access)
		rest = rest[count:]
	}
	return traced
}

// joinAccesses returns the first of some accesses, together with those after it that go on from the same line.
func joinAccesses(accesses []driver.Access) (joined driver.Access, count int) {
	joined = accesses[0]
	for count = 1; count < len(accesses); count++ {
		a := accesses[count]
		goesOn := a.Offset == joined.Offset+joined.Size && a.IsWrite() == joined.IsWrite()
		if !goesOn || a.Printed != "" || !slices.Equal(a.Stack, joined.Stack) {
			break
		}
		joined.Size += a.Size
	}
	return joined, count
}
