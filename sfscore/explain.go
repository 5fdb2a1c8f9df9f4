package sfscore

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// cannotTell is the cause of a fault that several mistakes lead to, when the image shows none of them.
const cannotTell = "the image does not show why; sfsh test-driver runs your driver and finds the line"

// An explainer has the facts about a whole image that causes are chosen by.
type explainer struct {
	*checker
	free     int
	hasPair  bool
	cutOffs  int
	leakedBy map[int]*finding // a leaked chain of file data for each length
	lacking  map[int]*finding // a file that lacks so many blocks
	// orphaned is a directory entry that has lost its blocks, or nil.
	orphaned *finding
}

// A cause is a mistake, and what it takes to blame it. evidence returns "" if the image does not show it.
type cause struct {
	mistake  string
	faults   []Fault // that it can explain
	evidence func(*explainer, *finding) string
}

// causes lists the mistakes. The first that has evidence is given.
func causes() []cause {
	chainFaults := []Fault{chainShort, chainFree, chainOutOfRange, chainLoop, crossLink}
	directoryFaults := []Fault{directoryChain, directorySplit, directoryLost, directoryLoop, directoryShared}
	blockFaults := slices.Concat(chainFaults, directoryFaults, []Fault{leakedChain})
	return []cause{
		{mistake.NameLength.String(), append([]Fault{nameUnterminated, emptyFileMarker, emptyFileBlock}, directoryFaults...), (*explainer).longName},
		{mistake.FullDirectory.String(), append([]Fault{badSignature, wrongFreeMarker, chainLong}, blockFaults...), (*explainer).fullDirectory},
		{mistake.FullDisk.String(), blockFaults, (*explainer).fullDisk},

		{mistake.SecondBlockNotChecked.String(), []Fault{crossLink, leakedChain}, (*explainer).secondBlockShared},
		{"mkdir uses blocks that are not free, as when it goes on after a search that failed", []Fault{crossLink}, (*explainer).directoryShares},
		{"a link in the table was lost or never stored", []Fault{chainShort, chainFree, chainOutOfRange, chainLoop}, (*explainer).missingPartLeaked},
		{"these blocks were cut off by another fault", []Fault{leakedChain}, (*explainer).leakFitsDamage},
		{"mkdir takes two blocks, but does not link them in the table", []Fault{directoryChain}, (*explainer).secondBlockUnlinked},
		{mistake.BlockFoundTwice.String(), []Fault{chainShort, chainLoop, directoryChain, directorySplit}, (*explainer).foundTwice},
		{mistake.BlocksNotAdjacent.String(), []Fault{directorySplit}, (*explainer).blocksApart},
		{mistake.WrongBlockCount.String(), []Fault{chainShort, chainLong}, (*explainer).offByOneBlock},
		{"the size was raised, but no blocks were added", []Fault{chainShort}, (*explainer).noBlocks},

		{"a directory's entry was overwritten or removed, as when unlink or rmdir acts on the wrong entry", []Fault{leakedChain}, (*explainer).lostTree},
		{"mkdir or rmdir stopped halfway", []Fault{leakedChain}, (*explainer).blankDirectory},
		{"blocks are freed by writing END, where EMPTY belongs", []Fault{leakedChain}, (*explainer).manySingleBlocks},
		{"a call took blocks and stopped before it used them", []Fault{leakedChain}, (*explainer).neverWritten},
		{mistake.BlocksNotFreed.String(), []Fault{leakedChain}, func(*explainer, *finding) string { return "the blocks hold what looks like file data" }},

		{"the image file was cut short, by a copy or by O_TRUNC", []Fault{cutOff}, (*explainer).severalCutOff},
		{mistake.DirectoryNotInitialised.String(), []Fault{cutOff, garbageEntry}, (*explainer).uninitialisedSlots},
		{mistake.GrowthNotWritten.String(), []Fault{cutOff}, func(*explainer, *finding) string { return "the table has them, but the image file never grew" }},
		{"names are not checked for bytes outside ASCII", []Fault{nameUnprintable}, (*explainer).nameIsText},
	}
}

