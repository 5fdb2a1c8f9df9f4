package commands

import (
	"bufio"
	"io"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/commands/internal/host"
)

var tail = Command{
	name: "tail", group: readGroup, summary: "print the end of files",
	usage: "[OPTION]... [PATH]...", example: "tail -c 100 /README",
	details:  "When tail reads stdin and counts from the end, the input can be at most 8 MiB long.",
	operands: operands{kind: ImagePath, max: many}, rewrite: countAsFlag,
	access: readsAndWaits,
	advice: advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-f -F --follow", Reason: "to follow a file, mount the image and use the host's tail"}}},
	setup:  excerptFlags("print the last `N` %s; with +N, skip the first N-1 and print the rest", excerpt.tail),
}

func (x excerpt) tail(w io.Writer, r io.Reader) error {
	if x.sign == "+" {
		rest := bufio.NewReader(r)
		x.count = max(x.count-1, 0)
		if err := x.copyStart(io.Discard, rest); err != nil {
			return err
		}
		return host.Copy(w, rest)
	}
	_, end, err := x.splitEnd(r)
	if err == nil {
		_, err = w.Write(end)
	}
	return err
}
