package commands

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/output"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var less = Command{
	name: "less", alias: "more", group: readGroup, summary: "read files a page at a time (also more)",
	usage: "PATH...", example: "less /README",
	details:  "Runs the program in $PAGER, or less if that is not set. If the output is not a terminal, it prints the files as cat does.",
	operands: operands{kind: ImagePath, min: 1, max: many},
	access:   readsAndWaits,
	setup:    noFlags(runLess),
}

func runLess(c *call) error {
	if !c.out.Terminal {
		return c.printFiles(c.args, c.out.Data())
	}
	var texts []io.Reader
	err := c.readEach(c.args, func(_ string, r io.Reader) error {
		data, err := host.ReadAll(r)
		switch {
		case errors.Is(err, sfscore.ErrNoSpace):
			return errors.New("the input is longer than 8 MiB")
		case err != nil:
			return err
		case output.IsBinary(data):
			return output.ErrBinary // not every pager would keep it off the terminal
		}
		texts = append(texts, bytes.NewReader(data))
		return nil
	})
	if len(texts) == 0 || c.shouldStop() {
		return err
	}
	pager := cmp.Or(os.Getenv("PAGER"), host.DefaultPager())
	cmd := host.Program(pager)
	cmd.Stdin = io.MultiReader(texts...)
	if err := c.runProgram(cmd); err != nil {
		return fmt.Errorf("the pager %q failed: %w; set PAGER, or use cat", pager, err)
	}
	return nil
}
