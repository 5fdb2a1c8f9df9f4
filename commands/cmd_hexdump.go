package commands

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"github.com/fatih/color"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var hexdump = Command{
	name: "hexdump", group: inspectGroup, summary: "show the bytes of a file, a block or the image",
	usage: "[OPTION]... PATH | -b BLOCK | --table | --raw", example: "hexdump --raw -s 16 -n 128",
	details: `The output looks like that of hexdump -C. A line with only * stands for repeated lines.

		For a file, the offsets count from the start of the file. For a directory, -b, --table and --raw, they count from the start of the image,
		and hexdump also decodes the slots and the table entries. The decoded text is beside the bytes, or above them on a narrow terminal.`,
	operands: operands{kind: ImagePath, max: 1},
	access:   readsOnly,
	setup: func(f *pflag.FlagSet) runner {
		h := &hexdumpCommand{length: math.MaxInt64}
		f.StringVarP(&h.block, "block", "b", "", "show the block with the hexadecimal number `BLOCK`")
		f.BoolVar(&h.table, "table", false, "show the block table")
		f.BoolVar(&h.raw, "raw", false, "show the image file itself, at most 16 MiB of it")
		offsetFlag := func(value *int64) func(string) error {
			return func(text string) (err error) { *value, err = parseOffset(text); return err }
		}
		f.FuncP("skip", "s", "skip the first `OFFSET` bytes (decimal, or hexadecimal after 0x)", offsetFlag(&h.skip))
		f.FuncP("length", "n", "show at most `N` bytes", offsetFlag(&h.length))
		f.BoolVarP(&h.verbose, "no-squeezing", "v", false, "show repeated lines too")
		f.BoolP("canonical", "C", false, "use the layout of hexdump -C (the default)")
		return onCopy(h, (*hexdumpCommand).run)
	},
}

const rowSize = 16

type hexdumpCommand struct {
	*call
	block               string
	table, raw, verbose bool
	skip, length        int64

	atlas   *sfscore.Atlas // nil for a file's contents
	data    []byte
	start   int64 // the offset that data[0] is shown at
	columns int   // of the terminal
}

func (h *hexdumpCommand) run(c *call) error {
	h.call = c
	choices := slices.DeleteFunc([]bool{len(c.args) > 0, h.block != "", h.table, h.raw}, func(chosen bool) bool { return !chosen })
	if len(choices) != 1 {
		return usagef("give exactly one of PATH, -b, --table or --raw")
	}
	if device := c.device(c.ctx, c.operandsOr("")[0]); device != nil {
		return h.dumpDevice(device)
	}
	err := c.view(h.read)
	h.print()
	return err
}

func (h *hexdumpCommand) dumpDevice(device io.Reader) (err error) {
	h.start = h.skip
	h.data, err = host.ReadAll(io.LimitReader(device, h.length))
	if errors.Is(err, sfscore.ErrNoSpace) {
		return usagef("%s has no end; give a length of at most 8M with -n", h.args[0])
	}
	h.print()
	return err
}

func (h *hexdumpCommand) read(tx *sfscore.Tx) (err error) {
	var e *sfscore.Entry
	if len(h.args) > 0 {
		if e, err = tx.Stat(h.path(h.args[0])); err != nil {
			return err
		}
		if !e.IsDir() {
			return h.readFile(tx, e)
		}
	}
	if h.atlas, err = tx.Atlas(); err != nil {
		return err
	}
	switch {
	case h.raw:
		usage, err := tx.Usage()
		// Anything further lies past the data area.
		size := min(usage.ImageSize, min(h.skip, usage.ImageSize)+2*sfscore.Capacity)
		if err == nil && h.skip >= usage.ImageSize {
			return fmt.Errorf("the image file ends at offset %d", usage.ImageSize)
		}
		return errors.Join(err, h.readRaw(tx, 0, size))
	case h.table:
		return h.readRaw(tx, sfscore.TableOffset, sfscore.BlockCount*sfscore.LinkSize)
	case e == nil:
		b, err := blockArg(h.atlas, h.block)
		if err != nil {
			return err
		}
		return h.readRaw(tx, b.Offset, sfscore.BlockSize)
	case isRoot(e):
		return h.readRaw(tx, e.Offset(), sfscore.RootSlots*sfscore.SlotSize)
	}
	blocks, err := tx.Blocks(e)
	if len(blocks) == 0 {
		return err
	}
	return errors.Join(err, h.readRaw(tx, blocks[0].Offset, sfscore.DirSlots*sfscore.SlotSize))
}

