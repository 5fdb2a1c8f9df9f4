package commands

import (
	"errors"
	"fmt"
	"math"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var truncate = Command{
	name: "truncate", group: changeGroup, summary: "set the length of files",
	usage: "[-c] -s [+-]SIZE PATH...", example: "truncate -s +1K /log",
	details: `If a file grows, the new bytes are zeros. SIZE can end in K or M (powers of 1024), or in KB or MB (powers of 1000).

		A sign before SIZE makes it relative to the old size. +SIZE adds to the size, and -SIZE subtracts from it.
		<SIZE means at most SIZE, and >SIZE means at least SIZE. /SIZE rounds down to a multiple of SIZE, and %SIZE rounds up.`,
	operands: operands{kind: ImagePath, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		var resize func(old int64) int64
		const help = "the new `SIZE`"
		f.FuncP("size", "s", help, func(text string) (err error) {
			resize, err = parseResize(text)
			return err
		})
		noCreate := f.BoolP("no-create", "c", false, "do not make missing files")
		return func(c *call) error {
			if resize == nil {
				return usagef("-s SIZE is missing")
			}
			return c.changeEach(func(tx *sfscore.Tx, path string) error {
				e, err := tx.Stat(path)
				switch {
				case err == nil:
					return tx.Truncate(path, resize(e.Size()))
				case !errors.Is(err, sfscore.ErrNotExist):
					return err
				case *noCreate:
					return nil
				}
				return tx.WriteFrom(path, zeroReader{}, resize(0))
			})
		}
	},
}

func parseResize(text string) (func(old int64) int64, error) {
	number := strings.TrimLeft(text, "+-<>/%")
	n, err := units.Parse(number)
	n = min(n, math.MaxInt64/2) // leaves room to add to it
	how := strings.TrimSuffix(text, number)
	switch {
	case err != nil:
		return nil, err
	case how == "":
		return func(int64) int64 { return n }, nil
	case how == "+":
		return func(old int64) int64 { return old + n }, nil
	case how == "-":
		return func(old int64) int64 { return max(old-n, 0) }, nil
	case how == "<":
		return func(old int64) int64 { return min(old, n) }, nil
	case how == ">":
		return func(old int64) int64 { return max(old, n) }, nil
	case how == "/" && n > 0:
		return func(old int64) int64 { return old / n * n }, nil
	case how == "%" && n > 0:
		return func(old int64) int64 { return (old + n - 1) / n * n }, nil
	}
	return nil, fmt.Errorf("invalid size %q", text)
}
