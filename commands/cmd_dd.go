package commands

import (
	"errors"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var dd = Command{
	name: "dd", group: copyGroup, summary: "copy part of a file, at any offset",
	usage: "[KEY=VALUE]...", example: "dd if=host:patch.bin of=/data bs=1 seek=123 count=456 conv=notrunc",
	details: `Works like GNU dd. Paths are in the image, unless they start with host:.

		A number can end in K (1024), M (1024 K) or b (512), and 2x3 means 2 times 3. If the value of skip, seek or count ends in B, it counts
		bytes, not blocks.

		Unlike GNU dd, this dd always reads full blocks, and a small block size does not make it slow.`,
	operands: operands{max: many},
	ownOptions: []Option{
		{Name: "if=", Value: EitherPath, placeholder: "PATH", help: "read PATH instead of stdin"},
		{Name: "of=", Value: EitherPath, placeholder: "PATH", help: "write PATH instead of stdout"},
		{Name: "bs=", Value: Text, placeholder: "BYTES", help: "the block size (default 512)"},
		{Name: "skip=", Value: Text, placeholder: "N", help: "skip the first N blocks of the input"},
		{Name: "seek=", Value: Text, placeholder: "N", help: "skip the first N blocks of the output"},
		{Name: "count=", Value: Text, placeholder: "N", help: "copy at most N blocks"},
		{Name: "conv=", Value: Text, Choices: []string{"notrunc"}, placeholder: "notrunc", help: "do not cut the output file off after the copied part"},
		{Name: "status=", Value: Text, Choices: []string{"none", "noxfer"}, placeholder: "none|noxfer", help: "none prints no counts; noxfer prints only the counts of records"},
	},
	setup: noFlags(runDd),
}

// A ddPlan is dd's operands, with all amounts in bytes.
type ddPlan struct {
	input, output                string // "-" for the streams
	blockSize, skip, seek, count int64
	keepRest                     bool
	hideRecords, hideBytes       bool
}

func parseDd(args []string) (p ddPlan, err error) {
	p = ddPlan{input: "-", output: "-", blockSize: 512, count: math.MaxInt64}
	amounts := map[*int64]string{} // converted at the end, because bs= may come after them
	for _, arg := range args {
		key, value, _ := strings.Cut(arg, "=")
		switch {
		case arg == "--", arg == "iflag=fullblock":
		case arg == "conv=notrunc":
			p.keepRest = true
		case arg == "status=none", arg == "status=noxfer":
			p.hideRecords = value == "none"
			p.hideBytes = true
		case key == arg:
			return p, usagef("%q is not of the form KEY=VALUE", arg)
		case key == "if":
			p.input = value
		case key == "of":
			p.output = value
		case key == "bs":
			p.blockSize, err = ddNumber(value, 1)
			if err != nil || p.blockSize == 0 {
				return p, usagef("invalid block size %q", value)
			}
		case key == "skip":
			amounts[&p.skip] = value
		case key == "seek":
			amounts[&p.seek] = value
		case key == "count":
			amounts[&p.count] = value
		default:
			return p, usagef("%q is not supported", arg)
		}
	}
	for _, amount := range []*int64{&p.skip, &p.seek, &p.count} {
		if value, given := amounts[amount]; given {
			if *amount, err = ddNumber(value, p.blockSize); err != nil {
				return p, usagef("%v", err)
			}
		}
	}
	return p, nil
}

// ddNumber returns so many units in bytes.
func ddNumber(text string, unit int64) (int64, error) {
	if strings.HasSuffix(text, "B") {
		unit = 1
	}
	if strings.HasPrefix(text, "0x") {
		return 0, fmt.Errorf("invalid number %q: dd reads 0x as \"0 times\"; write the number in decimal", text)
	}
	for factor := range strings.SplitSeq(text, "x") {
		if digits, ok := strings.CutSuffix(factor, "B"); ok && strings.Trim(digits, "0123456789") == "" {
			factor = digits
		}
		n, err := units.Parse(factor)
		if err != nil {
			return 0, err
		}
		var fits bool
		unit, fits = units.Multiply(unit, n)
		if !fits {
			return 0, fmt.Errorf("the number %q is too large", text)
		}
	}
	return unit, nil
}

func runDd(c *call) error {
	p, err := parseDd(c.args)
	if err != nil {
		return err
	}
	in, err := c.openEither(p.input)
	if err != nil {
		return err
	}
	defer func() { _ = in.Close() }()
	if err := host.Skip(in, p.skip); err != nil {
		return err
	}

	limited := &io.LimitedReader{R: in, N: p.count}
	if err := ddWrite(c, p, limited); err != nil {
		return err
	}
	copied := p.count - limited.N
	if !p.hideRecords {
		records := fmt.Sprintf("%d+%d records", copied/p.blockSize, min(copied%p.blockSize, 1))
		printLine(c.stderr, records+" in")
		printLine(c.stderr, records+" out")
	}
	if !p.hideBytes {
		printLine(c.stderr, units.Count(copied, "byte")+" copied")
	}
	return nil
}

func ddWrite(c *call, p ddPlan, in io.Reader) error {
	path, onHost, err := hostPath(p.output)
	switch {
	case err != nil:
		return err
	case onHost:
		return ddToHost(c, p, path, in)
	case c.isDevice(c.ctx, path, "null"):
		return host.Copy(io.Discard, in)
	case path != "-":
		return ddToImage(c, p, c.path(path), in)
	case p.seek > 0:
		return errors.New("cannot seek in stdout; name a file with of=")
	}
	return host.Copy(c.out.Data(), in)
}

func ddToHost(c *call, p ddPlan, path string, in io.Reader) error {
	if p.seek == 0 && !p.keepRest {
		return c.host().Save(path, in)
	}
	out, err := c.host().OpenInPlace(path, 0)
	if err != nil {
		return err
	}
	if err = out.SeekTo(p.seek, !p.keepRest); err == nil {
		err = host.Copy(out, in)
	}
	return out.Finish(err)
}

func ddToImage(c *call, p ddPlan, path string, in io.Reader) error {
	data, err := host.ReadAll(in)
	if err != nil {
		return paths.Error(path, err)
	}
	return c.update(func(tx *sfscore.Tx) error {
		if p.seek == 0 && !p.keepRest {
			return tx.WriteFile(path, data)
		}
		if err := tx.Append(path, nil); err != nil { // creates it
			return err
		}
		if err := tx.WriteAt(path, data, p.seek); err != nil || p.keepRest {
			return err
		}
		return tx.Truncate(path, p.seek+int64(len(data)))
	})
}
