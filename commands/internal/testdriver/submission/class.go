package submission

import (
	"slices"
	"strings"
)

// maxDriversPerStudent is how many copies of a driver one student may hand in, such as backups. More make a class.
const maxDriversPerStudent = 4

// A folder is a folder or an unpacked archive, with its entries.
type folder struct {
	place
	entries []entry
	// isProject says that it has an sfs.c, or a Makefile that lists its sources.
	isProject bool
}

// An entry is a place in a folder, with the rows that the search has found in it.
type entry struct {
	place
	rows []Submission
}

func (e entry) isHidden() bool { return strings.HasPrefix(e.base(), ".") }

func (e entry) hasDriver() bool { return len(driversOf(e.rows)) > 0 }

func rowsOf(entries []entry) (rows []Submission) {
	for _, e := range entries {
		rows = append(rows, e.rows...)
	}
	return rows
}

func (d folder) has(name string) bool {
	return slices.ContainsFunc(d.entries, func(e entry) bool { return e.base() == name })
}

// isExport reports whether a learning platform has named most of the entries.
func (d folder) isExport() bool {
	named := filter(d.entries, func(e entry) bool { return isPlatformName(e.base()) })
	return 2*len(named) > len(d.entries)
}

// driverEntries returns the entries that hold a driver, apart from a project's own sfs.c.
// Hidden entries are mostly backups, so they count only if the folder has no other driver.
func (d folder) driverEntries() []entry {
	all := filter(d.entries, entry.hasDriver)
	visible := filter(all, func(e entry) bool { return !e.isHidden() })
	switch {
	case d.isProject:
		return filter(visible, func(e entry) bool { return e.base() != "sfs.c" })
	case len(visible) > 0:
		return visible
	}
	return all
}

// isWorthSearching reports whether a project could be a class into which a driver has strayed.
// A student's own folder is not searched, because it can hold the mount point of a driver that hangs.
func (f *Finder) isWorthSearching(project folder) bool {
	candidates := filter(project.entries, func(e entry) bool {
		mayBeDriver := e.mode.IsDir() || isArchiveName(e.name) || isCFile(e.name)
		return mayBeDriver && e.base() != "sfs.c" && !isFrameworkFile(e.base())
	})
	isStudentsOwn := project.has("Makefile") && len(candidates) <= maxDriversPerStudent && !f.ExpectsClass
	return project.isExport() || project.isTop && !isStudentsOwn
}

// isClass reports whether each entry of a folder gets a row.
func (f *Finder) isClass(d folder) bool {
	rows := rowsOf(d.driverEntries())
	switch {
	case d.isExport():
		return !d.isProject || len(rows) > 0
	case d.isProject && d.has("sfs.h"):
		return len(driversOf(rows)) > maxDriversPerStudent
	}
	return len(rows) > 1 || f.ExpectsClass && d.mayBeClassWithOneDriver()
}

// mayBeClassWithOneDriver reports whether an operand has entries beside its only driver that could be other students' work.
// A src folder, a file of the framework or further C files show that it is all one student's.
func (d folder) mayBeClassWithOneDriver() bool {
	drivers := d.driverEntries()
	if !d.isTop || d.isProject || len(drivers) != 1 || drivers[0].base() == "src" {
		return false
	}
	others := d.without(drivers[0])
	hasFrameworkFile := slices.ContainsFunc(others, func(e entry) bool { return isFrameworkFile(e.base()) })
	return !hasFrameworkFile && slices.ContainsFunc(others, func(e entry) bool { return !isCFile(e.name) })
}

func (d folder) without(left entry) []entry {
	return filter(d.entries, func(e entry) bool { return e.name != left.name })
}

// classRows returns the rows of all entries of a class, and records whose they are.
func (d folder) classRows() (rows []Submission) {
	// If only one entry has drivers, that entry is the class, rather than one student in it.
	hasSeveralStudents := len(filter(d.entries, entry.hasDriver)) > 1
	for _, e := range d.entries {
		if isFrameworkFile(e.base()) {
			e.rows = driversOf(e.rows)
		} else if hasSeveralStudents && e.hasDriver() && e.couldBeOneStudent() {
			e.ownUnnamedRows()
		}
		e.nameStudent(len(d.entries) == 1)
		rows = append(rows, e.rows...)
	}
	return rows
}

// singleRow returns the one row of a folder that is no class.
func (f *Finder) singleRow(d folder) []Submission {
	drivers := d.driverEntries()
	switch {
	case d.isProject:
		row := f.driverRow(d.place)
		if len(drivers) > 0 {
			row[0].addNote("only the driver at the top is tested, and none in %s; name each as an operand to test all", nameEntries(drivers))
		}
		return row
	case len(drivers) == 0:
		row := d.noDriverRow("holds " + describeEntries(d.entries))
		row[0].Incomplete = slices.ContainsFunc(rowsOf(d.entries), func(s Submission) bool { return s.Incomplete })
		f.noteOmission(&row[0], d.path)
		return row
	}
	only := drivers[0]
	row := only.rows
	isSourceFile := row[0].looseFile == only.path
	if isSourceFile && !only.isHidden() { // the C files beside it are part of the driver
		row = f.driverRow(d.place)
	}
	row[0].readable = append(row[0].readable, d.path)
	if hidden := filter(d.without(only), entry.hasDriver); len(hidden) > 0 {
		row[0].addNote("the hidden driver in %s is left out", nameEntries(hidden))
	} else if !isSourceFile && d.mayBeClassWithOneDriver() {
		row[0].addNote("there is no driver in %s; with --csv, each gets a row", nameEntries(d.without(only)))
	}
	return row
}
