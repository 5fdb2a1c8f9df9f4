package submission

import (
	"context"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
)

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
	realNames map[string]string    // the names that were too long for the host, by their short forms
	omissions map[string]*omission // by host folder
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

// Find returns the submissions in the operands, and always at least one.
// Without operands, it takes the current folder for a driver and does not search it.
func (f *Finder) Find(operands []string) []Submission {
	if len(operands) == 0 {
		return []Submission{{Name: ".", Label: ".", files: []string{"."}, readable: []string{"."}}}
	}
	if areOneDriver(operands) {
		return []Submission{driverOfFiles(operands)}
	}
	f.realNames = map[string]string{}
	f.omissions = map[string]*omission{}
	operandsIn := map[string]int{}
	for _, operand := range operands {
		operandsIn[filepath.Dir(operand)]++
	}
	var all []Submission
	for _, operand := range operands {
		e := entry{place: place{path: operand, name: operand, isTop: true}}
		e.rows = f.mergeByOwner(f.searchOperand(e.place))
		e.labelRows()
		e.nameStudent(len(operands) == 1)
		// With no other operand in its folder, the headers beside a C file are its own.
		if dir := filepath.Dir(operand); isCFile(operand) && operandsIn[dir] == 1 {
			e.rows[0].readable = append(e.rows[0].readable, headersIn(dir)...)
		}
		all = append(all, e.rows...)
	}
	all = f.mergeByOwner(all) // a student's files can be several operands
	noteSeveralRows(all)
	return all
}

// areOneDriver reports whether all operands are C files, of which at most one has a main.
func areOneDriver(operands []string) bool {
	mains := 0
	for _, operand := range operands {
		info, err := os.Stat(operand)
		if !isCFile(operand) || err == nil && info.IsDir() {
			return false
		}
		if hasMain, _ := driver.Inspect(operand); hasMain {
			mains++
		}
	}
	return mains <= 1
}

func driverOfFiles(files []string) Submission {
	s := Submission{Name: files[0], Label: filepath.Base(files[0]), files: files, readable: slices.Clone(files)}
	s.Student, _ = parseName(s.Label)
	for _, file := range files {
		s.readable = append(s.readable, headersIn(filepath.Dir(file))...)
	}
	return s
}

func (f *Finder) searchOperand(p place) []Submission {
	info, err := os.Stat(p.path)
	if err != nil {
		return []Submission{{Name: p.name, Err: err}}
	}
	if info.Mode().IsRegular() && isCFile(p.path) && !isPlatformName(p.base()) {
		return f.driverRow(p) // the user has named this file, so it needs no main
	}
	p.mode = info.Mode()
	rows, _ := f.search(p) // only an archive inside an archive gives an error
	return rows
}

// labelRows sets the Label of the rows of an operand. An only row also takes the operand's name.
func (e entry) labelRows() {
	if len(e.rows) > 1 {
		for i, s := range e.rows {
			below := strings.TrimPrefix(s.Name, filepath.Clean(e.name)+"/")
			e.rows[i].Label = strings.TrimLeft(below, "/")
		}
		return
	}
	only := &e.rows[0]
	if only.Name != e.name {
		only.Path = only.Name
	}
	only.Name = e.name
	only.Label = e.base()
}
