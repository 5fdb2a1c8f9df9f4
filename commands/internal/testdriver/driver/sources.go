package driver

import (
	"errors"
	"fmt"
	"io/fs"
	"iter"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
)

// Sources are the files of one driver.
type Sources struct {
	Files  []string
	Flags  []string // for the preprocessor
	Header string   // the path of its sfs.h
	// Root is the folder that the names in a report are relative to. "" is the current one.
	Root string

	// ChangedHeaders has the names of those that differ from the framework's.
	ChangedHeaders []string
	// Reach has the files and folders that a confined compiler may read.
	Reach []string

	includeDirs []string
	givenHeader string // the framework's sfs.h, or ""
	course      recipe
}

// FindSources returns the driver in one folder, or in some C files. It leaves
// out diskio.c, which the stand-in replaces. framework, unless it is "", is a folder with the headers that the driver lacks.
func FindSources(operands []string, framework string) (Sources, error) {
	var files []string
	for _, operand := range operands {
		info, err := os.Stat(operand)
		switch {
		case err != nil:
			return Sources{}, err
		case info.IsDir() && len(operands) == 1:
			files = sourcesIn(operand)
		case !info.Mode().IsRegular() || filepath.Ext(operand) != ".c":
			return Sources{}, fmt.Errorf("%s: not a C file; name one folder, or the driver's .c files", operand)
		default:
			files = append(files, operand)
		}
	}
	files = slices.DeleteFunc(files, func(file string) bool { return filepath.Base(file) == "diskio.c" })
	if len(files) == 0 {
		return Sources{}, fmt.Errorf("%s: %w; run this in the folder that has your sfs.c", operands[0], ErrNoDriver)
	}
	dir := filepath.Dir(files[0])
	if info, err := os.Stat(operands[0]); err == nil && info.IsDir() {
		dir = operands[0]
	}
	s := Sources{Files: files}
	s.Flags, s.includeDirs = readMakefile(dir).preprocessorFlags(dir)
	s.includeDirs = append(s.includeDirs, dir)
	if framework != "" {
		s.includeDirs = append(s.includeDirs, framework)
	}
	var err error
	if s.Header, err = findHeader(files, s.includeDirs); err == nil {
		s.addCourse(framework)
	}
	return s, err
}

// addCourse adds how the course builds the driver. Whatever that takes, the driver's own build gets too.
func (s *Sources) addCourse(framework string) {
	s.course = courseRecipe(*s, framework)
	s.course.flags = append(s.course.flags, "-idirafter", filepath.Dir(s.Header))
	if framework != "" {
		s.course.flags = append(s.course.flags, "-idirafter", framework)
		s.givenHeader = filepath.Join(framework, "sfs.h")
		s.ChangedHeaders = changedHeaders(filepath.Dir(s.Header), framework)
	}
	// A student's Makefile is mostly a copy of the course's.
	if !slices.Equal(s.Flags, s.course.flags[:min(len(s.Flags), len(s.course.flags))]) {
		s.Flags = slices.Concat(s.Flags, s.course.flags)
	} else {
		s.Flags = s.course.flags
	}
	for _, file := range s.course.files {
		if !slices.Contains(s.Files, file) && isRegular(file) {
			s.Files = append(s.Files, file)
		}
	}
}

// mainFile returns the file that stands for the course's sfs.c.
func (s Sources) mainFile() string {
	if i := slices.IndexFunc(s.Files, func(file string) bool { return filepath.Base(file) == "sfs.c" }); i >= 0 {
		return s.Files[i]
	}
	i := slices.IndexFunc(s.Files, func(file string) bool {
		hasMain, _ := Inspect(file)
		return hasMain
	})
	return s.Files[max(i, 0)]
}

// MainName returns the name of the driver's main file in a report.
func (s Sources) MainName() string { return reportName(s.Root, s.mainFile()) }

// Texts yields the flags, and then the name and contents of each file and of all that it may include from the driver's folders.
func (s Sources) Texts() iter.Seq2[string, string] {
	return func(yield func(name, text string) bool) {
		files := append(slices.Clone(s.Files), s.Header)
		for i, more := 0, yield("", strings.Join(s.Flags, " ")); i < len(files) && more; i++ {
			text := readText(files[i])
			for _, directive := range includePattern().FindAllStringSubmatch(text, -1) {
				for _, dir := range append([]string{filepath.Dir(files[i])}, s.includeDirs...) {
					if file := within(dir, directive[1]); !slices.Contains(files, file) {
						files = append(files, file)
					}
				}
			}
			more = yield(files[i], text)
		}
	}
}

var includePattern = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`include[ \t]*["<]([^">\n]+)`) })

// sourcesIn returns the C files that the folder's Makefile lists. Without such
// a list it returns them all, except other programs that lie beside sfs.c.
func sourcesIn(dir string) (files []string) {
	if listed := readMakefile(dir).sources(dir); listed != nil {
		return listed
	}
	entries, _ := os.ReadDir(dir)
	hasMain := regexp.MustCompile(`\bmain\s*\(`)
	driverText := readText(filepath.Join(dir, "sfs.c"))
	for _, e := range entries {
		path := filepath.Join(dir, e.Name())
		if filepath.Ext(path) != ".c" || e.Name()[0] == '.' || e.IsDir() {
			continue
		}
		otherProgram := driverText != "" && e.Name() != "sfs.c" && hasMain.MatchString(readText(path))
		included := strings.Contains(driverText, `#include "`+e.Name()+`"`)
		if !otherProgram && !included {
			files = append(files, path)
		}
	}
	return files
}

// IsProject reports whether a folder says itself that it holds one driver: by an sfs.c, or by a Makefile that lists its sources.
func IsProject(dir string) bool {
	files := append(readMakefile(dir).sources(dir), filepath.Join(dir, "sfs.c"))
	return slices.ContainsFunc(files, isRegular)
}

func isRegular(path string) bool {
	info, err := os.Stat(path)
	return err == nil && info.Mode().IsRegular()
}

// Inspect reports whether a C file defines main, and whether it speaks of FUSE.
func Inspect(file string) (hasMain, usesFUSE bool) {
	text := strings.ReplaceAll(readText(file), "\x00", "") // which makes UTF-16 readable
	return regexp.MustCompile(`(?m)^\s*((int|void)\s+)?main\s*\(`).MatchString(text), strings.Contains(text, "fuse")
}

// readText returns a regular file's contents, or "".
func readText(path string) string {
	if !isRegular(path) {
		return ""
	}
	data, _ := os.ReadFile(path)
	return string(data)
}

// findHeader returns the first sfs.h that lies beside one of files, or in one of includeDirs.
func findHeader(files, includeDirs []string) (string, error) {
	var dirs []string
	for _, file := range files {
		dirs = append(dirs, filepath.Dir(file))
	}
	for _, dir := range append(dirs, includeDirs...) {
		path := filepath.Join(dir, "sfs.h")
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
			return path, nil
		}
	}
	return "", fmt.Errorf("%s: there is no sfs.h beside it; copy it there from the course's framework, or name that with --framework", files[0])
}
