package submission

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/archive"
	"github.com/sfsh-dev/sfsh/commands/internal/filetype"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A place is a file or a folder that the search has reached.
type place struct {
	path         string // on the host
	name         string // the path for people, in which an archive stands as a folder
	mode         fs.FileMode
	omitted      error // why it was not unpacked from its archive, or nil
	folderDepth  int
	archiveDepth int
	isTop        bool    // it is an operand, or the only entry of a place that isTop
	budget       *budget // nil outside archives
}

func (p place) base() string { return filepath.Base(p.name) }

// driverRow returns the row of a folder or a C file that is a driver.
func (f *Finder) driverRow(p place) []Submission {
	s := Submission{Name: p.name, files: []string{p.path}, readable: []string{p.path}, unpacked: p.archiveDepth > 0, isDriver: true}
	if !p.mode.IsDir() {
		s.readable = append(s.readable, frameworkHeadersBeside(p.path)...)
	}
	f.noteOmission(&s, p.path)
	return []Submission{s}
}

// errorRow returns the row of a place that sfsh cannot open, and that may well be a driver.
func (p place) errorRow(err error) []Submission {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	return []Submission{{Name: p.name, Err: err, Incomplete: true, isDriver: true}}
}

// noDriverRow returns the row of a place without a driver. instead is as in [noDriverError].
func (p place) noDriverRow(instead string) []Submission {
	return []Submission{{Name: p.name, Err: noDriverError{instead}}}
}

// unopenedRow returns the row of a place that sfsh has not looked into, and that is probably no driver.
func (p place) unopenedRow(instead string) []Submission {
	return []Submission{{Name: p.name, Err: noDriverError{instead}, Incomplete: true}}
}

// search returns the rows of a place, and always at least one. An error means that the archive around the place is past its limits.
func (f *Finder) search(p place) ([]Submission, error) {
	switch {
	case p.omitted != nil:
		row := p.errorRow(p.omitted)
		row[0].isDriver = isArchiveName(p.name) || isCFile(p.name) && !isFrameworkFile(p.base())
		return row, nil
	case p.mode.IsDir():
		return f.searchFolder(p)
	case p.mode&fs.ModeSymlink != 0:
		return p.unopenedRow("is a symbolic link, which is followed only as an operand"), nil
	}
	kind := filetype.OfFile(p.path)
	if format := unsupportedFormat(p.name, kind); format != "" {
		return p.errorRow(fmt.Errorf("it is a %s archive, which sfsh cannot unpack; unpack it by hand", format)), nil
	}
	if isArchive(p.name, kind) && !isCFile(p.name) {
		return f.searchArchive(p)
	}
	row := p.noDriverRow("is " + describeFile(p.path))
	if isCFile(p.name) && startsFUSE(p.path) {
		row = f.driverRow(p)
	}
	row[0].looseFile = p.path
	return row, nil
}

func (f *Finder) searchArchive(p place) (rows []Submission, err error) {
	contents := p
	contents.mode = fs.ModeDir
	contents.archiveDepth++
	if contents.archiveDepth > maxArchiveDepth {
		return nil, fmt.Errorf("its archives are nested more than %d deep, so %w", maxArchiveDepth, errLimit)
	}
	contents.budget = budgetFor(p)
	var unterminated bool
	contents.path, unterminated, err = f.unpack(p.path, contents.budget)
	if err == nil {
		rows, err = f.searchFolder(contents)
	}
	switch {
	case errors.Is(err, errLimit) && contents.budget == p.budget:
		return nil, err // the archive that owns the budget gets the row
	case errors.Is(err, archive.ErrNotArchive):
		return p.unopenedRow("is compressed, but no tar or zip archive"), nil
	case err != nil:
		return p.errorRow(err), nil
	case unterminated:
		f.noteMissingEnd(p, rows)
	}
	return rows, nil
}

// noteMissingEnd marks the rows of a tar that may be cut short.
func (f *Finder) noteMissingEnd(tar place, rows []Submission) {
	note := paths.Abbreviate(tar.base()) + " lacks the end marker of a tar, so it may be cut short"
	if len(rows) == 1 {
		rows[0].Notes = append(rows[0].Notes, note)
	} else {
		f.Note(note)
	}
	for i := range rows {
		rows[i].Incomplete = true
	}
}

func (f *Finder) searchFolder(p place) ([]Submission, error) {
	entries, err := f.entriesOf(p)
	d := folder{place: p, entries: entries, isProject: driver.IsProject(p.path)}
	switch {
	case d.isProject && !f.isWorthSearching(d):
		return f.driverRow(p), nil
	case p.folderDepth > maxFolderDepth:
		return p.errorRow(errTooDeep), nil
	case err != nil:
		return p.errorRow(err), nil
	}
	for i, e := range d.entries {
		if d.entries[i].rows, err = f.search(e.place); err != nil {
			return nil, err
		}
	}
	if f.isClass(d) {
		return d.classRows(), nil
	}
	return f.singleRow(d), nil
}

// entriesOf returns the entries of a folder that may be a student's work, including those that were not unpacked.
func (f *Finder) entriesOf(p place) (entries []entry, err error) {
	add := func(name string, mode fs.FileMode, omitted error) {
		inner := p
		inner.path = filepath.Join(p.path, name)
		inner.name = filepath.Join(p.name, cmp.Or(f.realNames[name], name))
		inner.mode = mode
		inner.omitted = omitted
		inner.folderDepth++
		isIgnored := mode.IsDir() && slices.ContainsFunc(f.Ignored, func(dir string) bool { return host.SameFile(dir, inner.path) })
		if !isIgnored && !isLitter(inner.base(), mode) {
			entries = append(entries, entry{place: inner})
		}
	}
	listing, err := os.ReadDir(p.path)
	for _, e := range listing {
		add(e.Name(), e.Type(), nil)
	}
	if o := f.omissions[p.path]; o != nil {
		for name, reason := range o.members {
			add(name, 0, reason)
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	for i := range entries {
		entries[i].isTop = p.isTop && len(entries) == 1
	}
	return entries, cmp.Or(err, f.Ctx.Err())
}
