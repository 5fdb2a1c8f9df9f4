package sfscore

import (
	"cmp"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// The methods here look for the evidence of one cause each. They return it as a phrase, or "" if the image shows none.

// evidenceIf returns evidence if it holds, and otherwise "".
func evidenceIf(holds bool, evidence string) string {
	if holds {
		return evidence
	}
	return ""
}

func (f *finding) missingBlocks() int { return f.entry().size.Blocks() - len(f.claim.blocks) }

func (x *explainer) longName(f *finding) string {
	return evidenceIf(len(f.entry().name) > MaxName, "this name has 58 bytes or more")
}

// fullDirectory names a directory that has no unused slot, or is "".
func (x *explainer) fullDirectory() string {
	if len(x.fullDirs) == 0 {
		return ""
	}
	return "all slots of " + cmp.Or(x.fullDirs[0].shortPath(), "the root") + " are used"
}

func (x *explainer) entryOutsideDirectory(f *finding) string {
	full := x.fullDirectory()
	if full == "" {
		return ""
	}
	if f.Fault == badSignature {
		return full + ", so the search for a free slot gave offset 0, and the entry was written there"
	}
	// A 65th entry of the root lands on the table's first entries. The offset of an ordinary leak can lie there too.
	onTable := x.fullDirs[0] == x.tx.root && layout.TableOffset <= f.Offset && f.Offset < layout.TableOffset+layout.SlotSize
	return evidenceIf(onTable && f.leak == nil, full+", and a 65th entry would lie on this part of the table")
}

func (x *explainer) leakBesideFullDirectory(f *finding) string {
	full := x.fullDirectory()
	switch {
	case full == "" || f.leak == nil:
		return ""
	case f.leak.isEmptyDirectory() || f.neverWritten && len(f.blocks) <= layout.DirBlocks:
		return full + ", and mkdir kept the blocks that it had taken"
	case f.leak.slots == nil && len(f.blocks) <= layout.DirBlocks: // they can be mkdir's own, or a lost file's
		return full + ", and a call that found no slot may have left these blocks behind"
	}
	return full + ", so a new entry may have replaced the entry that led to these blocks"
}

func (x *explainer) fullDisk(f *finding) string {
	if x.free == 0 {
		return "there is no free block"
	}
	isDirectory := f.entry() != nil && f.entry().IsDir()
	runsIntoDirectory := f.Fault == crossLink && x.ownerOf(f.claim.next).dir != nil
	return evidenceIf((isDirectory || runsIntoDirectory) && !x.hasPair, "no two adjacent blocks are free, and a directory needs two")
}

// overlappingDirectory returns the directory whose second block the file of a cross-link runs into, or nil.
func (x *explainer) overlappingDirectory(f *finding) *claim {
	if f == nil || f.Fault != crossLink {
		return nil
	}
	other := x.ownerOf(f.claim.next)
	if other.dir == nil || other.blocks[0] == f.claim.next {
		return nil
	}
	return other
}

func (x *explainer) secondBlockShared(f *finding) string {
	if f.Fault == leakedChain {
		file := x.fileByMissingBlocks[len(f.blocks)+1]
		if x.overlappingDirectory(file) == nil {
			return ""
		}
		return "these blocks are what is left of " + file.entry().shortPath()
	}
	if other := x.overlappingDirectory(f); other != nil {
		return "the shared block is the second block of the directory " + other.entry.shortPath()
	}
	return ""
}

func (x *explainer) directoryShares(f *finding) string {
	other := x.ownerOf(f.claim.next)
	return evidenceIf(other.dir != nil && len(f.claim.blocks) == 0, "the file and the directory "+other.entry.shortPath()+" start at the same block")
}

func (x *explainer) missingPartLeaked(f *finding) string {
	if leaked := x.leakByLength[f.missingBlocks()]; leaked != nil {
		return fmt.Sprintf("the leaked chain at block %s has exactly as many blocks as the file lacks", x.tx.number(leaked.blocks[0]))
	}
	return ""
}

func (x *explainer) leakFitsDamage(f *finding) string {
	if file := x.fileByMissingBlocks[len(f.blocks)]; file != nil && f.leak != nil && f.leak.slots == nil {
		return file.entry().shortPath() + " lacks exactly this many blocks"
	}
	hasPair := x.orphaned != nil && x.orphaned.Fault == emptyFileBlock && len(x.orphaned.blocks) == layout.DirBlocks
	if x.orphaned != nil && f.leak != nil && (f.leak.slots != nil || hasPair) {
		return "they may belong to " + x.orphaned.entry().shortPath()
	}
	return ""
}

func (x *explainer) secondBlockUnlinked(f *finding) string {
	first := f.claim.blocks[0]
	if x.tx.header.Next(first) == layout.Free {
		return "the table still marks them as free"
	}
	return evidenceIf(x.tx.header.Next(first) == layout.End && x.tx.header.Next(first+1) == layout.End, "the table has END for both blocks")
}

func (x *explainer) linksToItself(f *finding) string {
	last := f.claim.blocks[len(f.claim.blocks)-1]
	return evidenceIf(x.tx.header.Next(last) == last, "a block links to itself")
}

func (x *explainer) blockFoundTwice(f *finding) string {
	blocks := f.claim.blocks
	if f.entry().IsDir() {
		return evidenceIf(x.tx.header.Next(blocks[0]) == layout.End, "the directory has only one block")
	}
	if f.missingBlocks() == 1 {
		return evidenceIf(len(blocks) > 0, "the file then gets one block too few when it grows")
	}
	// If every second search fails, about half of the new blocks are missing.
	return evidenceIf(2*len(blocks) >= f.entry().size.Blocks(), "the chain has about half of the blocks that it needs, or more")
}

func (x *explainer) blocksApart(f *finding) string {
	blocks := f.claim.blocks
	return evidenceIf(len(blocks) == layout.DirBlocks, fmt.Sprintf("the directory lies in %s", x.tx.blockList(blocks)))
}

func (x *explainer) offByOneBlock(f *finding) string {
	exact := f.entry().Size()%layout.BlockSize == 0
	if f.Fault == chainLong {
		return evidenceIf(len(f.blocks) == 1 && exact, "the size is a multiple of 512, and the chain has one block too many")
	}
	return evidenceIf(f.missingBlocks() == 1 && !exact, "the number of blocks is the size divided by 512, rounded down")
}

func (x *explainer) blocksNotAdded(f *finding) string {
	return fmt.Sprintf("the chain lacks %s", count(f.missingBlocks(), "block"))
}

func (x *explainer) lostTree(f *finding) string {
	return evidenceIf(f.leak != nil && len(f.leak.children) > 0, "the directory still has its entries")
}

func (x *explainer) blankDirectory(f *finding) string {
	return evidenceIf(f.leak != nil && f.leak.isEmptyDirectory(), "the blocks hold a directory with no entries")
}

func (x *explainer) manySingleBlocks(f *finding) string {
	return evidenceIf(f.leak == nil, "the table has END for each of these blocks")
}

func (x *explainer) neverWritten(f *finding) string {
	return evidenceIf(f.neverWritten, "they lie past the end of the image file")
}

func (x *explainer) severalCutOff(*finding) string {
	return evidenceIf(x.cutOffs > 1, fmt.Sprintf("%d files and directories reach past its end", x.cutOffs))
}

func (x *explainer) uninitialisedSlots(f *finding) string {
	if f.Fault == cutOff {
		return evidenceIf(f.entry().IsDir(), "some of the slots were never written")
	}
	return evidenceIf(f.entry() != x.tx.root && len(f.slots.indices) >= slotsPerBlock, "a whole block of slots holds old data")
}

func (x *explainer) nameIsText(f *finding) string {
	name := f.entry().name
	hasControls := strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7f })
	return evidenceIf(utf8.ValidString(name) && !hasControls, "this name is UTF-8 text")
}

// always returns the evidence of a cause that needs none.
func always(text string) func(*explainer, *finding) string {
	return func(*explainer, *finding) string { return text }
}
