package driver

import (
	"path/filepath"
	"slices"
	"strings"
)

// A recipe is what a Makefile builds, and with which flags.
type recipe struct {
	files     []string
	flags     []string // for the preprocessor
	checks    []string // the flags for warnings and optimisation
	libraries []string
}

// courseRecipe returns how the course builds a driver: it replaces the student's Makefile by the framework's.
// If framework is "", or has no Makefile, the recipe is that of the public framework.
func courseRecipe(s Sources, framework string) recipe {
	mainFile := s.mainFile()
	r := recipe{files: []string{mainFile}, checks: []string{"-Og", "-Wall", "-Wextra"}}
	if framework == "" {
		return r
	}
	m := readMakefile(framework)
	dir := filepath.Dir(mainFile)
	for _, file := range m.sources(dir) {
		if filepath.Base(file) != "sfs.c" && file != mainFile {
			r.files = append(r.files, file)
		}
	}
	r.flags, _ = m.preprocessorFlags(dir)
	r.flags = append(r.flags, m.flags(dir, "CFLAGS", "-std=")...)
	libraries := m.flags(dir, "LDFLAGS LDLIBS LIBS", "-l")
	r.libraries = slices.DeleteFunc(libraries, func(flag string) bool { return flag == "-lfuse" }) // the stand-in replaces it
	if m["CFLAGS"] != "" {
		r.checks = m.flags(dir, "CFLAGS", "-O", "-W", "-w", "-pedantic")
	}
	return r
}

// areAsInCourse reports whether the driver's own files and flags are those that the course would use.
func (s Sources) areAsInCourse() bool {
	return slices.Equal(s.Files, s.course.files) && slices.Equal(s.Flags, s.course.flags)
}

// asInCourse returns the sources with the course's files and flags.
func (s Sources) asInCourse() Sources {
	s.Files = s.course.files
	s.Flags = s.course.flags
	return s
}

func frameworkHeaders() []string { return []string{"sfs.h", "diskio.h"} }

// headerFlags includes an sfs.h, after the system headers that it needs.
func headerFlags(header string) []string {
	return []string{"-include", "stddef.h", "-include", "stdint.h", "-include", "sys/types.h", "-include", header}
}

// changedHeaders returns the names of the headers in a folder that differ from the framework's in more than white space.
func changedHeaders(dir, framework string) (names []string) {
	for _, name := range frameworkHeaders() {
		own, given := filepath.Join(dir, name), filepath.Join(framework, name)
		if !isRegular(own) || !isRegular(given) {
			continue
		}
		if !slices.Equal(strings.Fields(readText(own)), strings.Fields(readText(given))) {
			names = append(names, name)
		}
	}
	return names
}
