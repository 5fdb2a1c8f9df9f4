package driver

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"iter"
	"sync"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

// An Image is a disk image that is cheap to copy and to send. It stores only the
// blocks that differ from [OldData], and shares them with its clones.
type Image struct {
	// Zeroed says that the image is based on zeros, as a new one is. It must be set before the first write.
	Zeroed bool

	length int64
	chunks [chunkCount]*chunk
	owned  [chunkCount]bool // no clone shares the chunk
}

type (
	page  [sfscore.BlockSize]byte
	chunk [pagesPerChunk]*page // nil stands for old data
)

const (
	// MaxImageSize is as far as a write can reach. disk.c has the same limit.
	MaxImageSize = sfscore.DataOffset + sfscore.Capacity + 1<<20

	pageSize      = sfscore.BlockSize
	pageShift     = pageSize - sfscore.DataOffset%pageSize // makes each block one page
	pagesPerChunk = 128
	chunkCount    = (MaxImageSize+pageShift)/pageSize/pagesPerChunk + 1
)

// OldData returns what an image holds where nothing was written. Each block has a text of its own, such as "old 001a".
var OldData = sync.OnceValue(func() []byte {
	data := hugepage.Buffer(MaxImageSize)
	for position := 0; sfscore.DataOffset+position*pageSize < len(data); position++ {
		block := data[sfscore.DataOffset+position*pageSize:][:pageSize]
		for n := len(fmt.Appendf(block[:0], "old %04x", position)); n < pageSize; n *= 2 {
			copy(block[n:], block[:n])
		}
	}
	return data
})

var zeroPage page

// Clone returns a copy. Neither side may be written while it runs, and the original not afterwards.
func (img *Image) Clone() *Image {
	return &Image{Zeroed: img.Zeroed, length: img.length, chunks: img.chunks}
}

// Size returns the length of the image file.
func (img *Image) Size() int64 { return img.length }

// Extend makes the file at least size bytes long. It gains old data.
func (img *Image) Extend(size int64) { img.length = max(img.length, size) }

// locate returns the page that holds offset, or nil, and where in it offset lies.
func (img *Image) locate(offset int64) (*page, int) {
	index := (offset + pageShift) / pageSize
	within := int((offset + pageShift) % pageSize)
	if c := img.chunks[index/pagesPerChunk]; c != nil {
		return c[index%pagesPerChunk], within
	}
	return nil, within
}

// View returns the bytes from offset to the end of its block. They must not be changed.
func (img *Image) View(offset int64) (data []byte, isOld bool) {
	p, within := img.locate(offset)
	if p == nil && img.Zeroed {
		return zeroPage[within:], false
	}
	if p == nil {
		return OldData()[offset:][:pageSize-within], true
	}
	return p[within:], false
}

// ReadAt implements io.ReaderAt.
func (img *Image) ReadAt(p []byte, offset int64) (n int, err error) {
	if room := max(img.length-offset, 0); int64(len(p)) > room {
		p = p[:room]
		err = io.EOF
	}
	for n < len(p) {
		data, _ := img.View(offset + int64(n))
		n += copy(p[n:], data)
	}
	return n, err
}

// WriteAt implements io.WriterAt. As in a file, a gap after the old end reads as zeros.
func (img *Image) WriteAt(p []byte, offset int64) (int, error) {
	if offset < 0 || offset+int64(len(p)) > MaxImageSize {
		return 0, errors.New("a write outside the image")
	}
	for at := img.length; at < offset; {
		at += int64(img.writePage(zeroPage[:min(offset-at, pageSize)], at))
	}
	for n := 0; n < len(p); {
		n += img.writePage(p[n:], offset+int64(n))
	}
	img.Extend(offset + int64(len(p)))
	return len(p), nil
}

// writePage writes as much of data as lies in one page, and returns how much that is.
func (img *Image) writePage(data []byte, offset int64) int {
	old, _ := img.View(offset)
	data = data[:min(len(data), len(old))]
	if bytes.Equal(data, old[:len(data)]) {
		return len(data)
	}
	changed := &zeroPage
	if !bytes.Equal(data, zeroPage[:]) {
		changed = new(page)
		previous, within := img.locate(offset)
		if previous != nil {
			*changed = *previous
		} else if start := offset - int64(within); start >= 0 && !img.Zeroed {
			copy(changed[:], OldData()[start:])
		}
		copy(changed[within:], data)
	}
	index := (offset + pageShift) / pageSize
	img.ownChunk(index / pagesPerChunk)[index%pagesPerChunk] = changed
	return len(data)
}

func (img *Image) ownChunk(i int64) *chunk {
	if !img.owned[i] {
		own := new(chunk)
		if img.chunks[i] != nil {
			*own = *img.chunks[i]
		}
		img.chunks[i] = own
		img.owned[i] = true
	}
	return img.chunks[i]
}

// Changes yields the parts of img that are stored otherwise than in base, a page at a time.
func (img *Image) Changes(base *Image) iter.Seq2[int64, []byte] {
	return func(yield func(int64, []byte) bool) {
		for i, c := range &img.chunks {
			for j := 0; c != base.chunks[i] && j < pagesPerChunk; j++ {
				offset := max(int64(i*pagesPerChunk+j)*pageSize-pageShift, 0)
				if before, _ := base.locate(offset); c[j] == before || offset >= img.length {
					continue
				}
				data, _ := img.View(offset)
				if !yield(offset, data[:min(int64(len(data)), img.length-offset)]) {
					return
				}
			}
		}
	}
}

// Bytes returns the whole image file.
func (img *Image) Bytes() []byte {
	data := make([]byte, img.length)
	_, _ = img.ReadAt(data, 0) // it has just this length
	return data
}
