package driver

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
)

// knownGoodDriver is the least that compiles, links and starts as a driver.
const knownGoodDriver = `#define FUSE_USE_VERSION 26
#include <fuse.h>
#include <stdio.h>
#include "sfs.h"
int main(int argc, char **argv)
{
    static const struct fuse_operations none;
    return fuse_main(argc, argv, &none, NULL);
}
`

// SelfCheck builds and starts a driver that is known to be good, in a sandbox if the students' drivers get one.
// If that fails, every student's driver would fail too, through no fault of the student.
func (t *Toolchain) SelfCheck(ctx context.Context) error {
	dir := filepath.Join(t.dir, "known-good")
	err := errors.Join(
		os.Mkdir(dir, 0o700),
		os.WriteFile(filepath.Join(dir, "sfs.c"), []byte(knownGoodDriver), 0o600),
		os.WriteFile(filepath.Join(dir, "sfs.h"), []byte("#define SFS_BLOCKIDX_EMPTY 0xffff\n"), 0o600))
	if err != nil {
		return err
	}
	sources, err := FindSources([]string{dir}, "")
	if err != nil {
		return err
	}
	sources.Root = dir
	sources.Reach = []string{dir}
	program, err := t.Compile(ctx, sources, false)
	if err != nil {
		return t.explainSelfCheck(err)
	}
	program.Remove()
	return nil
}

func (t *Toolchain) explainSelfCheck(err error) error {
	if refused, ok := errors.AsType[*CompileError](err); ok {
		messages := strings.Join(strings.Fields(refused.Messages), " ")
		err = fmt.Errorf("it printed %q", messages)
		if t.confines {
			err = fmt.Errorf("%w; if $CC is a script, set it to the compiler that the script starts, or use --no-sandbox", err)
		}
	}
	if t.confines {
		return fmt.Errorf("%s cannot build even a correct driver in the sandbox: %w", t.compiler[0], err)
	}
	return fmt.Errorf("%s cannot build even a correct driver: %w", t.compiler[0], err)
}
