package commands

import (
	"errors"

	"github.com/sfsh-dev/sfsh/commands/internal/host"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var undo = Command{
	name: "undo", group: changeGroup, summary: "undo the last change (at the prompt only)", example: "undo",
	details: `Restores the exact bytes that the image had before the last command that changed it. Repeat undo to go further back.
		You can also undo a mkfs or a repair of the open image.

		sfsh remembers up to 64 MiB of overwritten bytes. undo refuses if another program has changed the image since.`,
	setup: noFlags(func(c *call) error {
		if !c.interactive() {
			return errPromptOnly
		}
		label, err := c.undo.Undo(c.ctx)
		if err == nil {
			c.logChange("undid: " + label)
		}
		return err
	}),
}

// undoably runs a tool's change to the host file at path. If that file is the open image, undo can take the change back.
func (c *call) undoably(path string, change func() error) error {
	if !c.interactive() || !host.SameFile(c.img.HostPath(), path) {
		return change()
	}
	unmute := c.muteTrace()
	stop, err := c.undo.Track(c.ctx)
	unmute()
	if errors.Is(err, sfscore.ErrNotImage) {
		return change() // another program has ruined the file, so there is no image to go back to
	} else if err != nil {
		return err
	}
	err = change()
	defer c.muteTrace()()
	return errors.Join(err, stop())
}
