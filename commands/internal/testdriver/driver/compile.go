package driver

import (
	"cmp"
	"context"
	"embed"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/sfsh-dev/sfsh/sfscore"
)

//go:embed standin
var standIn embed.FS

// A Program is a compiled driver in a temporary folder.
type Program struct {
	// Sanitized tells whether it runs under AddressSanitizer.
	Sanitized bool
	// Edition is that of its sfs.h.
	Edition sfscore.Edition
	// Verbose starts the driver with -v, and lets the sanitizer name functions.
	Verbose bool

	compiler []string
	isClang  bool
	sources  Sources
	dir      string
	name     string // of the executable in dir
	symbols  *symbolTable
	warnings func() string // waits for what the compiler prints with the course's flags

	rebuilt *Program

	variableNames   map[string]bool
	variables       []variable
	reusesProcesses bool

	mu   sync.Mutex
	idle []*server
	used []*process
}

const (
	courseFlags = "-std=gnu99 -Wall -Wextra -fno-omit-frame-pointer -D_FILE_OFFSET_BITS=64"
	// These are warnings for the course's compiler, and errors for newer ones.
	leniencyFlags = "-Wno-error=implicit-function-declaration -Wno-error=implicit-int -Wno-error=int-conversion -Wno-error=incompatible-pointer-types"
	// Without optimisation, each call, return and line keeps code of its own.
	// The checks of _FORTIFY_SOURCE would stop an overrun before the sanitizer can name its line.
	testFlags     = "-O0 -g -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0"
	sanitizerFlag = "-fsanitize=address"

	compileTimeout = time.Minute
)