// readRaw reads the chosen part of the size bytes at offset.
func (h *hexdumpCommand) readRaw(tx *sfscore.Tx, offset, size int64) error {
	skip := min(h.skip, size)
	h.start = offset + skip
	h.data = make([]byte, min(size-skip, h.length))
	n, err := tx.ReadRaw(h.data, h.start)
	h.data = h.data[:n]
	if errors.Is(err, io.EOF) {
		return fmt.Errorf("the image file ends before offset %d", h.start+int64(n))
	}
	return err
}

// readFile goes block by block, so that it shows what there is of a damaged file too.
func (h *hexdumpCommand) readFile(tx *sfscore.Tx, e *sfscore.Entry) error {
	blocks, damage := tx.Blocks(e)
	data := make([]byte, min(e.Size(), int64(len(blocks))*sfscore.BlockSize))
	for i := 0; i*sfscore.BlockSize < len(data); i++ {
		part := data[i*sfscore.BlockSize : min((i+1)*sfscore.BlockSize, len(data))]
		if n, err := tx.ReadRaw(part, blocks[i].Offset); err != nil {
			data = data[:i*sfscore.BlockSize+n]
			damage = cmp.Or(damage, err)
		}
	}
	h.start = min(h.skip, int64(len(data)))
	h.data = data[h.start:][:min(h.length, int64(len(data))-h.start)]
	return damage
}

func (h *hexdumpCommand) print() {
	h.columns, _ = h.out.Size()
	squeezing := false
	for at := 0; at < len(h.data) && !h.shouldStop(); {
		if n := h.repeatedBytes(at); n > 0 {
			if !squeezing {
				h.out.Print("*\n")
			}
			at += n
			squeezing = true
			continue
		}
		h.printRow(h.start+int64(at), h.data[at:min(at+rowSize, len(h.data))])
		at += rowSize
		squeezing = false
	}
	if len(h.data) > 0 {
		h.out.Printf("%08x\n", h.start+int64(len(h.data)))
	}
}

// repeatedBytes returns how many bytes at position at can be left out, because they repeat the row or slot before.
func (h *hexdumpCommand) repeatedBytes(at int) int {
	same := func(n int) bool {
		return at >= n && at+n <= len(h.data) && bytes.Equal(h.data[at-n:at], h.data[at:at+n])
	}
	if h.verbose {
		return 0
	}
	if h.atlas != nil {
		offset := h.start + int64(at)
		f := h.atlas.At(offset)
		startsUsedBlock := f.Offset == offset && f.Kind == sfscore.FieldData && f.Block.State != sfscore.BlockFree
		switch {
		case f.Kind == sfscore.FieldSlot && f.Offset == offset && same(sfscore.SlotSize):
			return sfscore.SlotSize
		case f.Kind == sfscore.FieldSlot, startsUsedBlock:
			return 0
		}
	}
	if same(rowSize) {
		return rowSize
	}
	return 0
}

func (h *hexdumpCommand) printRow(offset int64, row []byte) {
	const digits = "0123456789abcdef"
	hex := bytes.Repeat([]byte(" "), 3*rowSize+2)
	text := slices.Clone(row)
	for i, b := range row {
		column := 3*i + i/8 // an extra space follows the eighth byte
		hex[column] = digits[b>>4]
		hex[column+1] = digits[b&15]
		if b < ' ' || b > '~' {
			text[i] = '.'
		}
	}
	const noteColumn = 80
	line := fmt.Sprintf("%08x  %s|%s|", offset, hex, text)
	note := h.out.Name(h.decode(offset, int64(len(row))))
	switch {
	case note == "":
		h.out.Print(line, "\n")
	case h.out.Terminal && noteColumn+len(note) > h.columns:
		h.out.Printf("%10s%s\n%s\n", "", h.out.Paint(note, color.FgCyan), line)
	default:
		h.out.Printf("%-*s%s\n", noteColumn, line, h.out.Paint(note, color.FgCyan))
	}
}

// decode describes the fields that start in a row, and the one that the dump starts in.
func (h *hexdumpCommand) decode(offset, size int64) string {
	var notes []string
	previous := sfscore.FieldOutside
	for at := offset; h.atlas != nil && at < offset+size; {
		f := h.atlas.At(at)
		switch {
		case f.Offset < offset && offset != h.start, f.Kind == sfscore.FieldOutside:
		case f.Kind == sfscore.FieldLink && previous == sfscore.FieldLink:
			notes = append(notes, f.Value)
		case f.Kind == sfscore.FieldData:
			notes = append(notes, f.Name()+": "+describeBlock(f.Block))
		case f.Value == "":
			notes = append(notes, f.Name())
		default:
			notes = append(notes, f.Name()+": "+f.Value)
		}
		at = f.Offset + f.Size
		previous = f.Kind
	}
	return strings.Join(notes, " ")
}
