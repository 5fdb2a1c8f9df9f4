package commands

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var poke = Command{
	name: "poke", group: inspectGroup, summary: "overwrite one field of the image, even with a wrong value",
	usage: "PATH FIELD=VALUE... | --table BLOCK NEXT | --raw OFFSET HEXBYTES", example: "poke /README size=700",
	details: `Use poke to damage an image on purpose. It writes only what you name, and prints the old and the new value. At the prompt, undo restores the old value.

		With PATH, poke changes the slot of that file or directory. The fields are name=TEXT, first=BLOCK and size=N.
		N is the whole size field, including the directory flag.

		A block is a hexadecimal number, END or EMPTY. Sizes and offsets are decimal, or hexadecimal after 0x.
		poke also works on a damaged image, without --force.`,
	operands:              operands{kind: Text, first: ImagePath, min: 1, max: 4},
	keywords:              []Option{{Name: "name=", help: "the name"}, {Name: "first=", help: "the first block"}, {Name: "size=", help: "the size field"}},
	worksWithoutSignature: true,
	setup: func(f *pflag.FlagSet) runner {
		table := f.StringArray("table", nil, "set the table entry of `BLOCK` to NEXT")
		raw := f.StringArray("raw", nil, "write HEXBYTES, such as feff, at `OFFSET` in the image")
		return func(c *call) error {
			p := &poker{call: c}
			switch {
			case len(*table)+len(*raw) == 0:
				return p.run(p.pokeSlot)
			case len(*table)+len(*raw) > 1 || len(c.args) > 1:
				return usagef("give --table or --raw only once, with one place and one value")
			case len(*table) > 0:
				return p.run(func(*sfscore.Tx) (int64, []byte, error) { return p.pokeLink((*table)[0]) })
			}
			return p.run(func(tx *sfscore.Tx) (int64, []byte, error) { return p.pokeBytes(tx, (*raw)[0]) })
		}
	},
}

// A poker works out what one poke writes. Its methods return the offset and the bytes.
type poker struct {
	*call
	atlas  *sfscore.Atlas
	report []string
}

func (p *poker) run(choose func(*sfscore.Tx) (int64, []byte, error)) error {
	err := p.img.Patch(p.ctx, func(tx *sfscore.Tx) (offset int64, data []byte, err error) {
		if p.atlas, err = tx.Atlas(); err != nil {
			return 0, nil, err
		}
		return choose(tx)
	})
	if err != nil {
		return err
	}
	for _, line := range p.report {
		p.logChange(line)
	}
	return nil
}

func (p *poker) noteChange(what string, offset int64, before, after string) {
	p.report = append(p.report, fmt.Sprintf("%s (offset %d): %s -> %s", what, offset, before, after))
}

// A pokeField is one of the three fields of a slot.
type pokeField struct {
	start, end int
	parse      func(text string) ([]byte, error)
	show       func(data []byte) string
}

func (p *poker) pokeSlot(tx *sfscore.Tx) (int64, []byte, error) {
	fields := map[string]pokeField{
		"name":  {0, sfscore.FirstBlockOffset, parseName, showName},
		"first": {sfscore.FirstBlockOffset, sfscore.SizeOffset, p.parseLink, p.showLink},
		"size":  {sfscore.SizeOffset, sfscore.SlotSize, parseSizeField, showSizeField},
	}
	if len(p.args) == 1 {
		return 0, nil, usagef("say what to write: name=TEXT, first=BLOCK or size=N")
	}
	var keys []string
	values := map[string][]byte{}
	for _, arg := range p.args[1:] {
		key, text, isPair := strings.Cut(arg, "=")
		field, known := fields[key]
		switch {
		case !isPair || !known:
			return 0, nil, usagef("%q is not name=TEXT, first=BLOCK or size=N", arg)
		case slices.Contains(keys, key):
			return 0, nil, usagef("%s= is given twice", key)
		}
		value, err := field.parse(text)
		if err != nil {
			return 0, nil, usagef("%s: %v", key, err)
		}
		keys = append(keys, key)
		values[key] = value
	}
	e, err := tx.Stat(p.path(p.args[0]))
	if err != nil {
		return 0, nil, err
	}
	if e.Parent() == nil {
		return 0, nil, usagef("the root directory has no slot; use --raw to write at any offset")
	}
	slot := make([]byte, sfscore.SlotSize)
	if _, err := tx.ReadRaw(slot, e.Offset()); err != nil {
		return 0, nil, err
	}
	start, end := sfscore.SlotSize, 0
	for _, key := range keys {
		f := fields[key]
		p.noteChange(e.Path()+" "+key, e.Offset()+int64(f.start), f.show(slot[f.start:f.end]), f.show(values[key]))
		copy(slot[f.start:], values[key])
		start = min(start, f.start)
		end = max(end, f.end)
	}
	return e.Offset() + int64(start), slot[start:end], nil
}

