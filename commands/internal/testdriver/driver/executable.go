package driver

import (
	"debug/dwarf"
	"debug/elf"
	"debug/macho"
	"encoding/binary"
	"path/filepath"
	"runtime"
)

// An executable is the machine code of a program, and its debug information.
type executable struct {
	debug   *dwarf.Data
	code    []byte
	address uint64 // of code
	isARM   bool
}

func readExecutable(program string) (executable, error) {
	if runtime.GOOS == "darwin" {
		return readMachO(program)
	}
	f, err := elf.Open(program)
	if err != nil {
		return executable{}, err
	}
	defer func() { _ = f.Close() }()
	exe := executable{isARM: f.Machine == elf.EM_AARCH64}
	if text := f.Section(".text"); text != nil {
		exe.address = text.Addr
		exe.code, _ = text.Data() // without it, no basic blocks are known
	}
	exe.debug, err = f.DWARF()
	return exe, err
}

func readMachO(program string) (executable, error) {
	f, err := macho.Open(program)
	if err != nil {
		return executable{}, err
	}
	defer func() { _ = f.Close() }()
	exe := executable{isARM: f.Cpu == macho.CpuArm64}
	if text := f.Section("__text"); text != nil {
		exe.address = text.Addr
		exe.code, _ = text.Data() // as above
	}
	symbols, err := macho.Open(program + ".dSYM/Contents/Resources/DWARF/" + filepath.Base(program))
	if err != nil {
		return exe, err
	}
	defer func() { _ = symbols.Close() }()
	exe.debug, err = symbols.DWARF()
	return exe, err
}

// callsTo returns the address after each call of target in a function. It knows x86 and ARM64.
func (exe executable) callsTo(target uint64, f function) (returns []uint64) {
	if f.start < exe.address || f.end > exe.address+uint64(len(exe.code)) {
		return nil
	}
	for at := f.start; at+5 <= f.end; at++ {
		code := exe.code[at-exe.address:]
		word := binary.LittleEndian.Uint32(code)
		const armCall, x86Call = 0x25, 0xe8
		switch {
		case exe.isARM && at%4 == 0 && word>>26 == armCall && at+uint64(int32(word<<6)>>4) == target:
			returns = append(returns, at+4)
		case !exe.isARM && code[0] == x86Call && at+5+uint64(int32(binary.LittleEndian.Uint32(code[1:]))) == target:
			returns = append(returns, at+5)
		}
	}
	return returns
}
