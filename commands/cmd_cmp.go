package commands

import (
	"bufio"
	"bytes"
	"errors"
	"fmt"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/commands/internal/pattern"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/spf13/pflag"
)

var compare = Command{
	name: "cmp", group: readGroup, summary: "compare two files, in the image or on the host",
	usage: "[-s] PATH1 PATH2", example: "cmp /notes host:notes.txt",
	details: `A PATH that starts with host: is a file on the host, and - is stdin.
		The exit status is 0 if the files are the same, 1 if they differ, and 2 after an error.`,
	operands: operands{kind: EitherPath, min: 2, max: 2},
	access:   readsAndWaits,
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-l -b", Reason: "hexdump shows the bytes"}}},
	setup: func(f *pflag.FlagSet) runner {
		silent := f.BoolP("silent", "s", false, "do not print where the files differ")
		return func(c *call) error {
			same, err := runCmp(c, *silent)
			reportComparison(c, same, err)
			return nil
		}
	},
}

func runCmp(c *call, silent bool) (same bool, err error) {
	if c.args[0] == "-" && c.args[1] == "-" {
		return true, nil
	}
	var files [2]*bufio.Reader
	for i := range files {
		in, err := c.openEither(c.args[i])
		if err != nil {
			return false, err
		}
		defer func() { _ = in.Close() }()
		files[i] = bufio.NewReader(in)
	}
	var offset, lines int64
	for {
		var chunks [2][]byte
		for i, file := range files {
			if _, err := file.Peek(1); err != nil && !errors.Is(err, io.EOF) {
				return false, paths.Error(c.args[i], err)
			}
			chunks[i], _ = file.Peek(file.Buffered())
		}
		n := min(len(chunks[0]), len(chunks[1]))
		at := pattern.FirstDifference(chunks[0][:n], chunks[1][:n])
		switch {
		case len(chunks[0])+len(chunks[1]) == 0:
			return true, nil
		case silent && (n == 0 || at >= 0):
			return false, nil
		case n == 0:
			shorter := c.args[min(len(chunks[0]), 1)]
			c.note(fmt.Sprintf("EOF on %s after %s", shorter, units.Count(offset, "byte")))
			return false, nil
		case at >= 0:
			lines += int64(bytes.Count(chunks[0][:at], []byte("\n")))
			c.out.Printf("%s %s differ: byte %d, line %d\n", c.out.Name(c.args[0]), c.out.Name(c.args[1]), offset+int64(at)+1, lines+1)
			return false, nil
		}
		offset += int64(n)
		lines += int64(bytes.Count(chunks[0][:n], []byte("\n")))
		for _, file := range files {
			_, _ = file.Discard(n)
		}
	}
}

// reportComparison sets the status as cmp and diff do.
func reportComparison(c *call, same bool, err error) {
	const different, trouble = Failed, BadUsage
	c.fail(err)
	if err != nil {
		c.status = max(c.status, trouble)
	} else if !same {
		c.status = max(c.status, different)
	}
}
