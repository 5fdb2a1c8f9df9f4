package commands

import (
	"bytes"
	"fmt"
	"io"
	"slices"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/spf13/pflag"
)

var cat = Command{
	name: "cat", group: readGroup, summary: "print files",
	usage: "[-n] [PATH]...", example: "cat /README",
	details:  "Without PATH, or if PATH is -, cat reads stdin. It does not print binary data on a terminal; use hexdump for that.",
	operands: operands{kind: ImagePath, max: many},
	access:   readsAndWaits,
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-A -v -e -t -E -T", Reason: "hexdump shows every byte"}}},
	setup: func(f *pflag.FlagSet) runner {
		number := f.BoolP("number", "n", false, "number the lines")
		return func(c *call) error {
			w := c.out.Data()
			if *number {
				w = &lineNumberer{w: w}
			}
			return c.printFiles(c.operandsOr("-"), w)
		}
	},
}

type lineNumberer struct {
	w      io.Writer
	lines  int
	inLine bool
}

func (n *lineNumberer) Write(p []byte) (int, error) {
	for chunk := range slices.Chunk(p, 64<<10) {
		var numbered []byte
		for line := range bytes.Lines(chunk) {
			if !n.inLine {
				n.lines++
				numbered = fmt.Appendf(numbered, "%6d\t", n.lines)
			}
			numbered = append(numbered, line...)
			n.inLine = line[len(line)-1] != '\n'
		}
		if _, err := n.w.Write(numbered); err != nil {
			return 0, err
		}
	}
	return len(p), nil
}
