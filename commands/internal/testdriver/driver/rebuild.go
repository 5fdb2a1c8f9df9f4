package driver

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
)

// Parse implements [Driver].
func (p *Program) Parse(ctx context.Context) (*csource.Program, error) {
	var texts []string
	path := filepath.Join(p.dir, "preprocessed")
	for _, file := range p.sources.Files {
		if _, err := p.runCompiler(ctx, p.driverArgs(file, append(strings.Fields(testFlags), "-w", "-E", "-o", path)...)...); err != nil {
			return nil, err
		}
		texts = append(texts, readText(path))
	}
	return csource.Parse(texts, func(file string) string { return reportName(p.sources.Root, file) }), nil
}

// Rebuild implements [Driver]. The result is removed with p.
func (p *Program) Rebuild(ctx context.Context, texts []string) (Driver, error) {
	other := &Program{Sanitized: p.Sanitized, dir: p.dir, name: "rebuilt", symbols: new(symbolTable), variableNames: p.variableNames}
	p.rebuilt = other
	args := slices.Concat(strings.Fields(leniencyFlags), strings.Fields("-w -O0 -std=gnu99 -fno-omit-frame-pointer"))
	if p.Sanitized {
		args = append(args, sanitizerFlag)
	}
	for i, text := range texts {
		path := filepath.Join(p.dir, fmt.Sprintf("rebuilt-%d.i", i))
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			return nil, err
		}
		args = append(args, path)
	}
	_, err := p.runCompiler(ctx, append(args, filepath.Join(p.dir, "standin.o"), "-lm", "-pthread", "-o", other.Path())...)
	other.findVariables()
	return other, err
}
