package sfscore

import (
	"cmp"
	"slices"

	"github.com/sfsh-dev/sfsh/sfscore/internal/layout"
)

// Check tests the image against every rule of the format, and returns all
// that is wrong in order of offset. The error is for a failure to read.
func (tx *Tx) Check() ([]Finding, error) {
	var findings []*finding
	err := tx.settle()
	if err == nil {
		findings, err = tx.faults()
	}
	return public(findings), pathError("check", tx.img.name, err)
}

func public(found []*finding) []Finding {
	findings := make([]Finding, len(found))
	for i, f := range found {
		findings[i] = f.Finding
	}
	return findings
}

// inspect is survey for a caller's transaction.
func (tx *Tx) inspect() (s *survey, err error) {
	if err = tx.settle(); err == nil {
		s, err = tx.survey()
	}
	return s, pathError("check", tx.img.name, err)
}

// A survey is the result of reading every directory: who owns each block, and
// what is wrong. Its time is linear in the number of blocks and entries,
// however they are linked.
type survey struct {
	tx       *Tx
	findings []*finding
	claims   []*claim              // those with blocks
	owner    [layout.Blocks]uint16 // index into claims, plus one
	orphans  [][]layout.Pos        // the leaked chains

	files    []*Entry // wait here until all directories have their blocks
	suspects []*Entry // directories that wait until all sound chains have theirs
	late     bool     // it is the suspects' turn
	lengths  [layout.Blocks]int16
}

// A finding is a Finding with what a repair needs to know.
type finding struct {
	Finding
	claim  *claim
	slots  *slotSet
	blocks []layout.Pos // to free
}

// strayDirectory reports whether the finding is of an entry that has no directory of its own.
func (f *finding) strayDirectory() bool {
	return f.Fault == directoryLost || f.Fault == directoryLoop || f.Fault == directoryShared
}

// A slotSet is some slots of a directory.
type slotSet struct {
	dir     *directory
	indices []int
}

// A claim is the blocks that the survey gives to one entry.
type claim struct {
	entry  *Entry
	blocks []layout.Pos
	faults []*finding // that of the chain first
	dir    *directory // for a directory that could be read
	next   layout.Pos // what the last block links to
	whole  bool       // the chain is as long as the size says, whoever shares it
	// entered is set while the survey is inside the directory.
	entered bool
}

// survey checks the image. Blocks go to the most credible claimant: first to
// sound directories, then to sound files, and only then to damaged entries. So
// one wrong link cannot take blocks from an entry that it did not touch.
func (tx *Tx) survey() (*survey, error) {
	tx.checking, tx.doubts = true, map[int64]*Finding{}
	defer func() { tx.checking = false }()
	s := &survey{tx: tx}
	err := s.descend(tx.root, tx.top)
	damaged := s.claimWholeFiles()
	for i := 0; i < len(s.suspects) && err == nil; i++ {
		err = s.claimSuspect(s.suspects[i])
	}
	if err != nil {
		tx.doubts = nil
		return nil, err
	}
	for _, e := range append(damaged, s.claimWholeFiles()...) {
		s.claimFile(e)
	}
	s.findLeaks()
	slices.SortStableFunc(s.findings, func(a, b *finding) int { return cmp.Compare(a.Offset, b.Offset) })
	return s, nil
}

// sameWords returns found, sharing its memory with the last one if they are
// equal. A flood of findings tends to say one thing.
func (tx *Tx) sameWords(found string) string {
	if found != tx.lastFound {
		tx.lastFound = found
	}
	return tx.lastFound
}

func (s *survey) report(f Finding) *finding {
	added := &finding{Finding: f}
	s.findings = append(s.findings, added)
	return added
}

// doubt reports a fault that makes the contents of a claim's entry unreliable.
func (s *survey) doubt(c *claim, f Finding) {
	if added := s.blame(c, f); s.tx.doubts[c.entry.Offset()] == nil {
		s.tx.doubts[c.entry.Offset()] = &added.Finding
	}
}

// blame reports a fault of a claim.
func (s *survey) blame(c *claim, f Finding) *finding {
	added := s.report(f)
	added.claim, c.faults = c, append(c.faults, added)
	return added
}

func (s *survey) own(c *claim) {
	if len(c.blocks) == 0 {
		return
	}
	s.claims = append(s.claims, c)
	for _, p := range c.blocks {
		s.owner[p] = uint16(len(s.claims))
	}
}

func (s *survey) owned(p layout.Pos) bool { return s.owner[p] != 0 }

// ownerOf returns the claim that holds p, or nil.
func (s *survey) ownerOf(p layout.Pos) *claim {
	if !p.IsBlock() || !s.owned(p) {
		return nil
	}
	return s.claims[s.owner[p]-1]
}

// length returns how many blocks lead from p to END, or -1 if they do not get there.
func (s *survey) length(p layout.Pos) int {
	const broken = -1
	walked, at := 0, p
	for ; at.IsBlock() && s.lengths[at] == 0; at = s.tx.head.Next(at) {
		s.lengths[at] = broken // which a loop runs into
		walked++
	}
	rest := 0
	switch {
	case at.IsBlock() && s.lengths[at] != broken:
		rest = int(s.lengths[at])
	case at != layout.End:
		return broken
	}
	for n := walked; n > 0; n-- {
		s.lengths[p] = int16(rest + n)
		p = s.tx.head.Next(p)
	}
	return walked + rest
}

// hasWholeChain reports whether a chain would be whole as a file's.
func (s *survey) hasWholeChain(first layout.Number, size layout.Size) bool {
	return int64(s.length(s.tx.pos(first))) == layout.BlocksFor(size.Length())
}
