package sfscore

import "fmt"

// A Fault is a kind of damage. Compare faults by their codes: those are stable,
// and the numeric values are not.
type Fault uint8

const (
	badSignature Fault = iota
	shortHeader
	unusedZeroed
	unusedDirty
	garbageEntry
	nameUnterminated
	nameUnprintable
	nameSlash
	nameDots
	nameDuplicate
	reservedBits
	emptyFileMarker
	emptyFileBlock
	chainShort
	chainLong
	chainFree
	chainOutOfRange
	chainLoop
	crossLink
	cutOff
	directorySize
	directoryFlag
	directoryChain
	directorySplit
	directoryLost
	directoryLoop
	directoryShared
	leakedChain
	wrongFreeMarker
)

type faultInfo struct {
	code, rule, cause, remedy string
	// tolerated faults cannot make a write destroy anything else.
	tolerated bool
	// severalCauses means that cause lists different mistakes, so it is no hint for one finding.
	severalCauses bool
}

var faultTable = [...]faultInfo{
	badSignature: {
		code:   "bad-signature",
		rule:   "An image starts with the 16-byte signature.",
		cause:  "the driver wrote at offset 0, because it did not add the start of an area to an offset; or this file is not an image",
		remedy: "Puts the signature back. This needs --force, and the rest of the file must clearly be an image.", severalCauses: true,
	},
	shortHeader: {
		code:   "short-header",
		rule:   "An image holds at least its root directory and block table.",
		cause:  "the image was opened with O_TRUNC, or a copy of it was cut short",
		remedy: "Not possible: without the table, sfsh cannot know where the data was.",
	},
	unusedZeroed: {
		code:   "unused-zeroed",
		rule:   "An unused slot has first block EMPTY.",
		cause:  "unused entries were zeroed with memset, but EMPTY is ffff",
		remedy: "Resets the slots to unused.", tolerated: true,
	},
	unusedDirty: {
		code:   "unused-dirty",
		rule:   "An unused slot has size 0 and first block EMPTY.",
		cause:  "unlink or rmdir cleared the name, but left the size or the first block",
		remedy: "Resets the slots to unused.", tolerated: true,
	},
	garbageEntry: {
		code:   "garbage-entry",
		rule:   "Each slot of a directory holds an entry, or is unused.",
		cause:  "mkdir did not initialise both of its blocks, or file data was written over them",
		remedy: "Resets the slots to unused.", severalCauses: true,
	},
	nameUnterminated: {
		code:   "name-unterminated",
		rule:   "A name has at most 57 bytes, and ends in a NUL.",
		cause:  "the length check is off by one, or strncpy filled the whole field",
		remedy: "Shortens the name.", tolerated: true,
	},
	nameUnprintable: {
		code:   "name-unprintable",
		rule:   "A name is printable ASCII.",
		cause:  "the name was not validated, or was copied without its NUL over older bytes",
		remedy: "Replaces each other byte with _.", tolerated: true, severalCauses: true,
	},
	nameSlash: {
		code:   "name-slash",
		rule:   "A name holds no slash.",
		cause:  "the driver stored the whole path instead of only its last part",
		remedy: "Replaces each slash with _.", tolerated: true,
	},
	nameDots: {
		code:   "name-dots",
		rule:   "No entry is called . or ..",
		cause:  "mkdir stored . and .. as other file systems do; SFS does not store them, and readdir adds them to its list",
		remedy: "Renames the entry to _ or __.", tolerated: true,
	},
	nameDuplicate: {
		code:   "name-duplicate",
		rule:   "A name is unique in its directory.",
		cause:  "create did not search every slot for the name, or a changed entry was written to a new slot",
		remedy: "Adds ~1, ~2 and so on to the later names.", tolerated: true, severalCauses: true,
	},
	reservedBits: {
		code:   "reserved-bits",
		rule:   "Bits 28 to 30 of a size field are 0.",
		cause:  "the driver used a wrong mask for the directory flag, or stored a negative length",
		remedy: "Clears the bits.", tolerated: true,
	},
	emptyFileMarker: {
		code:   "empty-file-marker",
		rule:   "An empty file's first block is END.",
		cause:  "create or truncate stored EMPTY instead of END",
		remedy: "Stores END.", tolerated: true,
	},
	emptyFileBlock: {
		code:   "empty-file-block",
		rule:   "An empty file has no blocks.",
		cause:  "create took a block in advance, truncate to 0 kept one, or write did not store the size",
		remedy: "Stores END and frees the blocks. If the blocks hold a directory, sets the directory flag instead.", severalCauses: true,
	},
	chainShort: {
		code:   "chain-short",
		rule:   "A chain has a block for every 512 bytes of its file, rounded up.",
		cause:  "truncate or write raised the size without adding blocks, or rounded the number of blocks down, or found the same free block twice",
		remedy: "Links the lost blocks back, or lowers the size to fit the chain.", severalCauses: true,
	},
	chainLong: {
		code:   "chain-long",
		rule:   "A chain ends in END after its file's last byte.",
		cause:  "truncate did not cut the chain, write did not store the new size, or the driver took size/512+1 blocks",
		remedy: "Ends the chain where the size says, and frees the rest.", severalCauses: true,
	},
	chainFree: {
		code:   "chain-unterminated",
		rule:   "No block of a chain is marked EMPTY.",
		cause:  "a new block's table entry was not set to END, or the table was not written back",
		remedy: "Links the lost blocks back, or ends the chain at that block.",
	},
	chainOutOfRange: {
		code:   "chain-out-of-range",
		rule:   "A link is a block number or END.",
		cause:  "a byte offset or an uninitialised value was stored as a block number",
		remedy: "Links the lost blocks back, or ends the chain before the link.",
	},
	chainLoop: {
		code:   "chain-loop",
		rule:   "A chain visits no block twice.",
		cause:  "a block was linked to itself, or a link was written to the wrong table entry",
		remedy: "Links the lost blocks back, or ends the chain where the loop starts again.", severalCauses: true,
	},
	crossLink: {
		code:  "cross-link",
		rule:  "A block belongs to one chain.",
		cause: "a block was allocated twice, or freed while a file still used it",
		remedy: "Gives the later file a copy of the shared blocks, if there is room. " +
			"If a directory overwrote a block of a file, the file gets zeros there and keeps its later blocks.",
		severalCauses: true,
	},
	cutOff: {
		code:   "cut-off",
		rule:   "All data lies inside the image file.",
		cause:  "blocks were allocated but never written, or a copy of the image was cut short",
		remedy: "Keeps a file's size, and fills the missing bytes with zeros. Keeps a directory's remaining entries.",
	},
	directorySize: {
		code:   "directory-size",
		rule:   "A directory's length is 0.",
		cause:  "mkdir stored the length 1024 together with the directory flag",
		remedy: "Clears the length.", tolerated: true,
	},
	directoryFlag: {
		code:   "directory-flag",
		rule:   "Only a directory has bit 31 of its size field set.",
		cause:  "create shares code with mkdir, and so also sets the directory flag",
		remedy: "Clears the flag.",
	},
	directoryChain: {
		code:   "directory-chain",
		rule:   "A directory's blocks are chained n, n+1, END.",
		cause:  "mkdir took two blocks but did not link them in the table",
		remedy: "Links the two blocks.", severalCauses: true,
	},
	directorySplit: {
		code:   "directory-split",
		rule:   "A directory's two blocks are adjacent.",
		cause:  "mkdir took any two free blocks, or only one",
		remedy: "Moves the entries to two adjacent blocks. If no such blocks are free, moves them into the parent directory.", severalCauses: true,
	},
	directoryLost: {
		code:   "directory-lost",
		rule:   "A directory's first block holds its entries.",
		cause:  "mkdir did not store the first block, or the blocks were freed and used again",
		remedy: "If exactly one directory is leaked, links the entry to it. Otherwise makes the directory empty.", severalCauses: true,
	},
	directoryLoop: {
		code:   "directory-loop",
		rule:   "No directory contains itself.",
		cause:  "mkdir stored the parent's block, or rename moved a directory into itself",
		remedy: "Removes the entry that points back.", severalCauses: true,
	},
	directoryShared: {
		code:   "directory-shared",
		rule:   "One entry leads to each directory.",
		cause:  "mkdir did not mark its blocks used, or rename did not clear the old entry",
		remedy: "Gives the later entry a copy of the directory, or removes that entry if there is no room.", severalCauses: true,
	},
	leakedChain: {
		code:   "leaked-chain",
		rule:   "Every block that is not EMPTY belongs to a chain.",
		cause:  "unlink, rmdir or truncate did not free every block, or a call failed and did not free the blocks that it had taken",
		remedy: "Frees the blocks.", tolerated: true,
	},
	wrongFreeMarker: {
		code:   "wrong-free-marker",
		rule:   "A free block is marked with its edition's EMPTY.",
		cause:  "blocks were freed with the wrong value: EMPTY is ffff in the current edition, and 0000 only in the legacy edition",
		remedy: "Frees the blocks.", tolerated: true,
	},
}

// Faults returns every kind of damage that a check can find.
func Faults() []Fault {
	all := make([]Fault, len(faultTable))
	for i := range all {
		all[i] = Fault(i)
	}
	return all
}

func (f Fault) info() faultInfo {
	if int(f) >= len(faultTable) {
		return faultInfo{code: "unknown"}
	}
	return faultTable[f]
}

// String returns the fault's stable code, such as "chain-loop".
func (f Fault) String() string { return f.info().code }

// MarshalText returns the fault's code.
func (f Fault) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText sets the fault from its code.
func (f *Fault) UnmarshalText(code []byte) error {
	for _, known := range Faults() {
		if known.String() == string(code) {
			*f = known
			return nil
		}
	}
	return fmt.Errorf("unknown fault code %q", code)
}

// Rule returns the rule of the format that the fault breaks.
func (f Fault) Rule() string { return f.info().rule }

// Cause returns the driver mistakes that usually lead to the fault.
func (f Fault) Cause() string { return f.info().cause }

// Remedy returns what a repair does about the fault.
func (f Fault) Remedy() string { return f.info().remedy }

// StopsWrites reports whether an image with the fault refuses changes.
func (f Fault) StopsWrites() bool { return !f.info().tolerated }
