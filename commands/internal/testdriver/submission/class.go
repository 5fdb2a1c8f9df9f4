package submission

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"
)

// An entry is a place in a folder, with what has been found in it.
type entry struct {
	place
	found []Submission
}

func (e entry) isHidden() bool { return strings.HasPrefix(e.base(), ".") }

func (e entry) hasDriver() bool { return len(driversOf(e.found)) > 0 }

func driversOf(rows []Submission) []Submission {
	return slices.DeleteFunc(slices.Clone(rows), func(s Submission) bool { return !s.isDriver })
}

// those returns the entries that pass a test.
func those(entries []entry, passes func(entry) bool) []entry {
	return slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return !passes(e) })
}

func hasEntry(entries []entry, name string) bool {
	return slices.ContainsFunc(entries, func(e entry) bool { return e.base() == name })
}

// isExport reports whether a learning platform has named most of the entries.
func isExport(entries []entry) bool {
	return 2*len(those(entries, func(e entry) bool { return isPlatformName(e.base()) })) > len(entries)
}

// maxTries is the most drivers that one student's folder is taken to have. One with more is a group of students.
const maxTries = 4

func isFrameworkFile(name string) bool {
	names := []string{"Makefile", "check.py", "diskio.c", "diskio.h", "sfs.h", "mkfs.sfs", "fsck.sfs"}
	return strings.HasPrefix(name, "README") || slices.Contains(names, name)
}

// mayHideClass reports whether a folder with a driver at its top is worth a search.
// A student's own is not, since that can hold a mount point which hangs.
func (f *Finder) mayHideClass(p place, entries []entry) bool {
	others := len(those(entries, func(e entry) bool {
		mayBeDriver := e.mode.IsDir() || isArchiveName(e.name) || filepath.Ext(e.name) == ".c"
		return mayBeDriver && e.base() != "sfs.c" && !isFrameworkFile(e.base())
	}))
	return isExport(entries) || p.isTop && (others > maxTries || others > 0 && (f.ExpectsClass || !hasEntry(entries, "Makefile")))
}

// combineProject decides whether a driver at the top of a folder has only strayed into a class.
func (f *Finder) combineProject(p place, entries []entry) []Submission {
	others := those(entries, func(e entry) bool { return e.hasDriver() && e.base() != "sfs.c" && !e.isHidden() })
	drivers := len(driversOf(rowsOf(others)))
	if drivers > maxTries || drivers > 1 && !hasEntry(entries, "sfs.h") || drivers > 0 && isExport(entries) {
		return classRows(entries)
	}
	found := f.driverAt(p)
	if drivers > 0 {
		found[0].note("only the driver at the top is tested, and none in %s; name each as an operand to test all", nameEntries(others))
	}
	return found
}

func rowsOf(entries []entry) (rows []Submission) {
	for _, e := range entries {
		rows = append(rows, e.found...)
	}
	return rows
}

// combine makes the submissions of a folder from those of its entries.
func (f *Finder) combine(p place, entries []entry) []Submission {
	holders := those(entries, entry.hasDriver)
	if visible := those(holders, func(e entry) bool { return !e.isHidden() }); len(visible) > 0 {
		holders = visible
	}
	drivers := driversOf(rowsOf(holders))
	if isExport(entries) || len(drivers) > 1 {
		return classRows(entries)
	}
	if len(drivers) == 0 {
		found := p.noDriver("it holds " + describeEntries(entries))
		found[0].Incomplete = slices.ContainsFunc(rowsOf(entries), func(s Submission) bool { return s.Incomplete })
		f.noteGap(&found[0], p.path)
		return found
	}
	holder := holders[0]
	others := those(entries, func(e entry) bool { return e.name != holder.name })
	isSource := drivers[0].loose == holder.path
	isOwnWork := holder.base() == "src" || slices.ContainsFunc(entries, func(e entry) bool { return isFrameworkFile(e.base()) })
	if p.isTop && f.ExpectsClass && !isOwnWork && slices.ContainsFunc(others, func(e entry) bool { return filepath.Ext(e.name) != ".c" }) {
		return classRows(entries)
	}
	if isSource && !holder.isHidden() { // the other C files may belong to it
		drivers = f.driverAt(p)
	}
	only := &drivers[0]
	only.reach = append(only.reach, p.path)
	if hidden := those(others, entry.hasDriver); len(hidden) > 0 {
		only.note("the hidden driver in %s is left out", nameEntries(hidden))
	} else if p.isTop && !isOwnWork && !isSource && len(others) > 0 {
		only.note("there is no driver in %s; with --csv, each gets a row", nameEntries(others))
	}
	return drivers
}

// classRows returns the rows of a folder in which each entry may be a student's.
func classRows(entries []entry) (rows []Submission) {
	hasSeveralHolders := len(those(entries, entry.hasDriver)) > 1
	for _, e := range entries {
		e.nameStudent(len(entries) == 1)
		drivers := driversOf(e.found)
		isOneStudent := len(drivers) > 0 && len(drivers) <= maxTries && countStudents(e.found) <= 1
		switch {
		case isFrameworkFile(e.base()):
			e.found = drivers
		case isOneStudent && (hasSeveralHolders || isPlatformName(e.base())):
			drivers[0].absorb(e.found)
			e.found = drivers
			for i := range drivers {
				if drivers[i].Student.ID == "" {
					drivers[i].owner = e.name
				}
			}
		}
		rows = append(rows, e.found...)
	}
	return rows
}

func (s *Submission) note(format, names string) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, names))
}

// absorb names the other rows of a student that have no driver, and so are dropped.
func (s *Submission) absorb(rows []Submission) {
	var names []string
	for _, row := range rows {
		if name := filepath.Base(row.Name); !row.isDriver && row.Name != s.Name && !isFrameworkFile(name) {
			names = append(names, name)
			s.Incomplete = s.Incomplete || row.Incomplete
		}
	}
	if len(names) > 0 {
		s.note("also handed in: %s", listNames(names))
	}
}

func markSeveralRows(all []Submission) {
	rows := map[string]int{}
	for _, s := range all {
		rows[s.owner]++
	}
	for i, s := range all {
		if s.owner != "" && rows[s.owner] > 1 {
			all[i].note("%s has several rows", s.owner)
		}
	}
}
