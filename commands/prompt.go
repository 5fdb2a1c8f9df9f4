package commands

import (
	"errors"
	"strconv"
)

var exit = Command{
	name: "exit", alias: "quit", group: shellGroup, summary: "leave (so do quit and Ctrl-D)",
	usage: "[STATUS]", example: "exit 1",
	details:  "There is nothing to save: every command has written its changes.",
	operands: operands{kind: Text, max: 1},
	setup: noFlags(func(c *call) error {
		status, err := strconv.ParseUint(c.operandsOr("0")[0], 10, 8)
		if err != nil {
			return usagef("%q is not a status from 0 to 255", c.args[0])
		}
		c.exit = &exitRequest{Status(status), len(c.args) > 0}
		return nil
	}),
}

type exitRequest struct {
	status     Status
	withStatus bool
}

var errPromptOnly = errors.New("this works at the prompt only")

var history = Command{
	name: "history", group: shellGroup, summary: "list the lines entered at the prompt",
	usage: "[COUNT]", example: "history 10",
	details:  "Up and Down step through them, and Ctrl-R searches them.",
	operands: operands{kind: Text, max: 1},
	setup: noFlags(func(c *call) error {
		if !c.interactive() {
			return errPromptOnly
		}
		lines := c.historyLines()
		count, err := strconv.ParseUint(c.operandsOr(strconv.Itoa(len(lines)))[0], 10, 31)
		if err != nil {
			return usagef("invalid count %q", c.args[0])
		}
		for i := max(len(lines)-int(count), 0); i < len(lines); i++ {
			c.out.printf("%5d  %s\n", i+1, c.out.name(lines[i]))
		}
		return nil
	}),
}

var clearScreen = Command{
	name: "clear", group: shellGroup, summary: "clear the screen", example: "clear",
	setup: noFlags(func(c *call) error {
		if c.out.TakesEscapes() {
			c.out.print("\x1b[H\x1b[2J")
		}
		return nil
	}),
}

var undo = Command{
	name: "undo", group: changeGroup, summary: "take back the last change, at the prompt", example: "undo",
	details: `Gives the image the exact bytes that it had before the last changing command.
		Repeat it to go further back, through up to 64 MiB of overwritten bytes.
		It refuses once another program has changed the image.`,
	setup: noFlags(func(c *call) error {
		if !c.interactive() {
			return errPromptOnly
		}
		label, err := c.undo.Undo(c.ctx)
		if err == nil {
			c.out.print("undid: ", c.out.name(label), "\n")
		}
		return err
	}),
}
