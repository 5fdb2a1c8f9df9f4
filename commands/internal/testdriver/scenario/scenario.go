// Package scenario has the images and the calls that a driver is tested with, and what each counts for in the grade.
//
// A Scenario says nothing about the right answers. Package model knows those, so a new scenario is only a name, an image and calls.
package scenario

import (
	"cmp"
	"slices"
	"strings"
	"sync"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

const page = model.PageSize

// A Scenario is a starting image and some calls. It holds no expected results: the model supplies those.
type Scenario struct {
	// Name starts with the callback that the scenario tests.
	Name string

	items   []Item
	Calls   []driver.Call
	layouts []Layout // it runs once in each; see defaultLayouts
	Args    []string // for main, in place of the items and calls
	full    bool
	spare   int
	// hasScatteredTwin adds a scenario like this one, with random slots and blocks.
	hasScatteredTwin bool
	// These make the calls a second time: two at once, or after another program has given the image other items.
	InPairs      bool
	ChangedItems []Item
	// IsHistory says that other callbacks change the image between two calls of the tested one.
	IsHistory bool
	Grading   *Grading // nil unless it counts for the grade
}

// Callback returns the callback that the scenario tests.
func (s Scenario) Callback() driver.Callback {
	if s.Args != nil {
		return driver.Main
	}
	return s.Calls[len(s.Calls)-1].Callback
}

// Summary returns the scenario's first call, for people.
func (s Scenario) Summary() string {
	if s.Args != nil {
		return s.CommandLine()
	}
	summary := model.Abbreviate(s.Calls[0].String())
	if len(s.Calls) > 1 {
		summary += ", ..."
	}
	return summary
}

// Setups returns the images that the scenario runs on, one after another.
func (s Scenario) Setups() (setups []Setup) {
	layouts := s.layouts
	if layouts == nil {
		layouts = s.defaultLayouts()
	}
	for _, l := range layouts {
		setups = append(setups, Setup{Items: s.items, Layout: l, Full: s.full, Spare: s.spare})
	}
	return setups
}

// defaultLayouts adds free blocks with old data only for the callbacks that take blocks.
func (s Scenario) defaultLayouts() []Layout {
	switch s.Callback() {
	case driver.Mkdir, driver.Truncate, driver.Write:
		return []Layout{Padded, Compact}
	}
	return []Layout{Compact}
}

func scenario(name string, items []Item, calls ...driver.Call) Scenario {
	return Scenario{Name: name, items: items, Calls: calls}
}

func (s Scenario) scatteredToo() Scenario {
	s.hasScatteredTwin = true
	return s
}

// leaving fills the image up to its last spare blocks.
func (s Scenario) leaving(spare int) Scenario {
	s.layouts = []Layout{Padded}
	s.full = true
	s.spare = spare
	return s
}

// Bystander is a file that no call may harm.
const Bystander = "/keep"

// with returns the bystander, and then items.
func with(items ...Item) []Item { return append([]Item{file(Bystander, 700)}, items...) }

func getattr(path string) driver.Call { return driver.Call{Callback: driver.Getattr, Path: path} }
func readdir(path string) driver.Call { return driver.Call{Callback: driver.Readdir, Path: path} }
func mkdir(path string) driver.Call   { return driver.Call{Callback: driver.Mkdir, Path: path} }
func rmdir(path string) driver.Call   { return driver.Call{Callback: driver.Rmdir, Path: path} }
func unlink(path string) driver.Call  { return driver.Call{Callback: driver.Unlink, Path: path} }
func create(path string) driver.Call  { return driver.Call{Callback: driver.Create, Path: path} }

func read(path string, offset, size int64) driver.Call {
	return driver.Call{Callback: driver.Read, Path: path, Offset: offset, Size: size}
}

func write(path string, offset, size int64) driver.Call {
	return driver.Call{Callback: driver.Write, Path: path, Offset: offset, Size: size}
}

func truncate(path string, size int64) driver.Call {
	return driver.Call{Callback: driver.Truncate, Path: path, Size: size}
}

func rename(path, target string) driver.Call {
	return driver.Call{Callback: driver.Rename, Path: path, Target: target}
}

// name returns a slash and a name of the given length.
func name(length int) string { return "/" + strings.Repeat("n", length) }

// deepPath returns a path of one-letter names that all differ, as deep as the course tests.
func deepPath() (path string) {
	for _, letter := range "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ01234567" {
		path += "/" + string(letter)
	}
	return path
}

// longPath returns a path of six levels and 300 bytes.
func longPath() (path string) {
	for _, letter := range "pqrstu" {
		path += "/" + strings.Repeat(string(letter), 49)
	}
	return path
}

// All returns the fixed scenarios. Within a callback the simple ones come
// first, so that a general mistake is not blamed on a special case. The result must not be changed.
var All = sync.OnceValue(func() []Scenario {
	all := slices.Concat(lookupScenarios(), readScenarios(), mkdirScenarios(), removeScenarios(), createScenarios(),
		truncateScenarios(), writeScenarios(), renameScenarios(), crossedScenarios(), sharingScenarios(), Graded(), mainScenarios())
	for _, s := range all {
		if s.hasScatteredTwin {
			s.Name += "-scattered"
			s.layouts = []Layout{Scattered}
			all = append(all, s)
		}
	}
	slices.SortStableFunc(all, func(a, b Scenario) int { return cmp.Compare(a.Callback(), b.Callback()) })
	return all
})
