package commands

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"strings"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var head = Command{
	name: "head", group: readGroup, summary: "print the start of files",
	usage: "[OPTION]... [PATH]...", example: "head -n 3 /README",
	operands: operands{kind: ImagePath, max: many}, rewrite: countAsFlag,
	access: readsAndWaits,
	setup:  excerptFlags("print the first `N` %s; with -N, print everything except the last N", excerpt.head),
}

func (x excerpt) head(w io.Writer, r io.Reader) error {
	if x.sign != "-" {
		return x.copyStart(w, r)
	}
	start, _, err := x.splitEnd(r)
	if err == nil {
		_, err = w.Write(start)
	}
	return err
}

// countAsFlag reads a leading "-5" as "-n 5".
func countAsFlag(args []string) []string {
	if len(args) > 0 && len(args[0]) > 1 && strings.TrimRight(args[0], "0123456789") == "-" {
		return append([]string{"-n", args[0][1:]}, args[1:]...)
	}
	return args
}

// An excerpt is the number of lines or bytes that head or tail prints.
type excerpt struct {
	count   int64
	sign    string
	inBytes bool
}

func (x *excerpt) parse(text string, inBytes bool) (err error) {
	number := text
	x.sign = ""
	if strings.HasPrefix(text, "+") || strings.HasPrefix(text, "-") {
		x.sign = text[:1]
		number = text[1:]
	}
	x.count, err = units.Parse(number)
	x.inBytes = inBytes
	return err
}

func excerptFlags(help string, show func(excerpt, io.Writer, io.Reader) error) func(*pflag.FlagSet) runner {
	return func(f *pflag.FlagSet) runner {
		x := excerpt{count: 10}
		f.FuncP("lines", "n", strings.Replace(help, "%s", "lines (default 10)", 1), func(n string) error { return x.parse(n, false) })
		f.FuncP("bytes", "c", strings.Replace(help, "%s", "bytes", 1), func(n string) error { return x.parse(n, true) })
		quiet := f.BoolP("quiet", "q", false, "never print file names")
		verbose := f.BoolP("verbose", "v", false, "always print file names")
		return func(c *call) error {
			gap := ""
			return c.readEach(c.operandsOr("-"), func(operand string, r io.Reader) error {
				if operand == "-" {
					operand = "standard input"
				}
				if *verbose || len(c.args) > 1 && !*quiet {
					c.out.Print(gap, "==> ", c.out.Name(operand), " <==\n")
					gap = "\n"
				}
				return show(x, c.out.Data(), r)
			})
		}
	}
}

// copyStart copies the first lines or bytes. It reads no further if r is a bufio.Reader.
func (x excerpt) copyStart(w io.Writer, r io.Reader) error {
	if x.inBytes {
		return host.Copy(w, io.LimitReader(r, x.count))
	}
	lines := bufio.NewReader(r)
	for left := x.count; left > 0; {
		if _, err := lines.Peek(1); errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		chunk, _ := lines.Peek(lines.Buffered())
		n := 0
		for ; n < len(chunk) && left > 0; n++ {
			if chunk[n] == '\n' {
				left--
			}
		}
		if _, err := io.CopyN(w, lines, int64(n)); err != nil {
			return err
		}
	}
	return nil
}

// splitEnd reads all of r, and splits off the last lines or bytes.
func (x excerpt) splitEnd(r io.Reader) (start, end []byte, err error) {
	data, err := host.ReadAll(r)
	if errors.Is(err, sfscore.ErrNoSpace) {
		return nil, nil, errors.New("the input is longer than 8 MiB")
	}
	at := len(data)
	if x.inBytes {
		at -= int(min(x.count, int64(at)))
	}
	for left := x.count; !x.inBytes && left > 0 && at > 0; left-- {
		at = bytes.LastIndexByte(data[:at-1], '\n') + 1
	}
	return data[:at], data[at:], err
}
