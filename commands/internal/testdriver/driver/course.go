package driver

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
)

// A recipe is what a Makefile builds.
type recipe struct {
	files     []string
	flags     []string // for the preprocessor
	checks    []string // the flags for warnings and optimisation
	libraries []string
}

// courseRecipe returns how the course builds a driver. It replaces the student's Makefile by the framework's, which lists only sfs.c.
func courseRecipe(s Sources, framework string) recipe {
	r := recipe{files: []string{s.mainFile()}, checks: []string{"-Og", "-Wall", "-Wextra"}}
	dir := filepath.Dir(r.files[0])
	if m := readMakefile(framework); framework != "" && len(m) > 0 {
		listed := m.sources(dir)
		isMain := func(file string) bool { return filepath.Base(file) == "sfs.c" || file == r.files[0] }
		r.files = append(r.files, slices.DeleteFunc(listed, isMain)...)
		r.flags, _ = m.preprocessorFlags(dir)
		r.flags = append(r.flags, m.flags(dir, "CFLAGS", "-std=")...)
		r.libraries = slices.DeleteFunc(m.flags(dir, "LDFLAGS LDLIBS LIBS", "-l"), func(flag string) bool { return flag == "-lfuse" })
		if m["CFLAGS"] != "" {
			r.checks = m.flags(dir, "CFLAGS", "-O", "-W", "-w", "-pedantic")
		}
	}
	return r
}

func (s Sources) areAsInCourse() bool {
	return slices.Equal(s.Files, s.course.files) && slices.Equal(s.Flags, s.course.flags)
}

func (s Sources) asInCourse() Sources {
	s.Files = s.course.files
	s.Flags = s.course.flags
	return s
}

// A CourseBuild is what would come of the course's make.
type CourseBuild struct {
	// Refusal is nil unless the course cannot build the driver. The rest is then about the driver's own files and flags.
	Refusal *CompileError
	// Messages has all that the compiler printed, and Warnings those that cost a point.
	Messages string
	Warnings []Warning
}

// Course waits for the build with the course's files and flags.
func (p *Program) Course() *CourseBuild { return p.course() }

func (p *Program) buildAsCourse(ctx context.Context, plain plainLink) *CourseBuild {
	b := new(CourseBuild)
	assembly, messages, err := p.check(ctx, p.sources.asInCourse())
	if err == nil && (!plain.works || !p.sources.areAsInCourse()) {
		output := []string{"-o", filepath.Join(p.dir, "course")}
		plain.messages, err = p.runCompiler(ctx, slices.Concat(assembly, p.tools.linkArgs(p.Sanitized), p.sources.course.libraries, output)...)
	}
	b.Messages = messages + plain.messages // the linker can warn too
	if b.Refusal, _ = errors.AsType[*CompileError](err); err != nil {
		_, b.Messages, _ = p.check(ctx, p.sources)
	}
	b.Warnings = p.ownWarnings(ctx, b.Messages)
	return b
}

// check compiles some sources to assembly, with the course's checks.
func (p *Program) check(ctx context.Context, s Sources) (assembly []string, messages string, err error) {
	for i := 0; i < len(s.Files) && err == nil; i++ {
		assembly = append(assembly, filepath.Join(p.dir, strconv.Itoa(i)+".s"))
		flags := append(slices.Clone(s.course.checks), "-S", "-o", assembly[i])
		if p.Sanitized {
			flags = append(flags, sanitizerFlag)
		}
		var printed string
		printed, err = p.runCompiler(ctx, p.driverArgs(s.Flags, s.Files[i], flags...)...)
		messages += printed
	}
	return assembly, messages, err
}

// A Warning is one of the compiler's. Its Location has no function, and is zero if the compiler names no line.
type Warning struct {
	Location
	Text     string
	inHeader bool // of the framework
}

func parsePlace(place string) Location {
	parts := regexp.MustCompile(`^(.*?):(\d+)(:\d+)?$`).FindStringSubmatch(place)
	if parts == nil {
		return Location{}
	}
	line, _ := strconv.Atoi(parts[2]) // it is all digits
	return Location{File: parts[1], Line: line}
}

// ownWarnings leaves out those that the untouched framework gives on compilers other than the course's.
func (p *Program) ownWarnings(ctx context.Context, messages string) []Warning {
	ofHeaders := sync.OnceValue(func() []Warning {
		alone := p.sources.asInCourse()
		alone.Files = []string{filepath.Join(p.tools.standInDir(), "edition.c")}
		alone.Flags = slices.Concat(alone.Flags, headerFlags(cmp.Or(p.sources.givenHeader, p.sources.Header)))
		_, printed, _ := p.check(ctx, alone)
		return parseWarnings(printed)
	})
	return slices.DeleteFunc(parseWarnings(messages), func(w Warning) bool {
		const offsetOnMacOS = "type 'long' but the argument has type 'off_t' (aka 'long long')" // the skeleton prints one with %ld
		isSame := func(other Warning) bool { return other.inHeader && other.Text == w.Text }
		return strings.Contains(w.Text, offsetOnMacOS) || w.inHeader && slices.ContainsFunc(ofHeaders(), isSame)
	})
}

// headerFlags includes an sfs.h, after what that counts on.
func headerFlags(header string) []string {
	return []string{"-include", "stddef.h", "-include", "stdint.h", "-include", "sys/types.h", "-include", header}
}

// parseWarnings reads the compiler's messages. A warning within a header's macro gets the line that uses it.
func parseWarnings(messages string) (warnings []Warning) {
	isHeader := func(l Location) bool { return slices.Contains(frameworkHeaders(), filepath.Base(l.File)) }
	for line := range strings.Lines(messages) {
		if place, text, found := strings.Cut(line, ": warning: "); found && line[0] != ' ' {
			at := parsePlace(place)
			warnings = append(warnings, Warning{at, strings.TrimSpace(text), isHeader(at)})
		} else if place, _, found := strings.Cut(line, ": note: in expansion of macro"); found && len(warnings) > 0 {
			if last := &warnings[len(warnings)-1]; isHeader(last.Location) {
				last.Location = parsePlace(place)
			}
		}
	}
	return warnings
}

func frameworkHeaders() []string { return []string{"sfs.h", "diskio.h"} }

// changedHeaders returns the names of the headers in a folder that differ from the framework's in more than white space.
func changedHeaders(dir, framework string) []string {
	return slices.DeleteFunc(frameworkHeaders(), func(name string) bool {
		own, given := filepath.Join(dir, name), filepath.Join(framework, name)
		return !isRegular(own) || !isRegular(given) || slices.Equal(strings.Fields(readText(own)), strings.Fields(readText(given)))
	})
}
