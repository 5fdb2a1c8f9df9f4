package commands

import (
	"errors"
	"fmt"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var defrag = Command{
	name: "defrag", group: changeGroup, summary: "move each file's blocks together, and shrink the image file",
	usage: "[--in-place]", example: "defrag",
	details: `defrag only moves data into free blocks, so a crash loses nothing.
		It therefore needs one free block, or two if it must move a directory.`,
	setup: func(f *pflag.FlagSet) runner {
		inPlace := f.Bool("in-place", false, "if too few blocks are free, overwrite used blocks; a crash can then damage any file")
		return func(c *call) error {
			var before, after sfscore.Usage
			var moved int
			err := c.update(func(tx *sfscore.Tx) (err error) {
				if before, err = tx.Usage(); err == nil {
					moved, err = tx.Defrag(*inPlace)
				}
				if err == nil {
					after, err = tx.Usage()
				}
				return err
			})
			if errors.Is(err, sfscore.ErrNoSpace) {
				return fmt.Errorf("%w; remove something, or see --in-place in help defrag", err)
			}
			if err == nil && c.interactive() {
				c.note(fmt.Sprintf("moved %s; the image file went from %d to %d bytes", units.Count(moved, "block"), before.ImageSize, after.ImageSize))
			}
			return err
		}
	},
}
