// Package mistake lists the driver mistakes that both fsck and test-driver can
// recognise, so that the two explain them in the same words.
package mistake

// A Mistake is a bug that students' drivers often have.
type Mistake uint8

// The mistakes.
const (
	FullDirectory Mistake = iota
	FullDisk
	BlockFoundTwice
	BlocksNotFreed
	WrongBlockCount
	GrowthNotWritten
	SecondBlockNotChecked
	BlocksNotAdjacent
	DirectoryNotInitialised
	NameLength
)

var sentences = [...]string{
	FullDirectory:           "the driver does not handle a full directory",
	FullDisk:                "the driver does not handle a full disk",
	BlockFoundTwice:         "the search for a free block ran again before the previous block was marked used, and so found the same block twice",
	BlocksNotFreed:          "unlink, rmdir or truncate does not free every block",
	WrongBlockCount:         "the number of blocks that a size needs is worked out wrongly",
	GrowthNotWritten:        "a file's new blocks are linked but never written",
	SecondBlockNotChecked:   "mkdir takes the block after a free one without checking that it is free too",
	BlocksNotAdjacent:       "mkdir takes two free blocks that are not adjacent",
	DirectoryNotInitialised: "mkdir does not mark all 16 slots of a new directory unused",
	NameLength:              "the check of a name's length is wrong; at most 57 bytes fit before the NUL",
}

// String describes the mistake, for people.
func (m Mistake) String() string {
	if int(m) >= len(sentences) {
		return "unknown"
	}
	return sentences[m]
}
