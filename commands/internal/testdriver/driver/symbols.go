package driver

import (
	"cmp"
	"debug/dwarf"
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"sort"
	"strings"
	"sync"
)

// A symbolTable turns addresses into lines of the student's code. Reading the
// debug information here needs no symbolizer program, and no sanitizer.
type symbolTable struct {
	anchor    uint64 // the address of fuse_main_real, which the stand-in measures from
	tracer    uint64 // that of the function which each basic block calls
	functions []function
	rows      []lineRow // sorted by address

	texts  map[string][]string // by file
	lines  []Line
	blocks map[int32][]int32 // the lines of each basic block, by the distance that the stand-in reports
	stacks sync.Map          // a Stack for each list of frames that was seen
}

type function struct {
	name       string
	start, end uint64
	line       int // of its declaration
}

// A lineRow says that the code from an address on belongs to a line.
type lineRow struct {
	address uint64
	file    string
	line    int
}

// readSymbols reads the program's functions and lines, except those of the sources in standInDir.
// The files are named relative to root, if they lie in it.
func readSymbols(program, standInDir, root string) (*symbolTable, error) {
	exe, err := readExecutable(program)
	t := new(symbolTable)
	if err == nil {
		err = t.read(exe.debug, standInDir)
	}
	if err == nil && t.anchor == 0 {
		err = errors.New("fuse_main is not in it")
	}
	if err != nil {
		return nil, fmt.Errorf("cannot read the driver's debug information: %w", err)
	}
	slices.SortStableFunc(t.rows, func(a, b lineRow) int { return cmp.Compare(a.address, b.address) })
	t.texts = t.readSources(root)
	t.findBlocks(exe, t.texts)
	return t, nil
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
				t.readRows(data, entry)
			}
		case entry.Tag == dwarf.TagSubprogram:
			ranges, _ := data.Ranges(entry)
			line, _ := entry.Val(dwarf.AttrDeclLine).(int64)
			_, madeUp := entry.Val(dwarf.AttrArtificial).(bool) // such as the sanitizer's constructor
			for _, r := range ranges {
				switch {
				case name == "fuse_main_real":
					t.anchor = r[0]
				case name == "__sanitizer_cov_trace_pc":
					t.tracer = r[0]
				case !inStandIn && !madeUp:
					t.functions = append(t.functions, function{name, r[0], r[1], int(line)})
				}
			}
		}
	}
}

func (t *symbolTable) readRows(data *dwarf.Data, unit *dwarf.Entry) {
	reader, _ := data.LineReader(unit)
	var entry dwarf.LineEntry
	for reader != nil && reader.Next(&entry) == nil {
		if !entry.EndSequence && entry.Line != 0 && entry.File != nil {
			t.rows = append(t.rows, lineRow{entry.Address, entry.File.Name, entry.Line})
		}
	}
}

// readSources returns the text of each file, and gives the files their names in a report.
func (t *symbolTable) readSources(root string) map[string][]string {
	names := map[string]string{}
	texts := map[string][]string{}
	for i, row := range t.rows {
		if names[row.file] == "" {
			name := reportName(root, row.file)
			names[row.file] = name
			texts[name] = strings.Split(strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(readText(row.file)), "\n")
		}
		t.rows[i].file = names[row.file]
	}
	return texts
}

// rowAt returns the index of the row that an address belongs to, or -1.
func (t *symbolTable) rowAt(address uint64) int {
	return sort.Search(len(t.rows), func(i int) bool { return t.rows[i].address > address }) - 1
}

// stack returns the student's lines among frames, which are distances from the anchor.
// It leaves out main, which is below every callback.
func (t *symbolTable) stack(frames []byte) (stack Stack) {
	if known, found := t.stacks.Load(string(frames)); found {
		stack, _ = known.(Stack)
		return stack
	}
	for frame := range slices.Chunk(frames, frameSize) {
		address := t.anchor + uint64(int32(binary.NativeEndian.Uint32(frame)))
		f := slices.IndexFunc(t.functions, func(f function) bool { return f.start <= address && address < f.end })
		row := t.rowAt(address)
		if f < 0 || row < 0 || t.functions[f].name == "main" {
			continue
		}
		location := Location{t.rows[row].file, t.rows[row].line, t.functions[f].name}
		if address == t.functions[f].start && t.functions[f].line > 0 {
			location.Line = t.functions[f].line
		}
		stack = stack.Add(location)
	}
	stack = slices.Clip(stack) // it is shared
	t.stacks.Store(string(frames), stack)
	return stack
}

// reportName returns a file's path relative to root if it lies in there, and otherwise its whole path.
func reportName(root, file string) string {
	root, _ = filepath.Abs(root) // without a current folder, the names just stay as they are
	absolute, err := filepath.Abs(file)
	if relative, _ := filepath.Rel(root, absolute); err == nil && filepath.IsLocal(relative) {
		return relative
	}
	return cmp.Or(absolute, file)
}
