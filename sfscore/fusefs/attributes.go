//go:build (linux || darwin) && (amd64 || arm64)

package fusefs

import (
	"context"
	"hash/maphash"
	"io"
	"slices"
	"time"

	"github.com/hanwen/go-fuse/v2/fuse"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// SFS stores no times or modes, so the mount keeps them in memory.
//
// When another program has changed the image, the mount must find out which
// files that touched. It keeps checksums of each node's contents, and compares
// them the next time that the node is used.

type attributes struct {
	mode                        uint32 // the permission bits
	accessed, modified, changed time.Time

	sums []uint64 // of each chunk of a file, or of each name in a directory
	// verified is the volume's epoch in which sums were last known to be right. It is 0 for a new node.
	verified uint64
}

// chunkSize is how much of a file one checksum covers. A write only has to redo the chunks that it touches.
const chunkSize = 4096

// view runs fn in a transaction that only reads.
//
// The kernel's context is not passed on, here or in update: any signal to the
// calling program would cancel the operation.
func (v *volume) view(img *sfscore.Image, fn func(*sfscore.Tx) error) error {
	return img.View(context.Background(), func(tx *sfscore.Tx) error {
		v.noticeChanges(img, tx, v.revision)
		return fn(tx)
	})
}

func (v *volume) update(img *sfscore.Image, fn func(*sfscore.Tx) error) error {
	return img.Update(context.Background(), func(tx *sfscore.Tx) error {
		v.noticeChanges(img, tx, v.revision+1)
		return fn(tx)
	})
}

// noticeChanges starts a new epoch if the image's revision shows a change that the mount did not make.
func (v *volume) noticeChanges(img *sfscore.Image, tx *sfscore.Tx, expected uint64) {
	if img != v.img {
		return // an unlinked file, which nobody else can reach
	}
	if tx.Revision() != expected {
		v.epoch++
		v.epochStart = time.Now()
	}
	v.revision = tx.Revision()
}

// verify brings the node's times up to date with what other programs have done.
func (n *node) verify(tx *sfscore.Tx, e *sfscore.Entry) {
	if n.verified == n.epoch {
		return
	}
	old := n.sums
	n.sums = nil
	n.updateSums(tx, e, 0, e.Size())
	switch {
	case n.verified == 0:
		n.mode = uint32(e.Mode().Perm())
		n.accessed = n.epochStart
		n.setModified(n.epochStart)
	case !slices.Equal(old, n.sums):
		n.setModified(time.Now())
	}
	n.verified = n.epoch
}

func (n *node) setModified(t time.Time) {
	n.modified = t
	n.changed = t
}

// noteChange records that the mount has changed a verified node at path. Of a
// file, only the bytes from start to end are new.
func (n *node) noteChange(tx *sfscore.Tx, path string, start, end int64) {
	if e, err := tx.Stat(path); err == nil {
		n.updateSums(tx, e, start, end)
	}
	n.setModified(time.Now())
}

// updateSums recomputes the checksums of a directory, or those that cover a file's bytes from start to end.
// What cannot be read has none.
func (n *node) updateSums(tx *sfscore.Tx, e *sfscore.Entry, start, end int64) {
	if e.IsDir() {
		entries, _ := tx.ReadDir(e.Path())
		n.sums = n.sums[:0]
		for _, child := range entries {
			n.sums = append(n.sums, maphash.String(n.seed, child.Name()))
		}
		return
	}
	r, err := tx.Open(e)
	if err != nil {
		n.sums = nil
		return
	}
	n.resizeSums(e.Size())
	for offset := start - start%chunkSize; offset < min(end, e.Size()); offset += int64(len(n.scratch)) {
		length := min(int64(len(n.scratch)), chunksFor(end)*chunkSize-offset, e.Size()-offset)
		count, _ := io.ReadFull(io.NewSectionReader(r, offset, length), n.scratch[:length])
		n.setSums(n.scratch[:count], offset)
	}
}

// noteWrite is noteChange for a write of data at offset into a file of oldSize.
// It reads nothing back if data covers whole chunks, as most writes do.
func (n *node) noteWrite(tx *sfscore.Tx, path string, data []byte, offset, oldSize int64) {
	end := offset + int64(len(data))
	startsChunk := offset%chunkSize == 0 && offset <= oldSize
	endsChunk := end%chunkSize == 0 || end >= oldSize
	if !startsChunk || !endsChunk {
		n.noteChange(tx, path, min(offset, oldSize), end)
		return
	}
	n.resizeSums(max(oldSize, end))
	n.setSums(data, offset)
	n.setModified(time.Now())
}

func chunksFor(size int64) int64 { return (size + chunkSize - 1) / chunkSize }

func (n *node) resizeSums(size int64) {
	count := int(chunksFor(size))
	n.sums = slices.Grow(n.sums, max(count-len(n.sums), 0))[:count]
}

// setSums sets the checksums for data, which starts at the start of a chunk.
func (n *node) setSums(data []byte, offset int64) {
	i := offset / chunkSize
	for chunk := range slices.Chunk(data, chunkSize) {
		n.sums[i] = maphash.Bytes(n.seed, chunk)
		i++
	}
}

// setAttributes keeps the mode and the times that a request sets. An owner is accepted and dropped.
func (n *node) setAttributes(in *fuse.SetAttrIn) {
	if mode, ok := in.GetMode(); ok {
		n.mode = mode
	}
	if accessed, ok := in.GetATime(); ok {
		n.accessed = accessed
	}
	if modified, ok := in.GetMTime(); ok {
		n.modified = modified
	}
	n.changed = time.Now()
}
