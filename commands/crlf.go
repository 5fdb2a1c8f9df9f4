package commands

import (
	"bytes"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/sfsh-dev/sfsh/sfscore/hugepage"
)

const convertedCause = "the image was copied as text, which turned each LF byte into CRLF"

// convertedLines returns how many LF bytes a copy in text mode has turned into
// CRLF, or 0 unless that is plain. It is plain when every LF follows a CR, and
// without those CRs the image is valid. For one that is valid anyway, the
// evidence is that it then also has a length of whole blocks.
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
	if !hasWholeBlocks(tx, 0) && hasWholeBlocks(tx, lines) {
		return lines
	}
	if findings, _ := tx.Check(); len(findings) == 0 {
		return 0
	}
	return lines
}

// hasWholeBlocks reports whether the image file, less so many bytes, ends at the end of a block.
func hasWholeBlocks(tx *sfscore.Tx, less int) bool {
	const headerSize = 36880
	usage, _ := tx.Usage()
	return (usage.ImageSize-int64(less)-headerSize)%sfscore.BlockSize == 0
}
