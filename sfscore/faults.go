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
		cause:  "a write to offset 0, from an offset that lacks the start of its area; or this is some other file",
		remedy: "With --force, and only if the rest is plainly an image: puts the signature back.", severalCauses: true,
	},
	shortHeader: {
		code:   "short-header",
		rule:   "An image holds at least its root directory and block table.",
		cause:  "the image was opened with O_TRUNC, or a copy of it was cut short",
		remedy: "None: without the table, nothing says where data lay.",
	},
	unusedZeroed: {
		code:   "unused-zeroed",
		rule:   "An unused entry has first block EMPTY.",
		cause:  "unused entries were zeroed with memset, but EMPTY is ffff",
		remedy: "Blanks the entries.", tolerated: true,
	},
	unusedDirty: {
		code:   "unused-dirty",
		rule:   "An unused entry has size 0 and first block EMPTY.",
		cause:  "unlink or rmdir cleared the name, but left the size or the first block",
		remedy: "Blanks the entries.", tolerated: true,
	},
	garbageEntry: {
		code:   "garbage-entry",
		rule:   "Each slot of a directory is an entry or unused.",
		cause:  "mkdir did not initialise both of its blocks, or file data was written over them",
		remedy: "Blanks the slots.", severalCauses: true,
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
		remedy: "Puts _ in place of each such byte.", tolerated: true, severalCauses: true,
	},
	nameSlash: {
		code:   "name-slash",
		rule:   "A name holds no slash.",
		cause:  "the whole path was stored in place of its last part",
		remedy: "Puts _ in place of each slash.", tolerated: true,
	},
	nameDots: {
		code:   "name-dots",
		rule:   "No entry is called . or ..",
		cause:  "mkdir stored . and .. as other file systems do; in SFS readdir makes them up",
		remedy: "Renames the entry to _ or __.", tolerated: true,
	},
	nameDuplicate: {
		code:   "name-duplicate",
		rule:   "A name is unique in its directory.",
		cause:  "create did not search every slot for the name, or an update went to a new slot",
		remedy: "Adds ~1, ~2 and so on to the later names.", tolerated: true, severalCauses: true,
	},
	reservedBits: {
		code:   "reserved-bits",
		rule:   "Bits 28 to 30 of a size field are 0.",
		cause:  "a wrong mask for the directory flag, or a negative length",
		remedy: "Clears the bits.", tolerated: true,
	},
	emptyFileMarker: {
		code:   "empty-file-marker",
		rule:   "An empty file's first block is END.",
		cause:  "create or truncate stored EMPTY where END belongs",
		remedy: "Stores END.", tolerated: true,
	},
	emptyFileBlock: {
		code:   "empty-file-block",
		rule:   "An empty file has no blocks.",
		cause:  "create took a block in advance, truncate to 0 kept one, or write did not store the size",
		remedy: "Stores END and frees the blocks. If they are a directory's, restores its flag instead.", severalCauses: true,
	},
	chainShort: {
		code:   "chain-short",
		rule:   "A chain has a block for every 512 bytes of its file, rounded up.",
		cause:  "truncate or write raised the size without adding blocks, or rounded down, or the search for a free block found the same one twice",
		remedy: "Relinks the lost part, or lowers the size to the blocks there are.", severalCauses: true,
	},
	chainLong: {
		code:   "chain-long",
		rule:   "A chain ends in END after its file's last byte.",
		cause:  "truncate did not cut the chain, write did not store the new size, or size/512+1 blocks were taken",
		remedy: "Ends the chain where the size says, and frees the rest.", severalCauses: true,
	},
	chainFree: {
		code:   "chain-unterminated",
		rule:   "No block of a chain is marked EMPTY.",
		cause:  "a new block's table entry was not set to END, or the table was not written back",
		remedy: "Relinks the lost part, or ends the chain at that block.",
	},
	chainOutOfRange: {
		code:   "chain-out-of-range",
		rule:   "A link is a block number or END.",
		cause:  "a byte offset or an uninitialised value was stored as a block number",
		remedy: "Relinks the lost part, or ends the chain before the link.",
	},
	chainLoop: {
		code:   "chain-loop",
		rule:   "A chain visits no block twice.",
		cause:  "a block was linked to itself, or a link was written to the wrong table entry",
		remedy: "Relinks the lost part, or ends the chain before it turns back.", severalCauses: true,
	},
	crossLink: {
		code:  "cross-link",
		rule:  "A block belongs to one chain.",
		cause: "a block was handed out twice, or freed while a file still used it",
		remedy: "Gives the later file a copy of the shared blocks, as far as there is room. " +
			"Where a directory overwrote a file's block, fills it with zeros and relinks the rest.",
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
		cause:  "mkdir stored the directory's 1024 bytes beside the flag",
		remedy: "Clears the length.", tolerated: true,
	},
	directoryFlag: {
		code:   "directory-flag",
		rule:   "Only a directory has bit 31 of its size field set.",
		cause:  "create shares code with mkdir and sets its flag too",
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
		remedy: "Moves the entries to adjacent blocks, or into the parent directory if there are none.", severalCauses: true,
	},
	directoryLost: {
		code:   "directory-lost",
		rule:   "A directory's first block holds its entries.",
		cause:  "mkdir did not store the first block, or the blocks were freed and used again",
		remedy: "Relinks the one leaked directory if there is one, or else makes the directory empty.", severalCauses: true,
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
		remedy: "Gives the later entry a copy of the tree, or removes it if there is no room.", severalCauses: true,
	},
	leakedChain: {
		code:   "leaked-chain",
		rule:   "Every block that is not EMPTY belongs to a chain.",
		cause:  "unlink, rmdir or truncate did not free every block, or a failed call kept what it took",
		remedy: "Frees the blocks.", tolerated: true,
	},
	wrongFreeMarker: {
		code:   "wrong-free-marker",
		rule:   "A free block is marked with its edition's EMPTY.",
		cause:  "blocks were freed with the wrong value: EMPTY is ffff in the current edition, and 0000 only in legacy",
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
