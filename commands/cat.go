package commands

import (
	"bytes"
	"io"
)

var cat = Command{
	name: "cat", group: reading, summary: "print files",
	usage: "[PATH]...", example: "cat /README",
	details:  "Without PATH, or for -, it reads stdin. Binary data is kept off a terminal: use hexdump.",
	operands: operands{kind: ImagePath, max: many},
	setup:    noFlags(func(c *call) error { return c.printFiles(c.argsOr("-")) }),
}

func (c *call) printFiles(operands []string) error {
	return c.readEach(operands, func(_ string, r io.Reader) error {
		_, err := io.Copy(c.out.data(), r)
		return err
	})
}

// readEach gives read the contents of each operand in turn; - is stdin. A file
// is in memory and the image unlocked by then, so read may wait on a pipe.
func (c *call) readEach(operands []string, read func(operand string, r io.Reader) error) error {
	for _, operand := range operands {
		if c.stopped() {
			break
		}
		r, err := c.open(operand)
		if err == nil {
			err = read(operand, r)
		}
		c.fail(pathError(operand, err))
	}
	return nil
}

func (c *call) open(operand string) (io.Reader, error) {
	if operand == "-" {
		return c.stdin()
	}
	data, err := c.readFile(c.ctx, c.path(operand))
	return bytes.NewReader(data), err
}
