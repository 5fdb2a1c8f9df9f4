package commands

import (
	"bytes"
	"fmt"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

const convertedCause = "the image was copied as text, which turned each LF byte into CRLF"

// convertedLines returns how many LF bytes a copy in text mode has turned into CRLF. It returns 0 unless the
// evidence is clear: every LF follows a CR, and the image is valid without those CRs. If the image is also valid
// with them, then removing them must in addition make the file end at the end of a block.
func convertedLines(tx *sfscore.Tx) int {
	usage, err := tx.Usage()
	if err != nil || usage.ImageSize > 2*sfscore.Capacity {
		return 0
	}
	image := hugepage.Buffer(usage.ImageSize)
	if _, err := tx.ReadRaw(image, 0); err != nil {
		return 0
	}
	lines := bytes.Count(image, []byte("\r\n"))
	if lines == 0 || lines != bytes.Count(image, []byte("\n")) {
		return 0
	}
	original, err := sfscore.OpenBytes(bytes.ReplaceAll(image, []byte("\r\n"), []byte("\n")), nil)
	if err != nil {
		return 0
	}
	if findings, err := original.Check(); err != nil || len(findings) > 0 {
		return 0
	}
	if !hasWholeBlocks(usage.ImageSize) && hasWholeBlocks(usage.ImageSize-int64(lines)) {
		return lines
	}
	if findings, _ := tx.Check(); len(findings) == 0 {
		return 0
	}
	return lines
}

// hasWholeBlocks reports whether an image file of this size ends at the end of a block.
func hasWholeBlocks(size int64) bool { return (size-sfscore.DataOffset)%sfscore.BlockSize == 0 }

// noteConversion prints a note if img was copied as text. It reads the image only if its length suggested that when it was opened.
func (c *call) noteConversion(img *sfscore.Image) {
	if !c.mayBeTextCopy[img] {
		return
	}
	defer c.muteTrace()()
	lines := 0
	_ = img.View(c.ctx, func(tx *sfscore.Tx) error { // the command itself will report any error
		lines = convertedLines(tx)
		c.mayBeTextCopy[img] = lines > 0
		return nil
	})
	c.noteConvertedLines(lines)
}

func (c *call) noteConvertedLines(lines int) {
	if lines > 0 {
		const advice = `copy it again in binary mode, and put "*.img binary" in .gitattributes`
		c.note(fmt.Sprintf("note: %s (%s in all); without the added CR bytes the image is valid; %s", convertedCause, units.Count(lines, "LF byte"), advice))
	}
}
