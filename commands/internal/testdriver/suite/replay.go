package suite

import (
	"bytes"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Replay is what it takes to look into some calls, and to repeat them under a debugger.
type Replay struct {
	// Start is the image that Calls start from. Before is that just before the last of them.
	Start, Before, After, Expected []byte
	Calls                          []byte
}

// Replay returns the finding's images and calls. It must have a Failure.
func (f *Finding) Replay() *Replay {
	r := newReplay(f.Failure.Start, f.Failure.Sent, f.Failure.Exchange)
	r.dropOldData(f.Failure.Reply.Accesses)
	return r
}

// dropOldData zeroes the blocks that hold only filler in all images, so that those take little room.
// It keeps the first few that the last call has accessed, and the first few whose table entries change.
func (r *Replay) dropOldData(accesses []driver.Access) {
	const mostKept = 64
	accessed := map[int64]bool{}
	for _, a := range accesses {
		for at := max(a.Offset, sfscore.DataOffset); at < a.Offset+a.Size && len(accessed) < mostKept; at += sfscore.BlockSize {
			accessed[(at-sfscore.DataOffset)/sfscore.BlockSize] = true
			accessed[(min(at+sfscore.BlockSize, a.Offset+a.Size)-1-sfscore.DataOffset)/sfscore.BlockSize] = true
		}
	}
	images := [][]byte{r.Start, r.Before, r.After, r.Expected}
	part := func(image []byte, offset, size int64) []byte {
		return image[min(offset, int64(len(image))):min(offset+size, int64(len(image)))]
	}
	differs := func(base []byte, offset, size int64) bool {
		return slices.ContainsFunc(images, func(image []byte) bool { return !bytes.HasPrefix(base[offset:], part(image, offset, size)) })
	}
	relinked := 0
	for position := range int64(sfscore.BlockCount) {
		offset := sfscore.DataOffset + position*sfscore.BlockSize
		if accessed[position] || differs(driver.OldData(), offset, sfscore.BlockSize) {
			continue
		}
		if relinked < mostKept && differs(r.Start, sfscore.TableOffset+position*sfscore.LinkSize, sfscore.LinkSize) {
			relinked++
			continue
		}
		for _, image := range images {
			clear(part(image, offset, sfscore.BlockSize))
		}
	}
}

func newReplay(start *model.State, sent []driver.Request, last *model.Exchange) *Replay {
	r := &Replay{Start: start.Image.Bytes(), Before: last.Before.Image.Bytes(), After: last.After.Image.Bytes()}
	r.Expected = last.Before.ImageAfter(last.Call)
	for _, request := range sent {
		r.Calls = append(r.Calls, request.Encode()...)
	}
	return r
}
