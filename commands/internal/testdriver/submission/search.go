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

// A place is a file or a folder in the search.
type place struct {
	path, name        string // on the host, and for people
	mode              fs.FileMode
	leftOut           error // why a member of an archive was not unpacked
	folders, archives int   // how many lie around it
	isTop             bool  // it is an operand, or all that one holds
	budget            *budget
}

func (p place) base() string { return filepath.Base(p.name) }

// driverAt returns the submission of a folder or a C file.
func (f *Finder) driverAt(p place) []Submission {
	s := Submission{Name: p.name, files: []string{p.path}, reach: []string{p.path}, unpacked: p.archives > 0, isDriver: true}
	if !p.mode.IsDir() {
		s.reach = append(s.reach, sharedHeaders(p.path)...)
	}
	f.noteGap(&s, p.path)
	return []Submission{s}
}

// sharedHeaders returns the framework's headers that lie beside a file.
func sharedHeaders(file string) []string {
	return slices.DeleteFunc(frameworkHeadersIn(filepath.Dir(file)), func(header string) bool {
		info, err := os.Lstat(header)
		return err != nil || !info.Mode().IsRegular()
	})
}

// refusal is for what may well hold a driver.
func (p place) refusal(err error) []Submission {
	if pe, ok := errors.AsType[*fs.PathError](err); ok {
		err = pe.Err
	}
	return []Submission{{Name: p.name, Err: err, Incomplete: true, isDriver: true}}
}

func (p place) noDriver(holds string) []Submission {
	return []Submission{{Name: p.name, Err: fmt.Errorf("%w; %s", driver.ErrNoDriver, holds)}}
}

// unread is for what sfsh has not looked into, and most likely is no driver.
func (p place) unread(why string) []Submission {
	found := p.noDriver(why)
	found[0].Incomplete = true
	return found
}

// search returns at least one submission for a place. An error means that the archive around it is past its limits.
func (f *Finder) search(p place) ([]Submission, error) {
	isC := filepath.Ext(p.name) == ".c"
	switch {
	case p.leftOut != nil:
		found := p.refusal(p.leftOut)
		found[0].isDriver = isArchiveName(p.name) || isC && !isFrameworkFile(p.base())
		return found, nil
	case p.mode.IsDir():
		return f.searchFolder(p)
	case p.mode&fs.ModeSymlink != 0:
		return p.unread("it is a symbolic link, which is followed only as an operand"), nil
	}
	kind := filetype.OfFile(p.path)
	if format := foreignFormat(p.name, kind); format != "" {
		return p.refusal(fmt.Errorf("it is a %s archive, which sfsh cannot unpack; unpack it by hand", format)), nil
	}
	if isArchive(p.name, kind) && !isC {
		return f.searchArchive(p)
	}
	found := p.noDriver("it is " + describeFile(p.path))
	if isC && startsFUSE(p.path) {
		found = f.driverAt(p)
	}
	found[0].loose = p.path
	return found, nil
}

func startsFUSE(file string) bool {
	hasMain, usesFUSE := driver.Inspect(file)
	return hasMain && usesFUSE
}

func (f *Finder) searchArchive(p place) (found []Submission, err error) {
	inner := p
	inner.mode = fs.ModeDir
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
	var unterminated bool
	if inner.path, unterminated, err = f.unpack(p.path, inner.budget); err == nil {
		found, err = f.searchFolder(inner)
	}
	note := paths.Abbreviate(p.base()) + " lacks the end marker of a tar, so it may be cut short"
	switch {
	case errors.Is(err, archive.ErrNotArchive):
		return p.unread("it is compressed, but no tar or zip archive"), nil
	case err != nil && (ownsBudget || !errors.Is(err, errLimit)):
		return p.refusal(err), nil
	case unterminated && len(found) == 1:
		found[0].Notes = append(found[0].Notes, note)
	case unterminated && err == nil:
		f.Note(note)
	}
	for i := range found {
		found[i].Incomplete = found[i].Incomplete || unterminated
	}
	return found, err
}

func (f *Finder) searchFolder(p place) ([]Submission, error) {
	entries, err := f.entriesOf(p)
	isProject := driver.IsProject(p.path)
	switch {
	case isProject && !f.mayHideClass(p, entries):
		return f.driverAt(p), nil
	case p.folders > maxFolderDepth:
		return p.refusal(errTooDeep), nil
	case err != nil:
		return p.refusal(err), nil
	}
	for i, e := range entries {
		if entries[i].found, err = f.search(e.place); err != nil {
			return nil, err
		}
	}
	if isProject {
		return f.combineProject(p, entries), nil
	}
	return f.combine(p, entries), nil
}

// entriesOf returns the entries of a folder that may be a student's work, with those that were not unpacked.
func (f *Finder) entriesOf(p place) (entries []entry, err error) {
	add := func(name string, mode fs.FileMode, leftOut error) {
		inner := p
		inner.path = filepath.Join(p.path, name)
		inner.name = filepath.Join(p.name, cmp.Or(f.realNames[name], name))
		inner.mode = mode
		inner.leftOut = leftOut
		inner.folders++
		isIgnored := mode.IsDir() && slices.ContainsFunc(f.Ignored, func(dir string) bool { return host.SameFile(dir, inner.path) })
		if !isIgnored && !isLitter(inner.base(), mode) {
			entries = append(entries, entry{place: inner})
		}
	}
	listing, err := os.ReadDir(p.path)
	for _, e := range listing {
		add(e.Name(), e.Type(), nil)
	}
	if g := f.gaps[p.path]; g != nil {
		for name, why := range g.members {
			add(name, 0, why)
		}
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return strings.Compare(a.name, b.name) })
	for i := range entries {
		entries[i].isTop = p.isTop && len(entries) == 1
	}
	return entries, cmp.Or(err, f.Ctx.Err())
}

// isLitter reports whether a name is one that systems and editors leave behind.
func isLitter(name string, mode fs.FileMode) bool {
	const patterns = "__MACOSX Thumbs.db desktop.ini ._* .git* .svn .vscode .idea .history .cache .Trash* .*.sw? .sfsh-driver-*"
	for pattern := range strings.FieldsSeq(patterns) {
		if matches, _ := filepath.Match(pattern, name); matches && !isPlatformName(name) {
			return true
		}
	}
	return !mode.IsDir() && filepath.Ext(name) == name // such as .DS_Store
}
