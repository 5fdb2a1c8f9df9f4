package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/sandbox"
	"github.com/sfsh-dev/sfsh/sfscore"
)

const (
	commonFlags = "-std=gnu99 -fno-omit-frame-pointer -D_FILE_OFFSET_BITS=64"
	// Without optimisation, each call, return and line keeps code of its own.
	// The checks of _FORTIFY_SOURCE would stop an overrun before the sanitizer can name its line.
	testFlags     = "-O0 -g -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0"
	sanitizerFlag = "-fsanitize=address"

	compileTimeout = time.Minute
)

// Compile builds a driver. The caller must call Remove on the result.
func (t *Toolchain) Compile(ctx context.Context, sources Sources, verbose bool) (*Program, error) {
	p, err := t.compile(ctx, sources, verbose)
	if _, refused := errors.AsType[*CompileError](err); refused && !sources.areAsInCourse() {
		// The course ignores the student's Makefile and further files, and so any mistake in them.
		if p, err := t.compile(ctx, sources.asInCourse(), verbose); err == nil {
			return p, nil
		}
	}
	return p, err
}

func (t *Toolchain) compile(ctx context.Context, sources Sources, verbose bool) (_ *Program, err error) {
	if err := sources.checkEncoding(); err != nil {
		return nil, err
	}
	p := &Program{Verbose: verbose, tools: t, sources: sources, name: "driver", outOfReach: new(atomic.Pointer[string])}
	if p.dir, err = os.MkdirTemp(t.dir, ""); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			p.Remove()
		}
	}()
	if t.confines {
		readable := slices.Concat(t.installation, sources.Reach, []string{t.standInDir(), p.dir})
		p.forCompiler = &sandbox.Sandbox{Readable: readable, Writable: p.dir}
		p.forDriver = &sandbox.Sandbox{Readable: append(slices.Clip(readable), "/proc"), Writable: p.runDir()} // the sanitizer reads its maps
	}
	linked, err := p.buildWithMostFeatures(ctx)
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	p.course = inBackground(func() *CourseBuild { return p.buildAsCourse(ctx, linked) })
	return p, p.readExecutable()
}

// readExecutable reads the variables and the lines of a program that has been built.
func (p *Program) readExecutable() error {
	p.findVariables()
	// A #line can name any file as the source, and a report quotes that.
	return p.forCompiler.Run(func() (err error) {
		p.symbols, err = readSymbols(p.Path(), p.tools.standInDir(), p.sources.Root)
		return err
	})
}

// buildWithMostFeatures leaves out what the compiler lacks, and the sanitizer where that does not run.
func (p *Program) buildWithMostFeatures(ctx context.Context) (linked plainLink, err error) {
	imagesWritten := inBackground(func() error { return p.writeImages(ctx) })
	defer func() { _ = imagesWritten() }()  // before any removal of the folder
	steps := "-fsanitize-coverage=trace-pc" // each basic block calls the stand-in
	if p.tools.isClang {
		steps += ",bb,no-prune" // or it would leave out the blocks that follow from others
	}
	for i, features := range [][]string{{sanitizerFlag, steps}, {sanitizerFlag}, {steps}, nil} {
		if linked, err = p.build(ctx, features); err == nil {
			if err := imagesWritten(); err != nil {
				return linked, err
			}
			err = p.checkStart(ctx)
		} else if p.tools.hasAllFeatures {
			break
		}
		p.tools.hasAllFeatures = p.tools.hasAllFeatures || err == nil && i == 0
		if err == nil || ctx.Err() != nil || errors.Is(err, context.DeadlineExceeded) {
			break
		}
	}
	return linked, err
}

// inBackground starts work, and returns a function that waits for its result.
func inBackground[T comparable](work func() T) func() T {
	result := sync.OnceValue(work)
	go result()
	return result
}

// writeImages writes what a main may look for before it mounts.
func (p *Program) writeImages(ctx context.Context) (err error) {
	if p.Edition, err = p.askEdition(ctx); err != nil {
		return err
	}
	empty, err := sfscore.NewMemory(&sfscore.Options{Edition: p.Edition}).Bytes()
	if err != nil {
		return err
	}
	return errors.Join(
		os.MkdirAll(filepath.Join(p.runDir(), MountPoint), 0o700),
		os.WriteFile(filepath.Join(p.runDir(), ImageName), empty, 0o600),
		p.tools.oldData())
}

