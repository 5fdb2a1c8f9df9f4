package locate

import (
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/csource"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/driver"
	"github.com/sfsh-dev/sfsh/commands/internal/testdriver/model"
)

// A memory knows for each byte the step that stored it last. Going by addresses, it sees
// through pointers, struct copies and helpers. The disk is a part of it, at diskAddress.
type memory struct {
	pages  map[int64]*page
	blocks []*block // the variables, and what malloc has given
}

const (
	pageSize    = 256
	diskAddress = 1 << 60
)

type page [pageSize]*write

// A write is a step that has stored some bytes.
type write struct {
	step *step
	// A copy has taken its bytes from shift bytes further on, where source had stored them. source may be nil.
	isCopy bool
	source *write
	shift  int64
}

// A cell is a byte of memory at one moment. Its write is nil if no step has stored it.
type cell struct {
	address int64
	*write
}

// A block is a variable, or memory from malloc.
type block struct {
	model.Extent
	made, freed *step
}

func (m *memory) cellAt(address int64) cell {
	if p := m.pages[address/pageSize]; p != nil && address >= 0 {
		return cell{address, p[address%pageSize]}
	}
	return cell{address: address}
}

// set gives each byte from an address on the write that writeAt returns for it.
func (m *memory) set(address, size int64, writeAt func(address int64) *write) {
	if address < 0 || size > driver.MaxImageSize { // a wild one has stopped the driver
		return
	}
	for end := address + size; address < end; {
		p := m.pages[address/pageSize]
		if p == nil {
			p = new(page)
			m.pages[address/pageSize] = p
		}
		for i := address % pageSize; i < pageSize && address < end; i++ {
			p[i] = writeAt(address)
			address++
		}
	}
}

func (m *memory) fill(s *step, address, size int64) {
	w := &write{step: s}
	m.set(address, size, func(int64) *write { return w })
}

func (m *memory) copy(s *step, to, from, size int64) {
	var w *write
	var source *page
	m.set(to, size, func(address int64) *write {
		at := address + from - to
		if w == nil || at%pageSize == 0 {
			source = m.pages[at/pageSize]
		}
		var earlier *write
		if source != nil && at >= 0 {
			earlier = source[at%pageSize]
		}
		if w == nil || w.source != earlier {
			w = &write{step: s, isCopy: true, source: earlier, shift: from - to}
		}
		return w
	})
}

// store notes that a step has stored its value in the bytes of a target. A struct is copied byte by byte.
func (m *memory) store(s, target *step) {
	const largestNumber = 8
	source := s
	for source.passed != nil {
		source = source.passed
	}
	if target.size > largestNumber && source.Kind == csource.Load && source.size == target.size {
		m.copy(s, target.address, source.address, target.size)
	} else {
		m.fill(s, target.address, target.size)
	}
}

// pointer returns where an argument points. s may be nil.
func pointer(s *step) int64 {
	switch {
	case s == nil:
		return -1
	case s.Kind == csource.String:
		return s.address
	}
	return s.value
}

// applyLibraryCall does to the memory what a function of the C library has done.
func (m *memory) applyLibraryCall(call *step) {
	f := call.library()
	source := call.argument(f.Source)
	isString := source != nil && source.Kind == csource.String
	size := int64(1)
	for _, n := range f.Sizes {
		size *= max(pointer(call.argument(n)), 0)
	}
	if f.Sizes == nil && isString {
		size = source.size
	}
	to := pointer(call.argument(1))
	switch f.Effect {
	case csource.Allocates, csource.Creates:
		to = call.value
		m.blocks = append(m.blocks, &block{Extent: model.Extent{Start: to, End: to + size}, made: call})
	case csource.Appends:
		if start := call.argument(1); start != nil {
			to += start.size - 1
		}
	case csource.Frees:
		if b := m.blockNear(to); b != nil && b.Start == to && b.freed == nil {
			b.freed = call
		}
		return
	case csource.Fills:
	default:
		return
	}
	m.fill(call, to, size)
	if isString {
		size = min(size, source.size)
	}
	if f.Source > 0 && pointer(source) > 0 {
		m.copy(call, to, pointer(source), size)
	}
}

// blockNear returns the block that holds an address, or else the one that ends just before it, or nil.
func (m *memory) blockNear(address int64) (nearest *block) {
	const redZone = 32 // the sanitizer keeps at least so many bytes free behind most blocks
	for _, b := range m.blocks {
		if b.Start <= address && address < b.End+redZone && (nearest == nil || b.Holds(address) || !nearest.Holds(address)) {
			nearest = b
		}
	}
	return nearest
}

// A flow is the steps that have handed a value on, from its use back to where it was made.
type flow struct {
	steps []*step
	end   cell // the memory that no step has stored, if the value comes from there
}

func (f flow) origin() *step { return f.steps[len(f.steps)-1] }

// disk returns the offset in the image that the value was read from, or -1.
func (f flow) disk() int64 { return max(f.end.address-diskAddress, -1) }

// flowOf follows the value of a step back.
func flowOf(s *step) (f flow) {
	f.follow(s, cell{})
	return f
}

// flowInto follows the value of a byte back. It has no steps if none has stored the byte.
func flowInto(c cell) (f flow) {
	f.follow(nil, c)
	return f
}

// contentOf follows back what a step has read from memory. For a string, that is its first byte.
func contentOf(s *step) flow {
	f := flow{steps: []*step{s}}
	f.follow(nil, s.read)
	return f
}

// follow starts at a step, or at a byte if the step is nil.
func (f *flow) follow(s *step, c cell) {
	for {
		for s == nil && c.write != nil && c.isCopy {
			f.steps = append(f.steps, c.step)
			c = cell{c.address + c.shift, c.source}
		}
		if s == nil && c.write == nil {
			f.end = c
			return
		}
		if s == nil {
			s = c.step
		}
		for ; s.passed != nil; s = s.passed {
			f.steps = append(f.steps, s)
		}
		f.steps = append(f.steps, s)
		if s.Kind != csource.Load && s.Kind != csource.Target || s.size == 0 {
			return
		}
		s, c = nil, s.read
	}
}

// isUnset reports whether the value comes from a variable or from new memory that no step has given a value.
func (f flow) isUnset() bool {
	if len(f.steps) == 0 {
		return false
	}
	origin, use := f.origin(), f.steps[0]
	isBare := origin.Kind == csource.Declare && origin.Statement.Expr == nil || origin.library().Effect == csource.Allocates
	// A library function that sfsh does not know may have set it, so the filler must still be there.
	isNumber := use.Kind != csource.Result && use.Kind != csource.Store && use.size <= 8
	return isBare && len(f.steps) > 1 && (!isNumber || byte(use.value) == model.UnsetByte)
}

// narrowing returns the step that has stored a size or a count in too small a type, or nil.
func (f flow) narrowing() *step {
	if f.origin().Expr.IsConstant() {
		return nil
	}
	for _, s := range f.steps {
		if s.passed == nil || s.Expr.Is("&") || s.Kind == csource.String || s.size > 4 {
			continue
		}
		const directoryFlag = 1 << 31
		if whole := s.passed.value; whole > 0 && whole != s.value && whole != directoryFlag && (whole-s.value)%(1<<8) == 0 {
			return s
		}
	}
	return nil
}

// blockAt returns the block that held an address at the time of a step, or nil.
func (m *memory) blockAt(address int64, index int) *block {
	for _, b := range slices.Backward(m.blocks) {
		if b.made.index < index && b.Holds(address) {
			return b
		}
	}
	return nil
}
