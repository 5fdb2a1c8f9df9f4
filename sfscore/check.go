package sfscore

import (
	"cmp"
	"slices"
	"unique"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Check tests the image against every rule of the format, and returns all
// that is wrong in order of offset. The error is for a failure to read.
func (tx *Tx) Check() ([]Finding, error) {
	var findings []*finding
	err := tx.flushPending()
	if err == nil {
		findings, err = tx.findFaults()
	}
	return exportFindings(findings), pathError("check", tx.img.name, err)
}

func exportFindings(found []*finding) []Finding {
	findings := make([]Finding, len(found))
	for i, f := range found {
		findings[i] = f.Finding
	}
	return findings
}

// flushAndCheck runs a full check that sees the transaction's own changes too.
func (tx *Tx) flushAndCheck() (s *checker, err error) {
	if err = tx.flushPending(); err == nil {
		s, err = tx.fullCheck()
	}
	return s, pathError("check", tx.img.name, err)
}

// A checker holds the state of one full check: who owns each block, and what is wrong. A check
// takes time in proportion to the number of blocks and entries, however they are linked.
type checker struct {
	tx           *Tx
	findings     []*finding
	claims       []*claim              // those with blocks
	owner        [layout.Blocks]uint16 // index into claims, plus one
	leakedChains [][]layout.Pos
	unreadable   damageIndex
	fullDirs     []*Entry // those without an unused slot
	groups       map[groupKey]*finding

	files           []*Entry // wait here until all directories have their blocks
	damagedDirs     []*Entry // directories that wait until all valid chains have theirs
	claimingDamaged bool     // the valid entries have their blocks, and damagedDirs is being worked through
	chainLengths    [layout.Blocks]int16
}

// A finding is a Finding with what a repair needs to know.
type finding struct {
	Finding
	claim  *claim
	slots  *slotSet
	blocks []layout.Pos // to free
	leak   *leak        // of leaked blocks that belong together
	others []int8       // the slots of more entries in the same directory that the finding stands for
	// neverWritten means that all of blocks lay past the end of the image file.
	neverWritten bool
}

type groupKey struct {
	dir   *directory
	fault Fault
}

// entries returns the entries that the finding stands for.
func (f *finding) entries() []*Entry {
	e := f.entry()
	entries := []*Entry{e}
	for _, slot := range f.others {
		entries = append(entries, e.dir.entry(e.parent, int(slot)))
	}
	return entries
}

// lacksOwnDirectory reports whether the finding is of an entry that has no directory of its own.
func (f *finding) lacksOwnDirectory() bool {
	return f.Fault == directoryLost || f.Fault == directoryLoop || f.Fault == directoryShared
}

// A slotSet is some slots of a directory.
type slotSet struct {
	dir     *directory
	indices []int
}

// A claim is the blocks that the checker assigns to one entry.
type claim struct {
	entry    *Entry
	blocks   []layout.Pos
	faults   []*finding // a fault of the chain comes first
	dir      *directory // for a directory that could be read
	next     layout.Pos // what the last block links to
	complete bool       // the chain is as long as the size says, whoever shares it
	// entered is set while the checker is inside the directory.
	entered bool
}

// fullCheck finds every fault. Where two entries lead to one block, it must decide which owns it.
// It assigns blocks to valid directories first, then to valid files, and only then to damaged
// entries. That way one wrong link cannot take blocks from an undamaged entry.
func (tx *Tx) fullCheck() (*checker, error) {
	defer tx.labelTrace(checkLabel, len(tx.img.traced))
	s := &checker{tx: tx, unreadable: damageIndex{}, groups: map[groupKey]*finding{}}
	if tx.signatureDamage != nil {
		s.report(tx.signatureDamage.Finding)
	}
	err := s.checkDirectory(tx.root, tx.rootDir)
	damaged := s.claimCompleteFiles()
	for i := 0; i < len(s.damagedDirs) && err == nil; i++ {
		err = s.claimDamagedDirectory(s.damagedDirs[i])
	}
	if err != nil {
		return nil, err
	}
	for _, e := range append(damaged, s.claimCompleteFiles()...) {
		s.claimFile(e)
	}
	if err := s.findLeaks(); err != nil {
		return nil, err
	}
	for _, f := range s.groups {
		if len(f.others) > 0 {
			f.Found = withOthers(f.Found, len(f.others))
		}
	}
	slices.SortStableFunc(s.findings, func(a, b *finding) int { return cmp.Compare(a.Offset, b.Offset) })
	tx.knownDamage = s.unreadable
	return s, nil
}

// intern makes equal texts share their memory. A flood of findings tends to repeat one.
func intern(text string) string { return unique.Make(text).Value() }

func (s *checker) report(f Finding) *finding {
	added := &finding{Finding: f}
	s.findings = append(s.findings, added)
	return added
}

// reportUnreadable reports a fault that makes the contents of a claim's entry unreliable.
func (s *checker) reportUnreadable(c *claim, f Finding) {
	added := s.reportFault(c, f)
	if s.unreadable.of(c.entry) == nil {
		s.unreadable[c.entry.Offset()] = &added.Finding
	}
}

// reportNoDirectory reports a directory entry that has no blocks of its own. An
// image can have over 100,000 of them, so many are grouped.
func (s *checker) reportNoDirectory(f Finding) {
	e := f.entry()
	key := groupKey{e.dir, f.Fault}
	if group := s.groups[key]; group != nil {
		group.others = append(group.others, e.slot)
		s.unreadable[e.Offset()] = &group.Finding
		return
	}
	c := &claim{entry: e, next: layout.Invalid}
	if f.Fault != directoryLost {
		c.next = s.tx.pos(e.first)
	}
	s.reportUnreadable(c, f)
	if len(s.findings) > maxUngrouped {
		s.groups[key] = c.faults[0]
	}
}

// reportFault reports a fault of a claim.
func (s *checker) reportFault(c *claim, f Finding) *finding {
	added := s.report(f)
	added.claim = c
	c.faults = append(c.faults, added)
	return added
}

func (s *checker) addClaim(c *claim) {
	if len(c.blocks) == 0 {
		return
	}
	s.claims = append(s.claims, c)
	for _, p := range c.blocks {
		s.owner[p] = uint16(len(s.claims))
	}
}

func (s *checker) owned(p layout.Pos) bool { return s.owner[p] != 0 }

// ownerOf returns the claim that holds p, or nil.
func (s *checker) ownerOf(p layout.Pos) *claim {
	if !p.IsBlock() || !s.owned(p) {
		return nil
	}
	return s.claims[s.owner[p]-1]
}

// chainLength returns how many blocks lead from p to END, or -1 if they do not get there.
func (s *checker) chainLength(p layout.Pos) int {
	const broken = -1
	walked := 0
	at := p
	for ; at.IsBlock() && s.chainLengths[at] == 0; at = s.tx.header.Next(at) {
		s.chainLengths[at] = broken // set first, so that a loop ends here as broken
		walked++
	}
	rest := 0
	switch {
	case at.IsBlock() && s.chainLengths[at] != broken:
		rest = int(s.chainLengths[at])
	case at != layout.End:
		return broken
	}
	for n := walked; n > 0; n-- {
		s.chainLengths[p] = int16(rest + n)
		p = s.tx.header.Next(p)
	}
	return walked + rest
}

// hasCompleteChain reports whether a chain would be whole as a file's.
func (s *checker) hasCompleteChain(first layout.Number, size layout.Size) bool {
	return int64(s.chainLength(s.tx.pos(first))) == layout.BlocksFor(size.Length())
}
