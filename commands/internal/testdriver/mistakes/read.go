package mistakes

import (
	"bytes"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/locate"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// The parameters of the read callback.
const (
	sizeParameter   = 2
	offsetParameter = 3
)

func readMistakes() []*Mistake {
	const endsRead = "decides where the read ends"
	return []*Mistake{{
		Name:     "buffer-not-advanced",
		Sentence: "read puts each block at the same place in its buffer",
		Evidence: func(c *Case) bool {
			filled := slices.DeleteFunc(c.reads(), func(r driver.Access) bool { return r.BufferOffset < 0 })
			moves := slices.ContainsFunc(filled, func(r driver.Access) bool { return r.BufferOffset != filled[0].BufferOffset })
			return c.Symptom == model.WrongData && len(filled) > 1 && !moves
		},
		Place: func(c *Case) locate.Place { return at(c.dataRead(), "reads to the same place each time") },
	}, {
		Name:     "read-offset",
		Sentence: "read ignores its offset, or a part of it",
		Evidence: (*Case).ignoresOffset,
		Place: func(c *Case) locate.Place {
			offset := c.argument(c.dataRead(), offsetArgument)
			use := c.usesParameter(offset, offsetParameter).Does("is where the offset comes in")
			return use.Or(c.Origin(offset).Does("decides where to read, whatever the offset"))
		},
	}, {
		Name:     "read-size",
		Sentence: "read ignores its size, and goes on past the end of the buffer",
		Evidence: func(c *Case) bool {
			wantsLess := c.Before.Size(c.Call.Path) > c.Call.Size || c.Call.Size%sfscore.BlockSize != 0
			overruns := c.overflows() && wantsLess && c.usesParameter(c.overrunPointer(), 1).Statement != nil
			return c.Is(driver.Read) && (overruns || c.Reply.Stop == nil && int64(c.Reply.Result) > c.Call.Size)
		},
		Place: func(c *Case) locate.Place {
			switch {
			case c.Reply.Stop == nil:
				return atResult(c)
			case c.Call.Size%sfscore.BlockSize != 0 && c.Reply.Stop.Size == sfscore.BlockSize:
				return at(c.Reply.Stop.Stack, "takes a whole block, where less is left in the buffer")
			}
			return c.boundOf(c.LoopAround(c.At(c.dataRead()))).Does(endsRead)
		},
	}, {
		Name:     "read-end",
		Sentence: "read does not stop at the file's end",
		Evidence: func(c *Case) bool {
			left := c.Before.Size(c.Call.Path) - c.Call.Offset
			readOn := c.Call.Size > left && c.usesMarkerAsBlock() && c.bytesReadOfSubject() >= left
			return c.Is(driver.Read) && (c.Symptom == model.ExcessCount || readOn || left <= 0 && c.Reply.Stop != nil)
		},
		Place: func(c *Case) locate.Place {
			if c.Reply.Stop == nil {
				return atResult(c)
			}
			loop := c.LoopAround(c.At(c.dataRead()))
			return c.usesParameter(loop, sizeParameter).Or(loop).Does(endsRead)
		},
	}, {
		Name:     "chain-not-followed",
		Sentence: "the blocks of a file are taken to lie side by side",
		Evidence: func(c *Case) bool {
			const compared = 16
			runs := c.Before.Tree[c.Call.Path].Runs
			if c.Symptom != model.WrongData || c.Call.Offset != 0 || len(runs) < 2 || runs[0].End-runs[0].Start != sfscore.BlockSize {
				return false
			}
			next, _ := c.Before.Image.View(runs[0].End)
			return len(c.Reply.Buffer) > sfscore.BlockSize+compared && bytes.HasPrefix(next, c.Reply.Buffer[sfscore.BlockSize:][:compared])
		},
		Place: func(c *Case) locate.Place {
			return at(c.dataRead(), "reads on, and does not ask the table for the next block")
		},
	}}
}

func (c *Case) ignoresOffset() bool {
	if c.Symptom != model.WrongData || c.Call.Offset == 0 {
		return false
	}
	data := c.Before.Tree[c.Call.Path].Data
	got := c.Reply.Buffer[:min(len(c.WantData()), 16)]
	inBlock := c.Call.Offset % sfscore.BlockSize
	fromOffset := func(offset int64) bool { return offset != c.Call.Offset && bytes.HasPrefix(data[offset:], got) }
	return fromOffset(0) || fromOffset(c.Call.Offset-inBlock) || fromOffset(inBlock)
}

func (c *Case) bytesReadOfSubject() (count int64) {
	for _, a := range c.Reply.Accesses {
		for _, run := range c.Before.Tree[c.Call.Path].Runs {
			count += max(min(a.Offset+a.Size, run.End)-max(a.Offset, run.Start), 0)
		}
	}
	return count
}
