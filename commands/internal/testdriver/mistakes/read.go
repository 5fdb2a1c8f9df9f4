package mistakes

import (
	"bytes"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// readMistakes are about reading a file.
func readMistakes() []*Mistake {
	return []*Mistake{{
		Name:     "buffer-not-advanced",
		Sentence: "read puts each block at the same place in its buffer",
		Evidence: func(c *Case) bool {
			filled := slices.DeleteFunc(c.reads(), func(r driver.Access) bool { return r.BufferOffset < 0 })
			moves := slices.ContainsFunc(filled, func(r driver.Access) bool { return r.BufferOffset != filled[0].BufferOffset })
			return c.Symptom == model.WrongData && len(filled) > 1 && !moves
		},
	}, {
		Name:     "read-offset",
		Sentence: "read ignores its offset, or a part of it",
		Evidence: (*Case).ignoresOffset,
	}, {
		Name:     "read-size",
		Sentence: "read ignores its size, and goes on past the end of the buffer",
		Evidence: func(c *Case) bool {
			return c.Is(driver.Read) && (c.OverrunsAnswer || c.Reply.Stop == nil && int64(c.Reply.Result) > c.Call.Size)
		},
	}, {
		Name:     "read-end",
		Sentence: "read does not stop at the file's end",
		Evidence: func(c *Case) bool {
			left := c.Before.Size(c.Call.Path) - c.Call.Offset
			readsOn := c.Call.Size > left && c.UsesMarker && c.bytesReadOfSubject() >= left
			return c.Is(driver.Read) && (c.Symptom == model.ExcessCount || readsOn)
		},
	}, {
		Name:     "chain-not-followed",
		Sentence: "the blocks of a file are taken to lie side by side",
		Evidence: func(c *Case) bool {
			runs := c.Before.Tree[c.Call.Path].Runs
			if c.Symptom != model.WrongData || c.Call.Offset != 0 || len(runs) < 2 || runs[0].End-runs[0].Start != sfscore.BlockSize {
				return false
			}
			next, _ := c.Before.Image.View(runs[0].End)
			return len(c.Reply.Buffer) > sfscore.BlockSize+sample && bytes.HasPrefix(next, c.Reply.Buffer[sfscore.BlockSize:][:sample])
		},
	}}
}

// sample is how many bytes tell where some data comes from.
const sample = 16

func (c *Case) ignoresOffset() bool {
	if c.Symptom != model.WrongData || c.Call.Offset == 0 || c.RemembersDisk {
		return false
	}
	data := c.Before.Tree[c.Call.Path].Data
	got := c.Reply.Buffer[:min(len(c.WantData()), sample)]
	inBlock := c.Call.Offset % sfscore.BlockSize
	fromOffset := func(offset int64) bool { return offset != c.Call.Offset && bytes.HasPrefix(data[offset:], got) }
	return !bytes.HasPrefix(c.WantData(), got) && (fromOffset(0) || fromOffset(c.Call.Offset-inBlock) || fromOffset(inBlock))
}

func (c *Case) bytesReadOfSubject() (count int64) {
	for _, a := range c.Reply.Accesses {
		for _, run := range c.Before.Tree[c.Call.Path].Runs {
			count += max(min(a.Offset+a.Size, run.End)-max(a.Offset, run.Start), 0)
		}
	}
	return count
}
