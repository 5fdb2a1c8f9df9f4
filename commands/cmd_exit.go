package commands

import (
	"strconv"
)

var exit = Command{
	name: "exit", alias: "quit", group: shellGroup, summary: "leave the shell (also quit, or Ctrl-D)",
	usage: "[STATUS]", example: "exit 1",
	details:  "You do not need to save anything. Each command writes its changes to the image at once.",
	operands: operands{kind: Text, max: 1},
	access:   sessionOnly,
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
