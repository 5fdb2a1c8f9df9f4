// Package submission finds the drivers in folders and archives, as a class hands them in.
//
// A folder with a driver at its top is one submission. In any other, each entry is searched
// in the same way, and an archive counts as a folder. It never chooses among several drivers.
package submission

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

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
	// Student is zero unless a learning platform has named the submission.
	Student Student
	// Notes say what is odd about it.
	Notes []string
	// Incomplete says that sfsh has left out some of it.
	Incomplete bool

	files    []string // a folder, or C files
	reach    []string // what is surely its own
	loose    string   // its path on the host, if it is a file that was handed in on its own
	owner    string   // names the student or the folder that may have more rows, or is ""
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
	// ExpectsClass takes the entries of an operand for students, even if only one has a driver.
	ExpectsClass bool
	// Note prints what concerns no single submission.
	Note func(text string)

	tempDir   string
	realNames map[string]string // of the members whose names were too long for the host
	gaps      map[string]*gap   // by host folder
}

// Close removes what has been unpacked.
func (f *Finder) Close() {
	if f.tempDir == "" {
		return
	}
	if f.Ctx.Err() != nil {
		// After Ctrl-C, sfsh exits within a second. A large class takes longer to remove, and rm goes on by itself.
		_ = exec.Command("rm", "-rf", f.tempDir).Run()
	}
	_ = os.RemoveAll(f.tempDir)
}

// Find returns the submissions in the operands. Without any, it takes the current folder for a driver, and looks no further.
func (f *Finder) Find(operands []string) []Submission {
	if len(operands) == 0 {
		return []Submission{{Name: ".", Label: ".", files: []string{"."}, reach: []string{"."}}}
	}
	if areOneDriver(operands) {
		name := filepath.Base(operands[0])
		student, _ := parseName(name)
		reach := slices.Clone(operands)
		for _, operand := range operands {
			reach = append(reach, headersIn(filepath.Dir(operand))...)
		}
		return []Submission{{Name: operands[0], Label: name, Student: student, files: operands, reach: reach}}
	}
	f.realNames = map[string]string{}
	f.gaps = map[string]*gap{}
	operandsIn := map[string]int{}
	for _, operand := range operands {
		operandsIn[filepath.Dir(operand)]++
	}
	var all []Submission
	for _, operand := range operands {
		e := entry{place{path: operand, name: operand, isTop: true}, nil}
		e.found = f.findInOperand(e.place)
		e.nameStudent(len(operands) == 1)
		if dir := filepath.Dir(operand); filepath.Ext(operand) == ".c" && operandsIn[dir] == 1 {
			e.found[0].reach = append(e.found[0].reach, headersIn(dir)...)
		}
		all = append(all, e.found...)
	}
	all = f.joinLooseFiles(all)
	markSeveralRows(all)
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

func (f *Finder) findInOperand(p place) (found []Submission) {
	info, err := os.Stat(p.path)
	switch {
	case err != nil:
		found = []Submission{{Name: p.name, Err: err}}
	case info.Mode().IsRegular() && filepath.Ext(p.path) == ".c" && !isPlatformName(p.base()):
		found = f.driverAt(p)
	default:
		p.mode = info.Mode()
		found, _ = f.search(p) // only an inner archive passes an error on
	}
	if found = f.joinLooseFiles(found); len(found) > 1 {
		for i, s := range found {
			found[i].Label = strings.TrimLeft(strings.TrimPrefix(s.Name, filepath.Clean(p.name)+"/"), "/")
		}
		return found
	}
	only := &found[0]
	if only.Name != p.name {
		only.Path = only.Name
	}
	only.Name = p.name
	only.Label = p.base()
	return found
}

// headersIn returns the headers in a folder. A link is none, since it could lead anywhere.
func headersIn(dir string) (headers []string) {
	entries, _ := os.ReadDir(dir) // the compiler says what it misses
	for _, e := range entries {
		if filepath.Ext(e.Name()) == ".h" && e.Type().IsRegular() {
			headers = append(headers, filepath.Join(dir, e.Name()))
		}
	}
	return headers
}

// Readable returns the files and folders that a submission's compiler and driver may read in a sandbox.
func (f *Finder) Readable(s Submission) []string {
	if f.Framework == "" {
		return s.reach
	}
	// The framework's other files may be the teacher's solution.
	return slices.Concat(s.reach, headersIn(f.Framework), frameworkHeadersIn(f.Framework))
}

// Sources returns the files of a submission that has no Err.
func (f *Finder) Sources(s Submission) (driver.Sources, error) {
	sources, err := driver.FindSources(s.files, f.Framework)
	sources.Reach = f.Readable(s)
	if s.unpacked {
		sources.Root = s.Dir()
	}
	switch {
	case errors.Is(err, driver.ErrNoDriver) && s.isDriver: // the error has advice for a student, and perhaps a temporary path
		err = fmt.Errorf("%w; it has no C file apart from diskio.c and hidden files", driver.ErrNoDriver)
	case err != nil && s.unpacked:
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

func frameworkHeadersIn(dir string) []string {
	return []string{filepath.Join(dir, "sfs.h"), filepath.Join(dir, "diskio.h")}
}
