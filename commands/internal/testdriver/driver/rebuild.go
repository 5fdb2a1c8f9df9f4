package driver

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
)

// Parse implements [Driver].
func (p *Program) Parse(ctx context.Context) (*csource.Program, error) {
	var texts []string
	path := filepath.Join(p.dir, "preprocessed")
	for _, file := range p.sources.Files {
		flags := append(strings.Fields(testFlags), "-w", "-E", "-o", path)
		if _, err := p.runCompiler(ctx, p.driverArgs(p.sources.Flags, file, flags...)...); err != nil {
			return nil, err
		}
		texts = append(texts, readText(path))
	}
	return csource.Parse(texts, func(file string) string { return reportName(p.sources.Root, file) }), nil
}

// Rebuild implements [Driver]. The result is removed with p.
func (p *Program) Rebuild(ctx context.Context, texts []string) (Driver, error) {
	other := &Program{
		Sanitized: p.Sanitized, tools: p.tools, forDriver: p.forDriver, dir: p.dir, name: "rebuilt", isChanged: true,
		symbols: new(symbolTable), variableNames: p.variableNames, outOfReach: new(atomic.Pointer[string]),
	}
	p.rebuilt = other
	own := []string{"-w", "-O0", "-fgnu89-inline", "-o", other.Path()}
	args := slices.Concat(strings.Fields(commonFlags), own)
	for i, text := range texts {
		path := filepath.Join(p.dir, fmt.Sprintf("rebuilt-%d.i", i))
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			return nil, err
		}
		args = append(args, path)
	}
	_, err := p.runCompiler(ctx, slices.Concat(args, p.tools.linkArgs(p.Sanitized), p.libraries())...)
	other.findVariables()
	return other, err
}
