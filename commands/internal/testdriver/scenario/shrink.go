package scenario

import (
	"cmp"
	"fmt"
	"path"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// WithTreeOf returns a setup like old that has the files and directories of a state.
func WithTreeOf(s *model.State, old Setup) Setup {
	old.Items = nil
	paths := s.Paths()
	slices.SortStableFunc(paths, func(a, b string) int {
		return cmp.Or(strings.Count(a, "/")-strings.Count(b, "/"), s.Tree[a].Slot-s.Tree[b].Slot)
	})
	for _, path := range paths {
		if path != "/" && path != FillerPath {
			old.Items = append(old.Items, Item{Path: path, isDir: s.Tree[path].IsDir, size: s.Size(path)})
		}
	}
	return old
}

// WithSlotsOf returns a padded setup in which each entry has the slot that it has in a state.
func WithSlotsOf(s *model.State) (same Setup) {
	nextSlot := map[string]int{} // by directory
	for _, it := range WithTreeOf(s, same).Items {
		parent, slot := path.Dir(it.Path), s.Tree[it.Path].Slot
		if unused := slot - nextSlot[parent]; unused > 0 {
			same.Items = append(same.Items, gap(path.Join(parent, fmt.Sprintf("x%d_", slot)), unused))
		}
		same.Items = append(same.Items, it)
		nextSlot[parent] = slot + 1
	}
	return same
}

// IsNamedBy reports whether a call is on the item, or on something below it.
func (it Item) IsNamedBy(call driver.Call) bool {
	return slices.ContainsFunc(it.paths(), func(p string) bool { return model.Contains(p, call.Path) || model.Contains(p, call.Target) })
}

// Parent returns the directory that the item lies in.
func (it Item) Parent() Item { return dir(path.Dir(it.Path)) }
