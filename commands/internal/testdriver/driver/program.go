package driver

import (
	"cmp"
	"os"
	"path/filepath"
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/sandbox"
	"github.com/sfsh-dev/sfsh/sfscore"
)

// A Program is a compiled driver in a temporary folder.
type Program struct {
	// Sanitized tells whether it runs under AddressSanitizer.
	Sanitized bool
	// Edition is that of its sfs.h.
	Edition sfscore.Edition
	// Verbose starts the driver with -v, and lets the sanitizer name functions.
	Verbose bool

	tools *Toolchain
	// forCompiler and forDriver are nil unless they are confined.
	forCompiler, forDriver *sandbox.Sandbox
	sources                Sources
	dir                    string
	name                   string // of the executable in dir
	symbols                *symbolTable
	course                 func() *CourseBuild // waits for the compiler
	outOfReach             *atomic.Pointer[string]

	features []string // the compiler's flags for the sanitizer and for counting steps
	// variants are the programs that sfsh has made of this one. One with isEdited has other source, and any other has hooks.
	variants            []*Program
	isVariant, isEdited bool

	variableNames   map[string]bool
	variables       []variable
	reusesProcesses bool

	mu   sync.Mutex
	idle []*server
	used []*process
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
	for _, q := range append(p.variants, p) {
		q.reusesProcesses = false
		for _, proc := range q.used {
			proc.Close()
		}
		for _, s := range q.idle {
			closing.Go(func() { _ = s.close() })
		}
	}
	if p.course != nil {
		p.course() // the compiler must have left the folder
	}
	_ = os.RemoveAll(p.dir)
	closing.Wait()
}

// runDir returns the folder that the driver runs in. A confined one cannot write the files beside it, which sfsh trusts.
func (p *Program) runDir() string { return filepath.Join(p.dir, "run") }

// OutOfReach returns the first file that the sandbox kept from the running driver, or "".
func (p *Program) OutOfReach() string { return *cmp.Or(p.outOfReach.Load(), new(string)) }