// askEdition has the compiler work out SFS_BLOCKIDX_EMPTY.
func (p *Program) askEdition(ctx context.Context) (sfscore.Edition, error) {
	flags := append(headerFlags(p.sources.Header), "-w", "-S", "-o", "-")
	args := p.driverArgs(p.sources.Flags, filepath.Join(p.tools.standInDir(), "edition.c"), flags...)
	assembly, _ := p.runCompiler(ctx, args...) // a refusal names no edition
	for _, edition := range []sfscore.Edition{sfscore.Current, sfscore.Legacy} {
		if strings.Contains(assembly, `"edition=`+edition.String()+`"`) && !strings.Contains(assembly, "error: ") {
			return edition, nil
		}
	}
	header := p.sources.shorten(p.sources.Header)
	return 0, cmp.Or(ctx.Err(), fmt.Errorf("%s: SFS_BLOCKIDX_EMPTY is neither 0xffff nor 0, so the edition is unknown", header))
}

// driverArgs returns the arguments that compile one of the driver's files, with the flags of its Makefile or of the course's.
func (p *Program) driverArgs(makefileFlags []string, file string, more ...string) []string {
	if strings.HasPrefix(file, "-") || strings.HasPrefix(file, "@") {
		file = "./" + file // or the compiler would take it for an option
	}
	first := []string{"-I", filepath.Join(p.tools.standInDir(), "include")}
	last := []string{"-idirafter", filepath.Join(p.tools.standInDir(), "course")}
	return slices.Concat(strings.Fields(commonFlags), first, makefileFlags, last, more, []string{file})
}

// A plainLink tells how a driver links without any library, as the course links it.
type plainLink struct {
	works    bool
	messages string
}

// build compiles the driver's files, and links them with the stand-in.
func (p *Program) build(ctx context.Context, features []string) (plain plainLink, err error) {
	p.features = features
	p.Sanitized = slices.Contains(features, sanitizerFlag)
	standInBuilt := p.tools.startStandIn(ctx, p.Sanitized)
	var objects []string
	compile := func(more ...string) (err error) {
		objects = nil
		for i := 0; i < len(p.sources.Files) && err == nil; i++ {
			objects = append(objects, p.Path()+strconv.Itoa(i)+".o")
			flags := slices.Concat(strings.Fields(testFlags), features, more, []string{"-c", "-o", objects[i]})
			_, err = p.runCompiler(ctx, p.driverArgs(p.sources.Flags, p.sources.Files[i], flags...)...)
		}
		return err
	}
	link := func(libraries ...string) (string, error) {
		return p.runCompiler(ctx, slices.Concat(features, objects, p.tools.linkArgs(p.Sanitized), libraries, []string{"-g", "-o", p.Path()})...)
	}
	if err = compile(); err == nil {
		err = standInBuilt()
	}
	if err != nil {
		return plain, err
	}
	plain.messages, err = link()
	plain.works = err == nil
	if err != nil {
		_, err = link(p.libraries()...)
	}
	// The course optimises. So it needs no definition of a plain inline function, nor of one whose calls cannot run.
	for _, more := range [][]string{{"-fgnu89-inline", "-Dinline="}, {"-Og"}} {
		if err != nil && compile(more...) == nil {
			if _, again := link(p.libraries()...); again == nil {
				err = nil
			}
		}
	}
	p.variableNames = variableNames(objects)
	if err == nil && runtime.GOOS == "darwin" { // where the linker leaves the debug information in the objects
		err = exec.CommandContext(ctx, "dsymutil", p.Path()).Run()
	}
	return plain, err
}

// libraries returns those that a driver is tested with, if it needs any.
func (p *Program) libraries() []string { return append([]string{"-lm"}, p.sources.course.libraries...) }

func (p *Program) checkStart(ctx context.Context) error {
	s, err := p.takeServer(ctx, nil)
	if err == nil {
		p.returnServer(s)
	}
	return err
}

func (p *Program) runCompiler(ctx context.Context, args ...string) (messages string, err error) {
	messages, err = p.tools.run(ctx, p.forCompiler, args...)
	messages = p.sources.shorten(messages)
	if _, refused := errors.AsType[*exec.ExitError](err); !refused {
		return messages, err
	}
	denied := regexp.MustCompile(`(?:error: (?:cannot open file )?)'?(.+?)'?: Permission denied`).FindStringSubmatch(messages)
	if denied != nil && p.forCompiler != nil {
		return messages, OutOfReachError{denied[1]}
	}
	return messages, &CompileError{firstErrors(strings.ReplaceAll(messages, p.dir+string(filepath.Separator), ""))}
}