// Compile builds the driver. The caller must call Remove on the result.
func Compile(ctx context.Context, sources Sources, verbose bool) (_ *Program, err error) {
	if err := sources.checkEncoding(); err != nil {
		return nil, err
	}
	compiler, err := findCompiler()
	if err != nil {
		return nil, err
	}
	p := &Program{Verbose: verbose, compiler: strings.Fields(compiler), sources: sources, name: "driver"}
	if p.dir, err = MakeTempDir(filepath.Dir(sources.Files[0])); err != nil {
		return nil, err
	}
	defer func() {
		if err != nil {
			p.Remove()
		}
	}()
	if err := p.writeStandIn(); err != nil {
		return nil, err
	}
	imagesWritten := inBackground(func() error { return p.writeImages(ctx) })
	defer func() { _ = imagesWritten() }() // before any removal of the folder

	// Not every compiler has these features, and the sanitizer does not run on every host.
	version, err := p.runCompiler(ctx, "--version")
	if _, refused := errors.AsType[*CompileError](err); refused { // as on macOS without the developer tools
		return nil, fmt.Errorf("the C compiler %s does not work; %s", p.compiler[0], installAdvice)
	}
	p.isClang = strings.Contains(version, "clang")
	steps := "-fsanitize-coverage=trace-pc" // each basic block calls the stand-in
	if p.isClang {
		steps += ",bb,no-prune" // or it would leave out the blocks that follow from others
	}
	for _, features := range [][]string{{sanitizerFlag, steps}, {sanitizerFlag}, {steps}, nil} {
		if err = p.build(ctx, features); err == nil {
			if err := imagesWritten(); err != nil {
				return nil, err
			}
			err = p.checkStart(ctx)
		}
		if err == nil || ctx.Err() != nil || errors.Is(err, context.DeadlineExceeded) {
			break
		}
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	p.warnings = inBackground(func() string { return p.collectWarnings(ctx) })
	p.findVariables()
	p.symbols, err = readSymbols(p.Path(), p.standInDir(), sources.Root)
	return p, err
}

// inBackground starts work, and returns a function that waits for its result.
func inBackground[T comparable](work func() T) func() T {
	result := sync.OnceValue(work)
	go result()
	return result
}

// MakeTempDir makes a temporary folder. If the host has no place for one, as in the course's container, it is a hidden one in fallback.
func MakeTempDir(fallback string) (string, error) {
	dir, err := os.MkdirTemp("", "sfsh-driver-")
	if err != nil {
		var fallbackErr error
		if dir, fallbackErr = os.MkdirTemp(fallback, ".sfsh-driver-"); fallbackErr != nil {
			return "", fmt.Errorf("%w; set TMPDIR to a folder that you can write", err)
		}
	}
	return filepath.Abs(dir)
}

func (p *Program) standInDir() string { return filepath.Join(p.dir, "standin") }

func (p *Program) writeStandIn() error {
	include := filepath.Join(p.standInDir(), "include")
	errs := []error{os.CopyFS(p.dir, standIn), os.Mkdir(filepath.Join(include, "fuse"), 0o700)}
	for _, alias := range []string{"fuse_opt.h", "fuse_common.h", "fuse/fuse.h", "fuse/fuse_opt.h", "fuse/fuse_common.h"} {
		errs = append(errs, os.WriteFile(filepath.Join(include, alias), []byte("#include <fuse.h>\n"), 0o600))
	}
	return cmp.Or(errs...)
}

// writeImages writes the file that each trial's image is based on, and what a main may look for before it mounts.
func (p *Program) writeImages(ctx context.Context) (err error) {
	if p.Edition, err = p.askEdition(ctx); err != nil {
		return err
	}
	empty, err := sfscore.NewMemory(&sfscore.Options{Edition: p.Edition}).Bytes()
	if err != nil {
		return err
	}
	return errors.Join(
		os.WriteFile(filepath.Join(p.dir, oldDataName), OldData(), 0o600),
		os.WriteFile(filepath.Join(p.dir, ImageName), empty, 0o600),
		os.Mkdir(filepath.Join(p.dir, MountPoint), 0o700))
}

// askEdition has the compiler work out SFS_BLOCKIDX_EMPTY.
func (p *Program) askEdition(ctx context.Context) (sfscore.Edition, error) {
	flags := []string{"-w", "-include", "stddef.h", "-include", "stdint.h", "-include", p.sources.Header, "-S", "-o", "-"}
	assembly, _ := p.runCompiler(ctx, p.driverArgs(filepath.Join(p.standInDir(), "edition.c"), flags...)...) // a refusal names no edition
	for _, edition := range []sfscore.Edition{sfscore.Current, sfscore.Legacy} {
		if strings.Contains(assembly, `"edition=`+edition.String()+`"`) && !strings.Contains(assembly, "error: ") {
			return edition, nil
		}
	}
	return 0, cmp.Or(ctx.Err(), fmt.Errorf("%s: SFS_BLOCKIDX_EMPTY is neither 0xffff nor 0, so the edition is unknown", p.sources.shorten(p.sources.Header)))
}

const installAdvice = "install one with: sudo apt install gcc (Debian, Ubuntu), sudo dnf install gcc libasan (Fedora) or xcode-select --install (macOS)"

func findCompiler() (string, error) {
	if !supported {
		return "", errors.New("a driver needs a Unix system; on Windows, run sfsh in WSL")
	}
	if chosen := strings.Fields(os.Getenv("CC")); len(chosen) > 0 {
		if _, err := exec.LookPath(chosen[0]); err != nil {
			return "", fmt.Errorf("$CC names the C compiler %s, which was not found; %s", chosen[0], installAdvice)
		}
		return strings.Join(chosen, " "), nil
	}
	for _, name := range []string{"cc", "gcc", "clang"} {
		if _, err := exec.LookPath(name); err == nil {
			return name, nil
		}
	}
	return "", errors.New("there is no C compiler; " + installAdvice)
}

// driverArgs returns the arguments that compile one of the driver's files.
func (p *Program) driverArgs(file string, more ...string) []string {
	if strings.HasPrefix(file, "-") || strings.HasPrefix(file, "@") {
		file = "./" + file // or the compiler would take it for an option
	}
	first := []string{"-I", filepath.Join(p.standInDir(), "include")}
	last := []string{"-idirafter", filepath.Join(p.standInDir(), "course")}
	return slices.Concat(strings.Fields(courseFlags), strings.Fields(leniencyFlags), first, p.sources.Flags, last, more, []string{file})
}

// build compiles the stand-in beside the driver's files, and links them.
func (p *Program) build(ctx context.Context, features []string) error {
	p.Sanitized = slices.Contains(features, sanitizerFlag)
	objects := []string{filepath.Join(p.dir, "standin.o")}
	// The stand-in is not instrumented itself, but its calls of memcpy must reach the sanitizer.
	args := strings.Fields("-O0 -g1 -w -std=gnu99 -fno-builtin -fno-omit-frame-pointer -D_FILE_OFFSET_BITS=64 -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0 -c")
	if p.Sanitized {
		args = append(args, "-DWITH_SANITIZER")
	}
	if p.isClang {
		args = append(args, "-O1") // it cannot optimise one function alone
	}
	standInBuilt := inBackground(func() error {
		_, err := p.runCompiler(ctx, append(args, filepath.Join(p.standInDir(), "standin.c"), "-o", filepath.Join(p.dir, "standin.o"))...)
		return err
	})
	var err error
	for i, file := range p.sources.Files {
		object := filepath.Join(p.dir, strconv.Itoa(i)+".o")
		objects = append(objects, object)
		if err == nil {
			_, err = p.runCompiler(ctx, p.driverArgs(file, slices.Concat(strings.Fields(testFlags), features, []string{"-c", "-o", object})...)...)
		}
	}
	if err = cmp.Or(err, standInBuilt()); err != nil {
		return err
	}
	_, err = p.runCompiler(ctx, slices.Concat(features, objects, []string{"-g", "-lm", "-pthread", "-o", p.Path()})...)
	p.variableNames = variableNames(objects[1:])
	if err == nil && runtime.GOOS == "darwin" { // where the linker leaves the debug information in the objects
		err = exec.CommandContext(ctx, "dsymutil", p.Path()).Run()
	}
	return err
}

func (p *Program) checkStart(ctx context.Context) error {
	s, err := p.takeServer(ctx, nil)
	if err == nil {
		p.returnServer(s)
	}
	return err
}

func (p *Program) runCompiler(ctx context.Context, args ...string) (messages string, err error) {
	ctx, cancel := context.WithTimeout(ctx, compileTimeout)
	defer cancel()
	cmd := groupCommand(ctx, p.compiler[0], slices.Concat(p.compiler[1:], []string{"-pipe"}, args)...)
	cmd.Env = append(os.Environ(), "LC_ALL=C", "TMPDIR="+p.dir)
	output := &outputBuffer{limit: 1 << 20}
	cmd.Stdout = output
	cmd.Stderr = output
	err = cmd.Run()
	if ctx.Err() != nil {
		return "", fmt.Errorf("the compiler did not finish: %w", ctx.Err())
	}
	if _, refused := errors.AsType[*exec.ExitError](err); refused {
		err = &CompileError{firstErrors(p.sources.shorten(output.String()))}
	}
	return output.String(), err
}

// Lines implements [Driver].
func (p *Program) Lines() []Line { return p.symbols.lines }

// Source implements [Driver].
func (p *Program) Source(file string) []string { return p.symbols.texts[file] }

// Path returns the path of the executable.
func (p *Program) Path() string { return filepath.Join(p.dir, p.name) }

// PrepareDebugger puts what the host's debugger needs beside a copy of the
// executable in dir, and returns the words that start the debugger.
func (p *Program) PrepareDebugger(dir string) (string, error) {
	if runtime.GOOS != "darwin" {
		return "gdb --args", nil
	}
	symbols := filepath.Join(dir, "driver.dSYM")
	if err := os.RemoveAll(symbols); err != nil {
		return "", err
	}
	return "lldb --", os.CopyFS(symbols, os.DirFS(p.Path()+".dSYM"))
}

// Remove ends the program's processes, and deletes its folder.
func (p *Program) Remove() {
	var closing sync.WaitGroup
	for q := p; q != nil; q = q.rebuilt {
		q.reusesProcesses = false
		for _, proc := range q.used {
			proc.Close()
		}
		for _, s := range q.idle {
			closing.Go(func() { _ = s.close() })
		}
	}
	if p.warnings != nil {
		p.warnings() // the compiler must have left the folder
	}
	_ = os.RemoveAll(p.dir)
	closing.Wait()
}
