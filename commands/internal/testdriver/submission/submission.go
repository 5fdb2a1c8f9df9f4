// Package submission finds the drivers in folders and archives, as a class hands them in.
//
// A folder with a driver at its top is one submission. In any other, each entry is searched
// in the same way, and an archive counts as a folder. It never chooses among several drivers.
package submission

import (
	"cmp"
	"context"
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
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

// A Submission is one driver, or something in the place of one.
type Submission struct {
	// Name is its path, in which an archive stands as a folder. For the only one in an operand, it is the operand.
	Name string
	// Path is its whole path, if that is longer than Name.
	Path string
	// Label tells it from the others in its operand.
	Label string
	// Err says why it cannot be tested.
	Err error

	files    []string // a folder, or C files
	unpacked bool
	isDriver bool // and not only a row beside the drivers
}

// A Finder finds submissions. It must be closed when they have been tested.
type Finder struct {
	Ctx context.Context
	// Framework is a folder with the headers for the drivers that lack them. It may be "".
	Framework string
	// Ignored has folders that hold no student's work.
	Ignored []string

	tempDir string
}

// Close removes what has been unpacked.
func (f *Finder) Close() {
	if f.tempDir != "" {
		_ = os.RemoveAll(f.tempDir)
	}
}

// Find returns the submissions in the operands. Without any, it takes the current folder for a driver, and looks no further.
func (f *Finder) Find(operands []string) (all []Submission) {
	if len(operands) == 0 {
		return []Submission{{Name: ".", Label: ".", files: []string{"."}}}
	}
	if areOneDriver(operands) {
		return []Submission{{Name: operands[0], Label: filepath.Base(operands[0]), files: operands}}
	}
	for _, operand := range operands {
		all = append(all, f.findInOperand(operand)...)
	}
	return all
}

func areOneDriver(operands []string) bool {
	mains := 0
	for _, operand := range operands {
		if info, err := os.Stat(operand); filepath.Ext(operand) != ".c" || err == nil && info.IsDir() {
			return false
		}
		if hasMain, _ := driver.Inspect(operand); hasMain {
			mains++
		}
	}
	return mains <= 1
}

func (f *Finder) findInOperand(operand string) []Submission {
	only := Submission{Name: operand, Label: filepath.Base(operand)}
	info, err := os.Stat(operand)
	if err != nil || info.Mode().IsRegular() && filepath.Ext(operand) == ".c" {
		only.Err = err
		only.files = []string{operand}
		return []Submission{only}
	}
	found, _ := f.search(place{path: operand, name: operand}, info.Mode()) // only an inner archive passes an error on
	if len(found) > 1 {
		for i, s := range found {
			found[i].Label = strings.TrimLeft(strings.TrimPrefix(s.Name, filepath.Clean(operand)+"/"), "/")
		}
		return found
	}
	s := found[0]
	if s.Name != operand {
		s.Path = s.Name
	}
	s.Name = only.Name
	s.Label = only.Label
	return []Submission{s}
}

// A place is a file or a folder in the search.
type place struct {
	path, name        string // on the host, and for people
	folders, archives int    // how many lie around it
	budget            *budget
}

func (p place) entry(name string) place {
	p.path = filepath.Join(p.path, name)
	p.name = filepath.Join(p.name, name)
	p.folders++
	return p
}

func (p place) driver() []Submission {
	return []Submission{{Name: p.name, files: []string{p.path}, unpacked: p.archives > 0, isDriver: true}}
}

// refusal is for what may well hold a driver.
func (p place) refusal(err error) []Submission {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	return []Submission{{Name: p.name, Err: err, isDriver: true}}
}

func (p place) noDriver(holds string) []Submission {
	return []Submission{{Name: p.name, Err: errors.New(noDriverText + holds)}}
}

// search returns at least one submission for a place. An error means that the archive around it is past its limits.
func (f *Finder) search(p place, mode fs.FileMode) ([]Submission, error) {
	switch {
	case mode.IsDir():
		return f.searchFolder(p)
	case mode&fs.ModeSymlink != 0:
		return p.noDriver("it is a symbolic link, which is followed only as an operand"), nil
	case filepath.Ext(p.path) == ".c":
		if hasMain, usesFUSE := driver.Inspect(p.path); hasMain && usesFUSE {
			return p.driver(), nil
		}
	case isArchive(p.name, filetype.OfFile(p.path)):
		return f.searchArchive(p)
	}
	return p.noDriver("it is " + describeFile(p.path)), nil
}

func (f *Finder) searchArchive(p place) (found []Submission, err error) {
	inner := p
	inner.archives++
	ownsBudget := inner.archives <= 2
	if ownsBudget {
		inner.budget = &budget{maxUnpacked, maxMembers}
	}
	if info, err := os.Stat(p.path); err == nil && inner.archives == 1 {
		inner.budget = &budget{maxUnpacked + 20*info.Size(), 10 * maxMembers}
	}
	if inner.archives > maxArchiveDepth {
		return nil, fmt.Errorf("its archives are nested more than %d deep, so %w", maxArchiveDepth, errLimit)
	}
	inner.path, err = f.unpack(p.path, inner.budget)
	if err == nil {
		found, err = f.searchFolder(inner)
	}
	switch {
	case errors.Is(err, archive.ErrNotArchive):
		return p.noDriver("it is compressed, but no tar or zip archive"), nil
	case err != nil && (ownsBudget || !errors.Is(err, errLimit)):
		return p.refusal(err), nil
	}
	return found, err
}

func (f *Finder) searchFolder(p place) ([]Submission, error) {
	if driver.IsProject(p.path) {
		return p.driver(), nil
	}
	if p.folders > maxFolderDepth {
		return p.refusal(fmt.Errorf("it lies more than %d folders deep, and sfsh looks no further", maxFolderDepth)), nil
	}
	entries, err := os.ReadDir(p.path)
	if err = cmp.Or(err, f.Ctx.Err()); err != nil {
		return p.refusal(err), nil
	}
	entries = slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return f.ignores(p.entry(e.Name()).path, e) })
	var byEntry [][]Submission
	for _, e := range entries {
		found, err := f.search(p.entry(e.Name()), e.Type())
		if err != nil {
			return nil, err
		}
		byEntry = append(byEntry, found)
	}
	return p.combine(entries, byEntry), nil
}

