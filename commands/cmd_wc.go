package commands

import (
	"bytes"
	"io"
	"strconv"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/spf13/pflag"
)

var wc = Command{
	name: "wc", group: readGroup, summary: "count lines, words and bytes",
	usage: "[OPTION]... [PATH]...", example: "wc -l /docs/*",
	operands: operands{kind: ImagePath, max: many},
	access:   readsAndWaits,
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-m -L", Reason: "to use the host's wc, write cat FILE | wc"}}},
	setup: func(f *pflag.FlagSet) runner {
		var shown [countKinds]bool
		f.BoolVarP(&shown[lineCount], "lines", "l", false, "count newlines")
		f.BoolVarP(&shown[wordCount], "words", "w", false, "count words")
		f.BoolVarP(&shown[byteCount], "bytes", "c", false, "count bytes")
		return func(c *call) error { return runWc(c, shown) }
	},
}

const (
	lineCount = iota
	wordCount
	byteCount
	countKinds
)

type wordCounts struct {
	name   string
	counts [countKinds]int64
	inWord bool
}

func (t *wordCounts) Write(p []byte) (int, error) {
	for _, b := range p {
		space := b == ' ' || '\t' <= b && b <= '\r'
		if !space && !t.inWord {
			t.counts[wordCount]++
		}
		t.inWord = !space
	}
	t.counts[lineCount] += int64(bytes.Count(p, []byte("\n")))
	t.counts[byteCount] += int64(len(p))
	return len(p), nil
}

func runWc(c *call, shown [countKinds]bool) error {
	var columns []int
	for kind, show := range shown {
		if show || shown == [countKinds]bool{} {
			columns = append(columns, kind)
		}
	}
	var rows []*wordCounts
	total := &wordCounts{name: "total"}
	width := 1
	err := c.readEach(c.operandsOr("-"), func(operand string, r io.Reader) error {
		row := &wordCounts{name: operand}
		if _, err := io.Copy(row, r); err != nil {
			return err
		}
		for kind, n := range row.counts {
			total.counts[kind] += n
		}
		rows = append(rows, row)
		if operand == "-" {
			width = 7 // as coreutils do for input of unknown size
		}
		return nil
	})
	if len(c.args) > 1 {
		rows = append(rows, total)
	}
	width = max(width, len(strconv.FormatInt(total.counts[byteCount], 10)))
	if len(c.args) <= 1 && len(columns) == 1 {
		width = 1
	}
	for _, row := range rows {
		gap := ""
		for _, kind := range columns {
			c.out.Printf("%s%*d", gap, width, row.counts[kind])
			gap = " "
		}
		if len(c.args) > 0 {
			c.out.Print(" ", c.out.Name(row.name))
		}
		c.out.Print("\n")
	}
	return err
}
