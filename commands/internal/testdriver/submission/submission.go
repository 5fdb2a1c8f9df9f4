// Package submission finds the drivers in what a class has handed in.
//
// In come the operands of test-driver: folders, archives and C files. Out comes a [Submission] for each row
// of the results: a driver, or the reason why an entry has none.
//
// Learning platforms and students nest folders and archives in every way, so the package knows no fixed layout.
// It applies three rules at every depth:
//
//   - What is a driver? A folder with an sfs.c or with a Makefile that lists its sources, or else a C file whose
//     main starts FUSE. An archive counts as a folder. See search.go.
//   - Is a folder a class, or one submission? It is a class if it holds several drivers, or if a platform
//     has named most of its entries. Each entry of a class gets a row. See class.go.
//   - Which rows are one student's? Those with the same platform ID, or those in one entry of a class. Only that
//     student's drivers keep their rows. See student.go and merge.go.
//
// A wrong guess could give a student another's grade or no grade. So the package never chooses among several
// drivers, and a submission says when something of it was left out.
package submission

import (
	"fmt"
	"os"
	"path/filepath"
)

// A Submission is one row of the results: a driver, or an entry that should have had one.
type Submission struct {
	// Name is its path, in which an archive stands as a folder. If it is the only submission in an operand, Name is that operand.
	Name string
	// Path is its whole path if that is longer than Name, and "" otherwise.
	Path string
	// Label tells it from the other submissions in its operand.
	Label string
	// Err says why it cannot be tested.
	Err error
	// Student is zero unless a learning platform has named the submission.
	Student Student
	// Notes tell the teacher what is unusual about it.
	Notes []string
	// Incomplete says that sfsh has not seen all that was handed in.
	Incomplete bool

	files     []string // one folder, or some C files
	readable  []string // the files and folders that a sandbox lets it read
	looseFile string   // its path on the host, if it is a single file
	owner     string   // names the student or the entry of a class that it belongs to; "" if that is not known
	unpacked  bool
	isDriver  bool // also true for what sfsh could not open, and may be a driver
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

// addNote adds a note. format has one %s, for names.
func (s *Submission) addNote(format, names string) {
	s.Notes = append(s.Notes, fmt.Sprintf(format, names))
}

func driversOf(rows []Submission) []Submission {
	return filter(rows, func(s Submission) bool { return s.isDriver })
}

// filter returns the items that pass a test, in a new slice.
func filter[T entry | Submission](items []T, passes func(T) bool) (passed []T) {
	for _, item := range items {
		if passes(item) {
			passed = append(passed, item)
		}
	}
	return passed
}
