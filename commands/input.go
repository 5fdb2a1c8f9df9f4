package commands

import (
	"bytes"
	"errors"
	"io"
	"os"
	"path/filepath"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/commands/internal/paths"
	"github.com/sfsh-dev/sfsh/sfscore"
)

func (c *call) printFiles(operands []string, w io.Writer) error {
	return c.readEach(operands, func(_ string, r io.Reader) error {
		_, err := io.Copy(w, r)
		return err
	})
}

// readEach gives read the contents of each operand in turn; - is stdin. A file
// is in memory and the image unlocked by then, so read may wait on a pipe.
func (c *call) readEach(operands []string, read func(operand string, r io.Reader) error) error {
	for _, operand := range operands {
		if c.shouldStop() {
			break
		}
		r, err := c.open(operand)
		if err == nil {
			err = read(operand, r)
		}
		c.fail(paths.Error(operand, err))
	}
	return nil
}

func (c *call) open(operand string) (io.Reader, error) {
	if operand == "-" {
		return c.stdin()
	}
	if device := c.device(c.ctx, operand); device != nil {
		return device, nil
	}
	data, err := c.readFile(c.ctx, c.path(operand))
	return bytes.NewReader(data), err
}

// loadFile returns a host file or stdin as a node, and a function to call when that has been read.
func (c *call) loadFile(source string) (node *sfscore.Node, release func(), err error) {
	if source == "-" {
		r, err := c.stdin()
		if err != nil {
			return nil, nil, err
		}
		data, err := host.ReadAll(r)
		if err != nil {
			return nil, nil, paths.Error("stdin", err)
		}
		return host.FileNode(source, data), func() {}, nil
	}
	in, err := c.host().Open(source)
	if err != nil {
		return nil, nil, err
	}
	if node, err = in.Node(filepath.Base(source)); err != nil {
		return nil, nil, err
	}
	return node, func() { _ = in.Close() }, nil
}

// stdin returns the command's input.
func (c *call) stdin() (io.Reader, error) {
	if f, ok := c.in.(*os.File); ok {
		return c.host().Interruptible(f), nil
	}
	if c.in == nil {
		return nil, errors.New("no input: sfsh is reading the script from stdin; use <<EOF or < FILE, or give the script with -c or -f")
	}
	return c.in, nil
}

// openEither opens stdin for -, and otherwise an [EitherPath].
func (c *call) openEither(operand string) (io.ReadCloser, error) {
	if operand != "-" {
		c.path(operand) // so that an error names it as it was written
		return c.OpenInput(c.ctx, operand)
	}
	in, err := c.stdin()
	return io.NopCloser(in), err
}
