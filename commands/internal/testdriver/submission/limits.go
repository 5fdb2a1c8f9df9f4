package submission

import (
	"errors"
	"fmt"
	"os"
	"path"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// The limits of the search.
const (
	maxFolderDepth  = 32
	maxArchiveDepth = 4
	maxUnpacked     = 256 << 20 // bytes
	maxMembers      = 20_000
	maxKept         = 2 << 20 // of a larger file only the start is kept, unless it is an archive
)

// errLimit ends the search in the archive that a budget belongs to.
var errLimit = errors.New("sfsh looks no further; unpack it by hand")

var errTooDeep = fmt.Errorf("it lies more than %d folders deep, and sfsh looks no further", maxFolderDepth)

// A budget is what may still be unpacked.
type budget struct{ bytes, members int64 }

// budgetFor returns the budget for unpacking an archive. An outermost archive can be a whole class, and gets a large one.
// An archive inside it is one student's, and gets its own. Archives that lie deeper share that student's budget.
func budgetFor(p place) *budget {
	if p.archiveDepth > 1 {
		return p.budget
	}
	if info, err := os.Stat(p.path); err == nil && p.archiveDepth == 0 {
		return &budget{bytes: maxUnpacked + 20*info.Size(), members: 10 * maxMembers}
	}
	return &budget{bytes: maxUnpacked, members: maxMembers}
}

// spend takes from the budget, and returns an errLimit if that is used up.
func (b *budget) spend(bytes, members int64) error {
	b.bytes -= min(bytes, b.bytes+1) // a member's size can be large enough to overflow
	b.members -= members
	switch {
	case b.bytes < 0:
		return fmt.Errorf("it unpacks to more than %d MiB, so %w", maxUnpacked>>20, errLimit)
	case b.members < 0:
		return fmt.Errorf("it holds more than %d files, so %w", maxMembers, errLimit)
	}
	return nil
}

// cutAtMaxDepth refuses a member that lies deeper than the search goes, and shortens its path to where the search stops.
// Making and removing thousands of nested folders would take minutes.
func cutAtMaxDepth(m archive.Member) archive.Member {
	const maxNames = maxFolderDepth + 2 // the folder in which the search stops, and an entry of that folder
	if names := strings.SplitN(m.Path, "/", maxNames+1); len(names) > maxNames {
		m.Path = strings.Join(names[:maxNames], "/")
		m.IsDir = false
		m.Refusal = fmt.Errorf("%s: %w", paths.Abbreviate(m.Path), errTooDeep)
	}
	return m
}

// addParents adds the folders around a member to those that are known, and returns how many are new.
// An archive need not list its folders, but they count against its limit all the same.
func addParents(known map[string]bool, m archive.Member) (added int64) {
	for dir := path.Dir(m.Path); dir != "." && !known[dir]; dir = path.Dir(dir) {
		known[dir] = true
		added++
	}
	if m.IsDir {
		known[m.Path] = true
	}
	return added
}
