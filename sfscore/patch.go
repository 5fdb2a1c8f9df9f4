package sfscore

import (
	"bytes"
	"context"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Patch overwrites bytes of the image file, whether or not the image is valid before or after. It is
// for making a fault on purpose, and for mending one by hand. choose may read the image, and returns
// where to write what. That must lie within the format. Otherwise Patch is like [Image.Update].
func (img *Image) Patch(ctx context.Context, choose func(*Tx) (offset int64, data []byte, err error)) error {
	return img.transact(ctx, writing|raw, func(tx *Tx) error {
		tx.writable = false
		offset, data, err := choose(tx)
		if err != nil {
			return err
		}
		if offset < 0 || offset > layout.DataEnd-int64(len(data)) {
			return pathError("write", img.name, ErrInvalid.because("the bytes lie outside the format"))
		}
		// The cache's copy of the header must follow, or the change would be taken for another program's.
		inHeader := data[:min(max(layout.DataOffset-offset, 0), int64(len(data)))]
		if len(inHeader) > 0 {
			err = tx.journal.Replace(tx.stored.Bytes[offset:][:len(inHeader)], inHeader, offset)
			copy(tx.header.Bytes[offset:], inHeader)
		}
		if rest := data[len(inHeader):]; err == nil && len(rest) > 0 {
			err = tx.journal.WriteFrom(offset+int64(len(inHeader)), int64(len(rest)), bytes.NewReader(rest))
		}
		if err == nil {
			err = tx.journal.Barrier()
		}
		img.patchedSignature = !hasSignature(tx.header.Bytes)
		tx.cache.drop()
		return pathError("write", img.name, err)
	})
}