// explain sets the Cause of each finding.
func (s *checker) explain() {
	x := &explainer{checker: s, free: s.tx.freeBlocks(), hasPair: s.tx.countPairs(1) > 0, leakedBy: map[int]*finding{}, lacking: map[int]*finding{}}
	for _, f := range s.findings {
		switch {
		case f.Fault == cutOff:
			x.cutOffs++
		case f.Fault == directoryLost, f.Fault == emptyFileBlock:
			x.orphaned = f
		case f.leak != nil && f.leak.slots == nil:
			x.leakedBy[len(f.blocks)] = f
		case f.claim != nil && !f.entry().IsDir() && !f.claim.complete:
			x.lacking[f.missingBlocks()] = f
		}
	}
	all := causes()
	for _, f := range s.findings {
		f.Cause = x.causeOf(f, all)
	}
}

func (x *explainer) causeOf(f *finding, all []cause) string {
	for _, c := range all {
		if !slices.Contains(c.faults, f.Fault) {
			continue
		}
		if evidence := c.evidence(x, f); evidence != "" {
			return intern(c.mistake + ": " + evidence)
		}
	}
	if f.Fault.info().severalCauses {
		return cannotTell
	}
	return f.Fault.Cause()
}

// when returns evidence if it holds, and otherwise "".
func when(holds bool, evidence string) string {
	if holds {
		return evidence
	}
	return ""
}

func (f *finding) missingBlocks() int { return f.entry().size.Blocks() - len(f.claim.blocks) }

func (x *explainer) longName(f *finding) string {
	return when(len(f.entry().name) > MaxName, "this name has 58 or more")
}

func (x *explainer) fullDirectory(f *finding) string {
	if len(x.fullDirs) == 0 {
		return ""
	}
	full := "all slots of " + cmp.Or(x.fullDirs[0].shortPath(), "the root") + " are used"
	if x.free == 0 {
		full += " (and the disk is full too)"
	}
	// A 65th entry of the root lands on the table's first entries.
	onTable := x.fullDirs[0] == x.tx.root && layout.TableOffset <= f.Offset && f.Offset < layout.TableOffset+layout.SlotSize
	switch {
	case f.Fault == badSignature:
		return full + ", and the offset 0 that stands for no slot was used as a slot"
	case f.leak != nil && f.leak.isEmptyDirectory():
		return full + ", and mkdir kept the blocks that it had taken"
	case f.leak != nil && f.Fault == leakedChain:
		return full + ", so a new entry probably replaced the one that led here"
	}
	return when(onTable, full+", and a 65th entry would lie on this part of the table")
}

func (x *explainer) fullDisk(f *finding) string {
	if x.free == 0 {
		return "there is no free block"
	}
	ofDirectory := f.entry() != nil && f.entry().IsDir() || f.Fault == crossLink && x.ownerOf(f.claim.next).dir != nil
	return when(ofDirectory && !x.hasPair, "no two adjacent blocks are free, as a directory needs")
}

// directoryOver returns the directory whose second block the file of a cross-link runs into, or nil.
func (x *explainer) directoryOver(f *finding) *claim {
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
		file := x.lacking[len(f.blocks)+1]
		if x.directoryOver(file) == nil {
			return ""
		}
		return "these blocks are what is left of " + file.entry().shortPath()
	}
	if other := x.directoryOver(f); other != nil {
		return "the shared block is the second of the directory " + other.entry.shortPath()
	}
	return ""
}

func (x *explainer) directoryShares(f *finding) string {
	other := x.ownerOf(f.claim.next)
	return when(other.dir != nil && len(f.claim.blocks) == 0, "the file and the directory "+other.entry.shortPath()+" start at the same block")
}

