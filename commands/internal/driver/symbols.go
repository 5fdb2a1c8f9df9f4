package driver

import (
	"cmp"
	"debug/dwarf"
	"debug/elf"
	"debug/macho"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sort"
	"strings"
)

// A symbolTable turns addresses into lines of the student's code. Reading the
// debug information here needs no symbolizer program, and no sanitizer.
type symbolTable struct {
	anchor    uint64 // the address of fuse_main, which the stand-in measures from
	functions []function
	lines     []lineStart // sorted by address
}

type function struct {
	name       string
	start, end uint64
	line       int // of its declaration
}

type lineStart struct {
	address uint64
	file    string
	line    int
}

// readSymbols reads the program's functions and lines, except those of the sources in standInDir.
func readSymbols(program, standInDir string) (*symbolTable, error) {
	data, err := readDWARF(program)
	t := new(symbolTable)
	if err == nil {
		err = t.read(data, standInDir)
	}
	if err == nil && t.anchor == 0 {
		err = errors.New("fuse_main is not in it")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the driver's debug information: %w", err)
	}
	slices.SortStableFunc(t.lines, func(a, b lineStart) int { return cmp.Compare(a.address, b.address) })
	return t, nil
}

func readDWARF(program string) (*dwarf.Data, error) {
	if runtime.GOOS == "darwin" {
		f, err := macho.Open(program + ".dSYM/Contents/Resources/DWARF/" + filepath.Base(program))
		if err != nil {
			return nil, err
		}
		defer func() { _ = f.Close() }()
		return f.DWARF()
	}
	f, err := elf.Open(program)
	if err != nil {
		return nil, err
	}
	defer func() { _ = f.Close() }()
	return f.DWARF()
}

func (t *symbolTable) read(data *dwarf.Data, standInDir string) error {
	reader := data.Reader()
	inStandIn := false
	for {
		entry, err := reader.Next()
		if entry == nil || err != nil {
			return err
		}
		name, _ := entry.Val(dwarf.AttrName).(string)
		switch {
		case entry.Tag == dwarf.TagCompileUnit && filepath.Ext(name) != ".c":
			reader.SkipChildren() // the sanitizer's own code
		case entry.Tag == dwarf.TagCompileUnit:
			inStandIn = strings.HasSuffix(name, filepath.Join(filepath.Base(standInDir), "standin.c"))
			if !inStandIn {
				t.readLines(data, entry)
			}
		case entry.Tag == dwarf.TagSubprogram:
			ranges, _ := data.Ranges(entry)
			line, _ := entry.Val(dwarf.AttrDeclLine).(int64)
			for _, r := range ranges {
				if name == "fuse_main" {
					t.anchor = r[0]
				} else if !inStandIn {
					t.functions = append(t.functions, function{name, r[0], r[1], int(line)})
				}
			}
		}
	}
}

func (t *symbolTable) readLines(data *dwarf.Data, unit *dwarf.Entry) {
	reader, _ := data.LineReader(unit)
	cwd, _ := os.Getwd()
	var entry dwarf.LineEntry
	for reader != nil && reader.Next(&entry) == nil {
		if entry.EndSequence || entry.Line == 0 || entry.File == nil {
			continue
		}
		file := entry.File.Name
		if relative, err := filepath.Rel(cwd, file); err == nil && filepath.IsLocal(relative) {
			file = relative
		}
		t.lines = append(t.lines, lineStart{entry.Address, file, entry.Line})
	}
}

// stack returns the student's lines among frames, which are distances from the anchor.
// It leaves out main, which is below every callback.
func (t *symbolTable) stack(frames []int64) (stack Stack) {
	for _, frame := range frames {
		address := t.anchor + uint64(frame)
		f := slices.IndexFunc(t.functions, func(f function) bool { return f.start <= address && address < f.end })
		after := sort.Search(len(t.lines), func(i int) bool { return t.lines[i].address > address })
		if f < 0 || after == 0 || t.functions[f].name == "main" {
			continue
		}
		location := Location{t.lines[after-1].file, t.lines[after-1].line, t.functions[f].name}
		if address == t.functions[f].start && t.functions[f].line > 0 {
			location.Line = t.functions[f].line
		}
		stack = stack.Add(location)
	}
	return stack
}
