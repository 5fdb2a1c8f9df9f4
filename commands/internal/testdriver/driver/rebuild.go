package driver

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
)

// Instrument implements [Driver]. The result is removed with p.
func (p *Program) Instrument(ctx context.Context) (Driver, *csource.Program, error) {
	other := p.newVariant()
	var texts, inputs []string
	for i, file := range p.sources.Files {
		inputs = append(inputs, fmt.Sprintf("%s-%d.c", other.Path(), i))
		flags := append(strings.Fields(testFlags), "-w", "-E", "-o", inputs[i])
		if _, err := p.runCompiler(ctx, p.driverArgs(p.sources.Flags, file, flags...)...); err != nil {
			return nil, nil, err
		}
		texts = append(texts, readText(inputs[i]))
	}
	source := csource.Parse(texts, func(file string) string { return reportName(p.sources.Root, file) })
	for i, text := range source.Texts {
		if err := os.WriteFile(inputs[i], []byte(text), 0o600); err != nil {
			return nil, nil, err
		}
	}
	flags := append(strings.Fields(commonFlags), "-w", "-O0", "-fgnu89-inline", "-o", other.Path())
	if p.Sanitized && !p.tools.isClang {
		flags = append(flags, "--param=asan-instrumentation-with-call-threshold=0") // it compiles faster
	}
	_, err := p.runCompiler(ctx, slices.Concat(flags, inputs, p.tools.linkArgs(p.Sanitized), p.libraries())...)
	other.findVariables()
	return other, source, err
}

// WithLine implements [Driver]. The result is removed with p.
func (p *Program) WithLine(ctx context.Context, at Location, text string) (Driver, error) {
	index := slices.IndexFunc(p.sources.Files, func(file string) bool { return reportName(p.sources.Root, file) == at.File })
	if index < 0 {
		return nil, errors.New("the line lies in a file that another includes")
	}
	other := p.newVariant()
	other.isEdited = true
	original, err := filepath.Abs(p.sources.Files[index])
	if err != nil {
		return nil, err
	}
	// The copy stands for the original: it has its name in reports, and finds the headers beside it.
	lines := slices.Clone(p.Source(at.File))
	lines[at.Line-1] = text
	lines[0] = fmt.Sprintf("#line 1 %q\n%s", original, strings.TrimPrefix(lines[0], "\ufeff"))
	other.sources.Files = slices.Clone(p.sources.Files)
	other.sources.Files[index] = other.Path() + ".c"
	other.sources.Flags = slices.Concat([]string{"-iquote", filepath.Dir(original)}, p.sources.Flags)
	if err := os.WriteFile(other.sources.Files[index], []byte(strings.Join(lines, "\n")), 0o600); err != nil {
		return nil, err
	}
	if _, err := other.build(ctx, p.features); err != nil {
		return nil, err
	}
	return other, other.readExecutable()
}

// newVariant returns a program that is yet to be built from changed sources.
func (p *Program) newVariant() *Program {
	p.mu.Lock()
	defer p.mu.Unlock()
	other := &Program{
		Sanitized: p.Sanitized, tools: p.tools, forCompiler: p.forCompiler, forDriver: p.forDriver, sources: p.sources,
		dir: p.dir, name: fmt.Sprint("variant-", len(p.variants)), isVariant: true,
		symbols: new(symbolTable), variableNames: p.variableNames, outOfReach: new(atomic.Pointer[string]),
	}
	p.variants = append(p.variants, other)
	return other
}

// mustConfine reports whether a trial runs code that sfsh has changed. Hooks that only record change nothing. See confine.c.
func (p *Program) mustConfine(l Launch) bool {
	onlyRecords := !p.isEdited && l.Recorded && l.Change == csource.Change{}
	return p.isVariant && !onlyRecords
}