func (f *Finder) ignores(path string, e fs.DirEntry) bool {
	isLitter := e.Name()[0] == '.' || slices.Contains([]string{"__MACOSX", "Thumbs.db", "desktop.ini"}, e.Name())
	return isLitter || e.IsDir() && slices.ContainsFunc(f.Ignored, func(dir string) bool { return host.SameFile(dir, path) })
}

// combine makes the submissions of a folder from those of its entries.
func (p place) combine(entries []fs.DirEntry, byEntry [][]Submission) []Submission {
	all := slices.Concat(byEntry...)
	drivers := slices.DeleteFunc(slices.Clone(all), func(s Submission) bool { return !s.isDriver })
	switch {
	case len(drivers) == 0:
		return p.noDriver("it holds " + describeEntries(entries, byEntry))
	case len(drivers) == 1 && len(drivers[0].files) == 1 && filepath.Dir(drivers[0].files[0]) == filepath.Clean(p.path) && filepath.Ext(drivers[0].Name) == ".c":
		return p.driver() // its other C files may belong to it
	case len(drivers) == 1:
		return drivers
	}
	// Each entry may be a student's. What lies beside the drivers within one of several is not.
	holders := 0
	for _, found := range byEntry {
		if slices.ContainsFunc(found, func(s Submission) bool { return s.isDriver }) {
			holders++
		}
	}
	var rows []Submission
	for i, found := range byEntry {
		isBeside := func(s Submission) bool { return !s.isDriver }
		isClass := len(slices.DeleteFunc(slices.Clone(found), isBeside)) > maxTries
		if len(found) > 1 && holders > 1 && !isClass || isFrameworkFile(entries[i].Name()) {
			found = slices.DeleteFunc(found, isBeside)
		}
		rows = append(rows, found...)
	}
	return rows
}

// maxTries is the most drivers that one student's folder is taken to have. One with more is a group of students.
const maxTries = 4

func isFrameworkFile(name string) bool {
	return strings.HasPrefix(name, "README") || slices.Contains([]string{"Makefile", "check.py", "diskio.c", "diskio.h", "sfs.h", "mkfs.sfs", "fsck.sfs"}, name)
}

// Sources returns the files of a submission that has no Err.
func (f *Finder) Sources(s Submission) (driver.Sources, error) {
	sources, err := driver.FindSources(s.files, f.Framework)
	if !s.unpacked {
		return sources, err
	}
	sources.Root = s.Dir()
	if err != nil {
		err = errors.New(strings.ReplaceAll(err.Error(), sources.Root+string(filepath.Separator), ""))
	}
	return sources, err
}

// Dir returns the host folder that the driver lies in, or "".
func (s Submission) Dir() string {
	if len(s.files) == 0 {
		return ""
	}
	if info, err := os.Stat(s.files[0]); err == nil && info.IsDir() {
		return filepath.Clean(s.files[0])
	}
	return filepath.Dir(s.files[0])
}

// IsUnpacked reports whether the submission's files are temporary copies.
func (s Submission) IsUnpacked() bool { return s.unpacked }
