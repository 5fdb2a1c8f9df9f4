package submission

import (
	"cmp"
	"path/filepath"
	"regexp"
	"sync"
)

// joinLooseFiles makes one row of the files that a student has uploaded one by one. Each driver among them keeps its row.
func (f *Finder) joinLooseFiles(all []Submission) (joined []Submission) {
	keyOf := func(s Submission) string { return s.owner + "/" + string(s.Student.Late) }
	groups := map[string][]Submission{}
	for _, s := range all {
		groups[keyOf(s)] = append(groups[keyOf(s)], s)
	}
	for _, s := range all {
		if s.Student.ID == "" {
			joined = append(joined, s)
		} else if group := groups[keyOf(s)]; group != nil {
			joined = append(joined, f.join(group)...)
			delete(groups, keyOf(s))
		}
	}
	return joined
}

// join returns the rows of one student.
func (f *Finder) join(group []Submission) []Submission {
	var parts, others []Submission
	for _, s := range group {
		name := uploadedName(s)
		if s.loose != "" && !s.isDriver && (name == "Makefile" || filepath.Ext(name) == ".c" || filepath.Ext(name) == ".h") {
			parts = append(parts, s)
		} else {
			others = append(others, s)
		}
	}
	rows := driversOf(group)
	unused := group
	for i, s := range rows {
		if s.loose == "" || len(parts) == 0 {
			continue
		}
		dir, err := f.gather(append([]Submission{s}, parts...))
		rows[i].Err = err
		rows[i].files = []string{dir}
		rows[i].reach = []string{dir}
		rows[i].unpacked = true
		rows[i].loose = ""
		unused = others
	}
	if len(rows) == 0 {
		rows = group[:1]
	}
	rows[0].absorb(unused)
	return rows
}

// gather copies a student's loose files to a new folder, under the names that the student gave them.
func (f *Finder) gather(files []Submission) (dir string, err error) {
	if dir, err = f.makeFolder(filepath.Dir(files[0].loose)); err != nil {
		return "", err
	}
	for _, s := range files {
		if err := copyFile(s.loose, filepath.Join(dir, f.fitName(uploadedName(s)))); err != nil {
			return "", withoutPath(uploadedName(s), err)
		}
	}
	for _, header := range sharedHeaders(files[0].loose) {
		_ = copyFile(header, filepath.Join(dir, filepath.Base(header))) // the student's own stays
	}
	return dir, nil
}

var repeatSuffix = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`-(\d+|[[:xdigit:]]{8}(-[[:xdigit:]]{4}){3}-[[:xdigit:]]{12})(\.\w+)?$`)
})

// uploadedName returns a loose file's name without the student, and without the suffix that Canvas gives a name that was used before.
func uploadedName(s Submission) string {
	student, file := parseName(filepath.Base(s.Name))
	if student.Late != "" {
		file = repeatSuffix().ReplaceAllString(file, "$3")
	}
	return cmp.Or(file, filepath.Base(s.Name))
}