func parseName(text string) ([]byte, error) {
	if len(text) > sfscore.FirstBlockOffset {
		return nil, fmt.Errorf("%d bytes do not fit: the field holds %d bytes", len(text), sfscore.FirstBlockOffset)
	}
	return append([]byte(text), make([]byte, sfscore.FirstBlockOffset-len(text))...), nil
}

func showName(data []byte) string {
	name, _, _ := bytes.Cut(data, []byte{0})
	return fmt.Sprintf("%+q", name)
}

func (p *poker) parseLink(text string) ([]byte, error) {
	n, err := strconv.ParseUint(strings.TrimPrefix(strings.ToLower(text), "0x"), 16, 16)
	switch {
	case strings.EqualFold(text, "END"):
		n = uint64(sfscore.EndOfChain)
	case strings.EqualFold(text, "EMPTY"):
		n = uint64(p.atlas.Empty())
	case err != nil:
		return nil, fmt.Errorf("%q is not END, EMPTY or a hexadecimal number up to ffff", text)
	}
	return binary.LittleEndian.AppendUint16(nil, uint16(n)), nil
}

func (p *poker) showLink(data []byte) string {
	return p.atlas.DescribeLink(sfscore.BlockNumber(binary.LittleEndian.Uint16(data)))
}

func parseSizeField(text string) ([]byte, error) {
	isZeroPadded := strings.HasPrefix(text, "0") && !strings.HasPrefix(strings.ToLower(text), "0x")
	hasDirectoryFlag := strings.HasPrefix(text, "8000")
	if len(text) == len("80000000") && (isZeroPadded || hasDirectoryFlag) {
		return nil, fmt.Errorf("%s could be decimal or hexadecimal (fsck -l prints sizes in hexadecimal); write the size in hexadecimal, after 0x", text)
	}
	n, err := parseOffset(text)
	if err == nil && n > math.MaxUint32 {
		err = fmt.Errorf("%s does not fit in the field's 32 bits", text)
	}
	return binary.LittleEndian.AppendUint32(nil, uint32(n)), err
}

// showSizeField shows a plain length in decimal, and flags in hexadecimal.
func showSizeField(data []byte) string {
	const firstFlag = 1 << 28
	size := binary.LittleEndian.Uint32(data)
	if size >= firstFlag {
		return fmt.Sprintf("%#08x", size)
	}
	return fmt.Sprint(size)
}

func (p *poker) pokeLink(block string) (int64, []byte, error) {
	b, err := blockArg(p.atlas, block)
	if err != nil {
		return 0, nil, usagef("%v", err)
	}
	next, err := p.parseLink(p.args[0])
	if err != nil {
		return 0, nil, usagef("%v", err)
	}
	offset := b.LinkOffset()
	p.noteChange("table "+b.Number.String(), offset, p.atlas.DescribeLink(b.Next), p.showLink(next))
	return offset, next, nil
}

func (p *poker) pokeBytes(tx *sfscore.Tx, place string) (int64, []byte, error) {
	offset, err := parseOffset(place)
	if err != nil {
		return 0, nil, usagef("%v", err)
	}
	data, err := hex.DecodeString(strings.ReplaceAll(p.args[0], " ", ""))
	switch {
	case err != nil || len(data) == 0:
		return 0, nil, usagef("%q is not a list of bytes; write two hexadecimal digits for each byte, as in feff", p.args[0])
	case offset > sfscore.DataEnd-int64(len(data)):
		return 0, nil, usagef("these bytes would lie past offset %d, the last byte that an image can have", sfscore.DataEnd-1)
	}
	old := make([]byte, len(data))
	n, err := tx.ReadRaw(old, offset)
	before := fmt.Sprintf("% x", old[:n])
	if errors.Is(err, io.EOF) {
		before = strings.TrimSpace(before + " (the file's end)")
		err = nil
	}
	p.noteChange(p.atlas.At(offset).Name(), offset, before, fmt.Sprintf("% x", data))
	return offset, data, err
}
