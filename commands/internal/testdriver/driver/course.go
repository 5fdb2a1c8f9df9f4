package driver

import (
	"cmp"
	"context"
	"errors"
	"path/filepath"
	"slices"
	"strconv"
	"sync"
)

// A CourseBuild is what the course's make would give.
type CourseBuild struct {
	// Refusal is nil unless the course cannot build the driver. The other fields then describe a build with the driver's own files and flags.
	Refusal *CompileError
	// Messages has all that the compiler printed, and Warnings has those messages that cost a point.
	Messages string
	Warnings []Warning
}

// Course waits for the build with the course's files and flags.
func (p *Program) Course() *CourseBuild { return p.course() }

// buildAsCourse compiles the driver as the course does. It links again only if the test build does not show how that would go.
func (p *Program) buildAsCourse(ctx context.Context, testLink plainLink) *CourseBuild {
	assembly, compilerMessages, err := p.compileWithChecks(ctx, p.sources.asInCourse())
	linkerMessages := testLink.messages
	if err == nil && (!testLink.works || !p.sources.areAsInCourse()) {
		output := []string{"-o", filepath.Join(p.dir, "course")}
		args := slices.Concat(assembly, p.tools.linkArgs(p.Sanitized), p.sources.course.libraries, output)
		linkerMessages, err = p.runCompiler(ctx, args...)
	}
	b := &CourseBuild{Messages: compilerMessages + linkerMessages}
	if err != nil {
		b.Refusal, _ = errors.AsType[*CompileError](err)
		_, b.Messages, _ = p.compileWithChecks(ctx, p.sources)
	}
	b.Warnings = p.penalisedWarnings(ctx, b.Messages)
	return b
}

// compileWithChecks compiles some sources to assembly files, with the course's flags for warnings and optimisation.
func (p *Program) compileWithChecks(ctx context.Context, s Sources) (assembly []string, messages string, err error) {
	for i, file := range s.Files {
		output := filepath.Join(p.dir, strconv.Itoa(i)+".s")
		flags := append(slices.Clone(s.course.checks), "-S", "-o", output)
		if p.Sanitized {
			flags = append(flags, sanitizerFlag)
		}
		printed, err := p.runCompiler(ctx, p.driverArgs(s.Flags, file, flags...)...)
		messages += printed
		if err != nil {
			return nil, messages, err
		}
		assembly = append(assembly, output)
	}
	return assembly, messages, nil
}

// penalisedWarnings returns the warnings in the compiler's messages that cost the student a point.
// It leaves out those that the course's gcc does not give, and those that the framework's own sfs.h causes.
func (p *Program) penalisedWarnings(ctx context.Context, messages string) []Warning {
	ofHeader := sync.OnceValue(func() []Warning { return p.warningsOfHeaderAlone(ctx) })
	return slices.DeleteFunc(parseWarnings(messages), func(w Warning) bool {
		if !p.tools.courseWarnsToo(w) {
			return true
		}
		isSame := func(other Warning) bool { return other.inFrameworkHeader && other.Text == w.Text }
		return w.inFrameworkHeader && slices.ContainsFunc(ofHeader(), isSame)
	})
}

// warningsOfHeaderAlone compiles the framework's sfs.h without the driver. Without --framework, it takes the driver's copy.
func (p *Program) warningsOfHeaderAlone(ctx context.Context) []Warning {
	header := cmp.Or(p.sources.givenHeader, p.sources.Header)
	alone := p.sources.asInCourse()
	alone.Files = []string{filepath.Join(p.tools.standInDir(), "edition.c")}
	alone.Flags = slices.Concat(alone.Flags, headerFlags(header))
	_, messages, _ := p.compileWithChecks(ctx, alone)
	return parseWarnings(messages)
}
