package submission

import (
	"path/filepath"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/paths"
)

// mergeByOwner brings the rows of each owner together. Late work stays apart from work that was on time.
func (f *Finder) mergeByOwner(all []Submission) (merged []Submission) {
	type key struct {
		owner string
		late  Lateness
	}
	groups := map[key][]Submission{}
	for _, s := range all {
		k := key{s.owner, s.Student.Late}
		groups[k] = append(groups[k], s)
	}
	for _, s := range all {
		k := key{s.owner, s.Student.Late}
		if s.owner == "" {
			merged = append(merged, s)
		} else if group := groups[k]; group != nil {
			merged = append(merged, f.merge(group)...)
			delete(groups, k)
		}
	}
	return merged
}

// merge returns a row for each driver of one owner, or a single row if there is no driver.
// Sources that were uploaded one by one join the driver. A note names the other files.
func (f *Finder) merge(group []Submission) []Submission {
	rows := driversOf(group)
	extras := filter(group, func(s Submission) bool { return !s.isDriver })
	if len(rows) == 0 {
		rows, extras = extras[:1], extras[1:]
	}
	parts := filter(extras, isUploadedSource)
	for i, s := range rows {
		if s.isDriver && s.looseFile != "" && len(parts) > 0 {
			rows[i] = f.assemble(s, parts)
			extras = slices.DeleteFunc(extras, isUploadedSource)
		}
	}
	var names []string
	for _, extra := range extras {
		if name := filepath.Base(extra.Name); !isFrameworkFile(name) {
			names = append(names, name)
			rows[0].Incomplete = rows[0].Incomplete || extra.Incomplete
		}
	}
	if len(names) > 0 {
		rows[0].addNote("also handed in: %s", listNames(names))
	}
	return rows
}

// isUploadedSource reports whether a row is a C file, header or Makefile that was uploaded to a platform by itself.
func isUploadedSource(s Submission) bool {
	name := uploadedName(s)
	isSource := name == "Makefile" || isCFile(name) || filepath.Ext(name) == ".h"
	return isSource && s.looseFile != "" && isPlatformName(filepath.Base(s.Name))
}

// assemble copies a driver's main file and its other parts to a new folder, under the names that the student gave them.
// It returns the row for that folder.
func (f *Finder) assemble(main Submission, parts []Submission) Submission {
	row := main
	row.looseFile = ""
	dir, err := f.makeFolder(filepath.Dir(main.looseFile))
	if err != nil {
		row.Err = err
		return row
	}
	row.files = []string{dir}
	row.readable = []string{dir}
	row.unpacked = true
	for _, s := range append([]Submission{main}, parts...) {
		name := uploadedName(s)
		if err := copyFile(s.looseFile, filepath.Join(dir, f.hostName(name))); err != nil {
			row.Err = withMemberName(name, err)
			return row
		}
	}
	for _, header := range frameworkHeadersBeside(main.looseFile) {
		_ = copyFile(header, filepath.Join(dir, filepath.Base(header))) // this fails if the student has uploaded that header
	}
	return row
}

// noteSeveralRows tells the teacher where one student has several drivers, among which sfsh does not choose.
func noteSeveralRows(all []Submission) {
	rowCounts := map[string]int{}
	for _, s := range all {
		rowCounts[s.owner]++
	}
	for i, s := range all {
		if s.owner != "" && rowCounts[s.owner] > 1 {
			all[i].addNote("%s has several rows", paths.Abbreviate(s.owner))
		}
	}
}