func (x *explainer) missingPartLeaked(f *finding) string {
	if leaked := x.leakedBy[f.missingBlocks()]; leaked != nil {
		return fmt.Sprintf("the leaked chain at block %s has just the missing length", x.tx.number(leaked.blocks[0]))
	}
	return ""
}

func (x *explainer) leakFitsDamage(f *finding) string {
	if file := x.lacking[len(f.blocks)]; file != nil && f.leak != nil && f.leak.slots == nil {
		return file.entry().shortPath() + " lacks just so many"
	}
	if x.orphaned != nil && f.leak != nil && (f.leak.slots != nil || x.orphaned.Fault == emptyFileBlock && len(x.orphaned.blocks) == layout.DirBlocks) {
		return "they may belong to " + x.orphaned.entry().shortPath()
	}
	return ""
}

func (x *explainer) secondBlockUnlinked(f *finding) string {
	first := f.claim.blocks[0]
	if x.tx.header.Next(first) == layout.Free {
		return "the table still marks them as free"
	}
	return when(x.tx.header.Next(first) == layout.End && x.tx.header.Next(first+1) == layout.End, "each is a chain of its own")
}

func (x *explainer) foundTwice(f *finding) string {
	blocks := f.claim.blocks
	if f.entry().IsDir() {
		return when(x.tx.header.Next(blocks[0]) == layout.End || x.tx.header.Next(blocks[0]) == blocks[0], "the directory has only one block")
	}
	if f.Fault == chainLoop {
		return when(f.claim.next == blocks[len(blocks)-1], "a block links to itself")
	}
	// Every second search fails, so about half of the new blocks are missing.
	need := f.entry().size.Blocks()
	missing := need - len(blocks)
	return when(2*len(blocks) >= need && (missing > 1 || need == 3), "the chain has about half of the blocks that the file gained")
}

func (x *explainer) blocksApart(f *finding) string {
	blocks := f.claim.blocks
	return when(len(blocks) == layout.DirBlocks, fmt.Sprintf("the directory lies in %s", x.tx.blockList(blocks)))
}

func (x *explainer) offByOneBlock(f *finding) string {
	exact := f.entry().Size()%layout.BlockSize == 0
	if f.Fault == chainLong {
		return when(len(f.blocks) == 1 && exact, "the size is a multiple of 512, and the chain has one block too many")
	}
	return when(f.missingBlocks() == 1 && !exact, "the chain has the size divided by 512, rounded down")
}

func (x *explainer) noBlocks(f *finding) string {
	return when(2*len(f.claim.blocks) < f.entry().size.Blocks(), "the chain has less than half of them")
}

func (x *explainer) lostTree(f *finding) string {
	return when(f.leak != nil && len(f.leak.children) > 0, "the directory still has its entries")
}

func (x *explainer) blankDirectory(f *finding) string {
	return when(f.leak != nil && f.leak.isEmptyDirectory(), "the blocks hold a directory with no entries")
}

func (x *explainer) manySingleBlocks(f *finding) string {
	return when(f.leak == nil, "each block is a chain of its own")
}

func (x *explainer) neverWritten(f *finding) string {
	return when(f.neverWritten, "they lie past the end of the image file")
}

func (x *explainer) severalCutOff(*finding) string {
	return when(x.cutOffs > 1, fmt.Sprintf("%d files and directories reach past its end", x.cutOffs))
}

func (x *explainer) uninitialisedSlots(f *finding) string {
	if f.Fault == cutOff {
		return when(f.entry().IsDir(), "some of them were never written")
	}
	return when(f.entry() != x.tx.root && len(f.slots.indices) >= slotsPerBlock, "a whole block of them holds old data")
}

func (x *explainer) nameIsText(f *finding) string {
	name := f.entry().name
	return when(utf8.ValidString(name) && !strings.ContainsFunc(name, func(r rune) bool { return r < ' ' || r == 0x7f }), "this one is UTF-8 text")
}
