package commands

import (
	"os"
)

var lpwd = Command{
	name: "lpwd", group: shellGroup, summary: "print the current directory on the host", example: "lpwd",
	access: sessionOnly,
	setup: noFlags(func(c *call) error {
		dir, err := os.Getwd()
		if err == nil {
			c.out.Print(c.out.Name(dir), "\n")
		}
		return err
	}),
}
