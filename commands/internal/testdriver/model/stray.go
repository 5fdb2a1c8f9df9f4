package model

import (
	"bytes"
	"cmp"
	"fmt"
	"path"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// The bytes after a name's NUL mean nothing, so the image is valid whatever they are. But if a driver
// writes a struct that it has not cleared, they are what lay on its stack.

func (x *Exchange) judgeStrayBytes() *Verdict {
	offset := x.strayByte()
	if offset < 0 {
		return nil
	}
	const text = "%s; %s now has the byte 0x%02x after its name's NUL"
	value, _ := x.After.Image.View(offset)
	happened := fmt.Sprintf(text, x.Returned(), x.After.Atlas().At(offset).Name(), value[0])
	return &Verdict{Kind: UnsetBytes, Severity: Warning, Harmless: true, Happened: happened}
}

// strayByte returns the offset of a stray byte that the call has written, or -1.
func (x *Exchange) strayByte() int64 {
	if x.After == x.Before {
		return -1
	}
	parents := []string{path.Dir(x.Call.Path), path.Dir(cmp.Or(x.Call.Target, x.Call.Path))}
	for _, dir := range parents {
		if x.Before.firstStrayByte(dir, nil) >= 0 { // the driver may only have moved it
			return -1
		}
	}
	for _, dir := range append(parents, x.Call.Path) {
		if offset := x.After.firstStrayByte(dir, x.Before.Image); offset >= 0 {
			return offset
		}
	}
	return -1
}

// firstStrayByte searches a directory for a byte after a name's NUL that is neither the rest of
// an older name nor a usual padding. It skips those that an earlier image has too, which may be nil.
func (s *State) firstStrayByte(dir string, earlier *driver.Image) int64 {
	slots := s.SlotsOf(dir)
	for slot := slots.Start; slot < slots.End; slot += sfscore.SlotSize {
		data, _ := s.Image.View(slot)
		name := data[:sfscore.FirstBlockOffset]
		for i := bytes.IndexByte(name, 0); 0 <= i && i < len(name); i++ {
			if name[i] < 0x80 || name[i] == 0xff {
				continue
			}
			if earlier == nil {
				return slot + int64(i)
			}
			if old, _ := earlier.View(slot); old[i] != name[i] {
				return slot + int64(i)
			}
		}
	}
	return -1
}
