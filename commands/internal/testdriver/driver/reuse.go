package driver

import (
	"context"
	"debug/elf"
	"slices"
)

// Under the sanitizer, a fork takes as long as the rest of a trial. So a process takes further trials, for as long as
// the driver's variables stay as main left them. reuse.c has the other half.

const maxTrialsOfProcess = 32

// A variable is some bytes of the executable, at a distance from fuse_main_real.
type variable struct{ distance, size int64 }

// variableNames returns the global and static variables that some object files can change. It knows only ELF, and is nil otherwise.
func variableNames(objects []string) map[string]bool {
	names := map[string]bool{}
	for _, object := range objects {
		f, err := elf.Open(object)
		if err != nil {
			return nil
		}
		symbols, _ := f.Symbols() // it may have none
		for _, s := range symbols {
			if elf.ST_TYPE(s.Info) == elf.STT_TLS {
				return nil
			}
			isWritable := s.Section == elf.SHN_COMMON || int(s.Section) < len(f.Sections) && f.Sections[s.Section].Flags&elf.SHF_WRITE != 0
			names[s.Name] = names[s.Name] || isWritable && elf.ST_TYPE(s.Info) == elf.STT_OBJECT
		}
		_ = f.Close()
	}
	return names
}

// findVariables looks p.variableNames up in the executable, and decides whether its processes can be reused.
func (p *Program) findVariables() {
	const maxVariables, maxBytes = 64, 4096 // they are compared after each call
	f, err := elf.Open(p.Path())
	if err != nil {
		return
	}
	defer func() { _ = f.Close() }()
	symbols, _ := f.Symbols() // without them there is no anchor
	anchor := slices.IndexFunc(symbols, func(s elf.Symbol) bool { return s.Name == "fuse_main_real" })
	var found []variable
	bytes := uint64(0)
	for _, s := range symbols {
		if anchor >= 0 && p.variableNames[s.Name] {
			found = append(found, variable{int64(s.Value - symbols[anchor].Value), int64(s.Size)})
			bytes += s.Size
		}
	}
	// Without the sanitizer, new memory would hold what an earlier trial has left in it.
	p.reusesProcesses = p.Sanitized && !p.Verbose && p.variableNames != nil && anchor >= 0 && len(found) <= maxVariables && bytes <= maxBytes
	if p.reusesProcesses {
		p.variables = found
	}
}

// reuseProcess gives a trial to a process that has had others, or returns nil if there is none.
func (p *Program) reuseProcess(ctx context.Context, launch Launch) *process {
	p.mu.Lock()
	defer p.mu.Unlock()
	last := len(p.used) - 1
	if last < 0 || !launch.MayReuse {
		return nil
	}
	proc := p.used[last]
	p.used = p.used[:last]
	proc.ctx = ctx
	proc.trials++
	proc.unsent = append([]byte("trial 0 0\n\n\n"), p.encode(launch)...)
	return proc
}

// keepForReuse keeps a process whose trial has ended, if it is fit for another.
func (p *Program) keepForReuse(proc *process) bool {
	if !p.reusesProcesses || !proc.isClean || proc.unanswered > 0 || len(proc.unsent) > 0 || proc.trials == maxTrialsOfProcess {
		return false
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	p.used = append(p.used, proc)
	return true
}
