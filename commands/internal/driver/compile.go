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
	"strings"
	"time"
)

//go:embed standin
var standIn embed.FS

// A Program is a compiled driver in a temporary folder.
type Program struct {
	// Compiler is the command that built it.
	Compiler string
	// Sanitized tells whether it runs under AddressSanitizer.
	Sanitized bool
	// Messages is what the compiler printed.
	Messages string
	// Verbose starts the driver with -v, and lets the sanitizer name functions.
	Verbose bool

	dir     string
	symbols *symbolTable
}

// A CompileError has what the compiler printed about sources that it refused.
type CompileError struct{ Messages string }

func (*CompileError) Error() string { return "the driver does not compile" }

const (
	courseFlags = "-Og -ggdb -std=gnu99 -Wall -Wextra -fno-omit-frame-pointer -D_FILE_OFFSET_BITS=64"
	// frameFlags keep every function call visible in a stack.
	frameFlags    = "-fno-inline -fno-optimize-sibling-calls"
	sanitizerFlag = "-fsanitize=address"
	stepCountFlag = "-fsanitize-coverage=trace-pc"

	compileTimeout = time.Minute
)

// Compile builds the driver. The caller must call Remove on the result.
func Compile(ctx context.Context, sources Sources) (_ *Program, err error) {
	compiler, err := findCompiler()
	if err != nil {
		return nil, err
	}
	dir, err := os.MkdirTemp("", "sfsh-driver-")
	if err != nil {
		return nil, err
	}
	p := &Program{Compiler: compiler, dir: dir}
	defer func() {
		if err != nil {
			p.Remove()
		}
	}()
	if p.dir, err = filepath.Abs(dir); err != nil {
		return nil, err
	}
	if err := os.CopyFS(p.dir, standIn); err != nil {
		return nil, err
	}

	// Not every compiler has these features, and the sanitizer does not run on every host.
	for _, features := range [][]string{{sanitizerFlag, stepCountFlag}, {sanitizerFlag}, {stepCountFlag}, nil} {
		err = p.build(ctx, sources.Files, features)
		if err == nil || ctx.Err() != nil || errors.Is(err, context.DeadlineExceeded) {
			break
		}
	}
	if err != nil {
		return nil, cmp.Or(ctx.Err(), err)
	}
	p.symbols, err = readSymbols(p.Path(), filepath.Join(p.dir, "standin"))
	return p, err
}

func findCompiler() (string, error) {
	if !supported {
		return "", errors.New("a driver needs a Unix system; on Windows, run sfsh in WSL")
	}
	const advice = "install one with: sudo apt install gcc (Debian, Ubuntu), sudo dnf install gcc libasan (Fedora) or xcode-select --install (macOS)"
	if chosen := strings.Fields(os.Getenv("CC")); len(chosen) > 0 {
		if _, err := exec.LookPath(chosen[0]); err != nil {
			return "", fmt.Errorf("$CC names the C compiler %s, which was not found; %s", chosen[0], advice)
		}
		return strings.Join(chosen, " "), nil
	}
	for _, name := range []string{"cc", "gcc", "clang"} {
		if _, err := exec.LookPath(name); err == nil {
			return name, nil
		}
	}
	return "", errors.New("there is no C compiler; " + advice)
}

// build compiles the stand-in and the driver, and checks that the result starts.
func (p *Program) build(ctx context.Context, files, features []string) error {
	p.Sanitized = slices.Contains(features, sanitizerFlag)
	include := filepath.Join(p.dir, "standin")
	object := filepath.Join(p.dir, "standin.o")

	// The stand-in is not instrumented itself, but its calls of memcpy must reach the sanitizer.
	args := []string{"-g", "-w", "-std=gnu99", "-fno-builtin", "-D_FILE_OFFSET_BITS=64", "-c", filepath.Join(include, "standin.c"), "-o", object}
	if p.Sanitized {
		args = append(args, "-DWITH_SANITIZER")
	}
	if err := p.runCompiler(ctx, args); err != nil {
		return err
	}

	args = slices.Concat(strings.Fields(courseFlags), strings.Fields(frameFlags), features, []string{"-I", include})
	for _, file := range files {
		if strings.HasPrefix(file, "-") || strings.HasPrefix(file, "@") {
			file = "./" + file // or the compiler would take it for an option
		}
		args = append(args, file)
	}
	if err := p.runCompiler(ctx, append(args, object, "-lm", "-o", p.Path())); err != nil {
		return err
	}

	ctx, cancel := context.WithTimeout(ctx, startTimeout)
	defer cancel()
	probe := p.command(ctx, "probe")
	err := startWithFixedAddresses(probe)
	if err == nil {
		err = probe.Wait()
	}
	if err != nil {
		return errors.New("the compiled driver does not start: " + err.Error() + "; if " + os.TempDir() + " forbids running programs, set TMPDIR")
	}
	return nil
}

func (p *Program) runCompiler(ctx context.Context, args []string) error {
	ctx, cancel := context.WithTimeout(ctx, compileTimeout)
	defer cancel()
	words := append(strings.Fields(p.Compiler), args...)
	cmd := groupCommand(ctx, words[0], words[1:]...)
	cmd.Env = append(os.Environ(), "LC_ALL=C", "TMPDIR="+p.dir)
	messages := &outputBuffer{limit: 1 << 20}
	cmd.Stdout = messages
	cmd.Stderr = messages
	err := cmd.Run()
	p.Messages = messages.String()
	if ctx.Err() != nil {
		return fmt.Errorf("the compiler did not finish: %w", ctx.Err())
	}
	if _, refused := errors.AsType[*exec.ExitError](err); refused {
		return &CompileError{p.Messages}
	}
	return err
}

// Warnings returns how many warnings the compiler gave.
func (p *Program) Warnings() int { return strings.Count(p.Messages, ": warning: ") }

// Path returns the path of the executable.
func (p *Program) Path() string { return filepath.Join(p.dir, "driver") }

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

// Remove deletes the program and its folder.
func (p *Program) Remove() { _ = os.RemoveAll(p.dir) }
