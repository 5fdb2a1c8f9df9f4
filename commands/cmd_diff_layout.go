package commands

import (
	"errors"
	"fmt"
	"io"
	"iter"

	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/sfscore"
)

type fieldKind string

const (
	slotField  fieldKind = "slot"
	linkField  fieldKind = "table"
	blockField fieldKind = "block"
)

// A layoutChange is a slot, table entry or block that differs between two images.
type layoutChange struct {
	Kind   fieldKind `json:"kind"`
	Offset int64     `json:"offset"` // of the first byte that differs
	Where  string    `json:"where"`
	Old    string    `json:"old"`
	New    string    `json:"new"`
}

func (l layoutChange) String() string {
	if l.Old == l.New {
		return fmt.Sprintf("%s (offset %d): the bytes differ; %s", l.Where, l.Offset, l.Old)
	}
	return fmt.Sprintf("%s (offset %d): %s -> %s", l.Where, l.Offset, l.Old, l.New)
}

// A rawImage is the bytes of one of the two images, up to the end of the data
// area. What the file lacks of that compares as zeros.
type rawImage struct {
	bytes []byte
	atlas *sfscore.Atlas
}

func readLayout(c *call, image string) (s rawImage, err error) {
	err = viewImage(c, image, func(tx *sfscore.Tx) (err error) {
		if s.atlas, err = tx.Atlas(); err != nil {
			return err
		}
		s.bytes = make([]byte, sfscore.DataEnd)
		if _, err := tx.ReadRaw(s.bytes, 0); !errors.Is(err, io.EOF) {
			return err
		}
		return nil
	})
	return s, err
}

func compareLayouts(a, b rawImage) iter.Seq[layoutChange] {
	return func(yield func(layoutChange) bool) {
		for at := int64(0); ; {
			equal := pattern.FirstDifference(a.bytes[at:], b.bytes[at:])
			if equal < 0 {
				return
			}
			at += int64(equal)
			was := a.atlas.At(at)
			is := b.atlas.At(at)
			// The editions store EMPTY as different bytes, which is not a difference.
			alike := a.atlas.Empty() != b.atlas.Empty() && was.Value == is.Value && was.Value != ""
			if !alike && !yield(newLayoutChange(was, is, at)) {
				return
			}
			at = max(was.Offset+was.Size, is.Offset+is.Size) // a block of slots in only one of them counts whole
		}
	}
}

func newLayoutChange(was, is sfscore.Field, offset int64) layoutChange {
	switch {
	case was.Kind == sfscore.FieldData || is.Kind == sfscore.FieldData:
		return layoutChange{blockField, offset, "block " + is.Block.Number.String(), describeBlock(was.Block), describeBlock(is.Block)}
	case is.Kind == sfscore.FieldLink:
		return layoutChange{linkField, offset, is.Name(), was.Value, is.Value}
	}
	return layoutChange{slotField, offset, is.Name(), was.Value, is.Value}
}
