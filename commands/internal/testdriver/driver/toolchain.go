package driver

import (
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

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/sandbox"
)

//go:embed standin
var standIn embed.FS

// A Toolchain is the C compiler, and a temporary folder with what all drivers share. It must be removed after them.
type Toolchain struct {
	compilerKind
	compiler     []string // the words of its command, with the flags that every run gets
	installation []string // the compiler's own files and folders
	confines     bool
	dir          string
	oldData      func() error          // waits until the file oldDataName is written
	standIns     map[bool]func() error // by whether it is sanitized; each waits until the stand-in is compiled
	// hasAllFeatures says that a driver has run with the sanitizer, and with its steps counted.
	hasAllFeatures bool
}

// NewToolchain finds the compiler. With confines, each driver and its compiler get a sandbox. fallback is as for [MakeTempDir].
func NewToolchain(ctx context.Context, fallback string, confines bool) (*Toolchain, error) {
	compiler, err := findCompiler()
	if err != nil {
		return nil, err
	}
	t := &Toolchain{compiler: compiler, confines: confines, standIns: map[bool]func() error{}}
	if t.dir, err = MakeTempDir(fallback); err != nil {
		return nil, err
	}
	t.oldData = inBackground(func() error { return os.WriteFile(filepath.Join(t.dir, oldDataName), OldData(), 0o600) })
	macros, err := t.run(ctx, nil, "-dM", "-E", "-x", "c", os.DevNull)
	if _, refused := errors.AsType[*exec.ExitError](err); refused { // as on macOS without the developer tools
		err = fmt.Errorf("the C compiler %s does not work; %s", t.compiler[0], installAdvice)
	}
	if err == nil {
		err = t.writeStandIn()
	}
	if err != nil {
		t.Remove()
		return nil, err
	}
	t.compilerKind = kindFromMacros(macros)
	t.installation = installationOf(t.compiler)
	t.compiler = append(t.compiler, t.compatibilityFlags()...)
	return t, nil
}

// Remove deletes the toolchain's folder.
func (t *Toolchain) Remove() {
	// The work in the background must have left the folder.
	_ = t.oldData()
	for _, wait := range t.standIns {
		_ = wait()
	}
	_ = os.RemoveAll(t.dir)
}

func (t *Toolchain) standInDir() string { return filepath.Join(t.dir, "standin") }

func (t *Toolchain) writeStandIn() error {
	include := filepath.Join(t.standInDir(), "include")
	errs := []error{os.CopyFS(t.dir, standIn), os.Mkdir(filepath.Join(include, "fuse"), 0o700)}
	for _, alias := range []string{"fuse_opt.h", "fuse_common.h", "fuse/fuse.h", "fuse/fuse_opt.h", "fuse/fuse_common.h"} {
		errs = append(errs, os.WriteFile(filepath.Join(include, alias), []byte("#include <fuse.h>\n"), 0o600))
	}
	return errors.Join(errs...)
}

// startStandIn starts to compile the stand-in, unless that has been done. wait returns when the object file is there.
func (t *Toolchain) startStandIn(ctx context.Context, sanitized bool) (wait func() error) {
	if t.standIns[sanitized] != nil {
		return t.standIns[sanitized]
	}
	// The stand-in is not instrumented itself, but its calls of memcpy must reach the sanitizer.
	args := strings.Fields("-O0 -g1 -w -std=gnu99 -fno-builtin -fno-omit-frame-pointer -D_FILE_OFFSET_BITS=64 -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=0")
	if sanitized {
		args = append(args, "-DWITH_SANITIZER")
	}
	if t.confines {
		args = append(args, "-DCONFINED")
	}
	if t.isClang {
		args = append(args, "-O1") // it cannot optimise one function alone
	}
	args = append(args, "-c", filepath.Join(t.standInDir(), "standin.c"), "-o", t.standInObject(sanitized))
	t.standIns[sanitized] = inBackground(func() error {
		messages, err := t.run(context.WithoutCancel(ctx), nil, args...) // later drivers need it too
		if err != nil {
			return fmt.Errorf("the C compiler does not work: %w: %s", err, firstErrors(messages))
		}
		return nil
	})
	return t.standIns[sanitized]
}

func (t *Toolchain) standInObject(sanitized bool) string {
	return filepath.Join(t.standInDir(), fmt.Sprintf("sanitized-%t.o", sanitized))
}

// linkArgs returns what joins a driver to the stand-in.
func (t *Toolchain) linkArgs(sanitized bool) []string {
	args := []string{t.standInObject(sanitized), "-pthread"}
	if sanitized {
		args = append(args, sanitizerFlag)
	}
	if t.confines && runtime.GOOS == "linux" {
		args = append(args, "-Wl,--wrap=fopen64,--wrap=freopen64,--wrap=open64,--wrap=creat64") // see reach.c
	}
	return args
}

// run runs the compiler in a sandbox, which may be nil, and returns what it printed.
func (t *Toolchain) run(ctx context.Context, box *sandbox.Sandbox, args ...string) (messages string, err error) {
	ctx, cancel := context.WithTimeout(ctx, compileTimeout)
	defer cancel()
	cmd := groupCommand(ctx, t.compiler[0], slices.Concat(t.compiler[1:], []string{"-pipe"}, args)...)
	cmd.Env = append(box.Environment(), "LC_ALL=C")
	if box == nil {
		cmd.Env = append(cmd.Env, "TMPDIR="+t.dir)
	}
	output := &outputBuffer{limit: 1 << 20}
	cmd.Stdout = output
	cmd.Stderr = output
	if err = box.Run(cmd.Start); err == nil {
		err = cmd.Wait()
	}
	if ctx.Err() != nil {
		return "", fmt.Errorf("the compiler did not finish: %w", ctx.Err())
	}
	return output.String(), err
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
