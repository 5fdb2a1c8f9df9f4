package sfscore

import (
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore/mistake"
)

// cannotTell is the cause of a fault that several mistakes lead to, when the image shows none of them.
const cannotTell = "the image does not show why; sfsh test-driver runs your driver and finds the line"

// An explainer has the facts about a whole image that causes are chosen by.
type explainer struct {
	*checker
	free                int
	hasPair             bool
	cutOffs             int
	leakByLength        map[int]*finding // a leaked chain of file data for each length
	fileByMissingBlocks map[int]*finding // a file that lacks so many blocks
	// orphaned is a directory entry that has lost its blocks, or nil.
	orphaned *finding
}

// A cause is a driver mistake, with a function that looks for its evidence. evidence returns "" if the image shows none.
type cause struct {
	mistake   string
	faults    []Fault // that it can explain
	evidence  func(*explainer, *finding) string
	certainty certainty
}

// A certainty says how strong the evidence for a cause is.
type certainty bool

const (
	fits   certainty = false // other mistakes leave the same traces
	proves certainty = true  // it excludes the causes after it
)

// causes lists the mistakes, the likelier ones first.
func causes() []cause {
	chainFaults := []Fault{chainShort, chainFree, chainOutOfRange, chainLoop, crossLink}
	directoryFaults := []Fault{directoryChain, directorySplit, directoryLost, directoryLoop, directoryShared}
	blockFaults := slices.Concat(chainFaults, directoryFaults, []Fault{leakedChain})
	leaks := []Fault{leakedChain}
	return []cause{
		{mistake.NameLength.String(), append([]Fault{nameUnterminated, emptyFileMarker, emptyFileBlock}, directoryFaults...), (*explainer).longName, proves},
		{mistake.FullDirectory.String(), append([]Fault{badSignature, wrongFreeMarker, chainLong}, blockFaults...), (*explainer).entryOutsideDirectory, proves},
		{mistake.FullDirectory.String(), leaks, (*explainer).leakBesideFullDirectory, fits},
		{mistake.FullDisk.String(), blockFaults, (*explainer).fullDisk, fits},

		{mistake.SecondBlockNotChecked.String(), []Fault{crossLink, leakedChain}, (*explainer).secondBlockShared, proves},
		{"mkdir uses blocks that are not free, perhaps because it goes on after its search for free blocks failed", []Fault{crossLink}, (*explainer).directoryShares, fits},
		{"a link in the table was lost or never stored", []Fault{chainShort, chainFree, chainOutOfRange, chainLoop}, (*explainer).missingPartLeaked, proves},
		{"these blocks were cut off by another fault", leaks, (*explainer).leakFitsDamage, proves},
		{"mkdir takes two blocks, but does not link them in the table", []Fault{directoryChain}, (*explainer).secondBlockUnlinked, fits},
		{mistake.BlockFoundTwice.String(), []Fault{chainLoop, directoryChain, directorySplit}, (*explainer).linksToItself, proves},
		{mistake.BlocksNotAdjacent.String(), []Fault{directorySplit}, (*explainer).blocksApart, proves},
		{mistake.WrongBlockCount.String(), []Fault{chainShort, chainLong}, (*explainer).offByOneBlock, fits},
		{mistake.BlockFoundTwice.String(), []Fault{chainShort, directoryChain, directorySplit}, (*explainer).blockFoundTwice, fits},
		{"the size was raised, but no blocks were added", []Fault{chainShort}, (*explainer).blocksNotAdded, fits},
		{mistake.BlocksNotFreed.String(), []Fault{chainLong}, always("the size may have been lowered without shortening the chain"), fits},

		{"a directory's entry was overwritten or removed, perhaps because unlink or rmdir cleared the wrong slot", leaks, (*explainer).lostTree, proves},
		{"mkdir or rmdir stopped halfway", leaks, (*explainer).blankDirectory, proves},
		{"the driver frees blocks by writing END instead of EMPTY", leaks, (*explainer).manySingleBlocks, fits},
		{"a call took blocks and stopped before it used them", leaks, (*explainer).neverWritten, proves},
		{mistake.BlocksNotFreed.String(), leaks, always("the blocks may hold a file's data"), fits},
		{"the entry or link that led to these blocks was overwritten", leaks, always("that also leaks blocks"), fits},

		{"the image file was cut short, by a copy or by O_TRUNC", []Fault{cutOff}, (*explainer).severalCutOff, fits},
		{mistake.DirectoryNotInitialised.String(), []Fault{cutOff, garbageEntry}, (*explainer).uninitialisedSlots, proves},
		{mistake.GrowthNotWritten.String(), []Fault{cutOff}, always("the blocks are in the table, but the image file ends before them"), fits},
		{"names are not checked for bytes outside ASCII", []Fault{nameUnprintable}, (*explainer).nameIsText, proves},
	}
}

// explain sets the Cause of each finding.
func (s *checker) explain() {
	x := &explainer{checker: s, free: s.tx.freeBlocks(), leakByLength: map[int]*finding{}, fileByMissingBlocks: map[int]*finding{}}
	x.hasPair = s.tx.countPairs(1) > 0
	for _, f := range s.findings {
		switch {
		case f.Fault == cutOff:
			x.cutOffs++
		case f.Fault == directoryLost, f.Fault == emptyFileBlock:
			x.orphaned = f
		case f.leak != nil && f.leak.slots == nil:
			x.leakByLength[len(f.blocks)] = f
		case f.claim != nil && !f.entry().IsDir() && !f.claim.complete:
			x.fileByMissingBlocks[f.missingBlocks()] = f
		}
	}
	all := causes()
	for _, f := range s.findings {
		f.Cause = x.causeOf(f, all)
	}
}

// causeOf names one cause only if its evidence excludes the others. Otherwise it gives the first two that fit.
func (x *explainer) causeOf(f *finding, all []cause) string {
	var fitting []string
	for _, c := range all {
		if len(fitting) == 2 || !slices.Contains(c.faults, f.Fault) {
			continue
		}
		evidence := c.evidence(x, f)
		if evidence == "" {
			continue
		}
		fitting = append(fitting, c.mistake+": "+evidence)
		if c.certainty == proves && len(fitting) == 1 {
			return intern(fitting[0])
		}
	}
	switch {
	case len(fitting) > 0:
		return intern(strings.Join(fitting, "; or ") + "; to be sure, run sfsh test-driver on your driver")
	case f.Fault.info().severalCauses:
		return cannotTell
	}
	return f.Fault.Cause()
}
