package commands

import (
	"errors"
	"os"
	"path"

	"github.com/sfsh-dev/sfsh/sfscore"
)

var cd = Command{
	name: "cd", group: browseGroup, summary: "change the current directory",
	usage: "[DIR | -]", example: "cd /docs",
	details:  "Without DIR it goes to the root, and with - to the previous directory.",
	operands: operands{kind: ImageDir, max: 1},
	setup:    noFlags(runCd),
}

func runCd(c *call) error {
	operand := c.operandsOr("/")[0]
	back := operand == "-"
	if back {
		if operand = c.oldCwd; operand == "" {
			return errors.New("there is no previous directory")
		}
	}
	err := c.view(func(tx *sfscore.Tx) error {
		target := c.path(operand)

		if _, err := tx.ReadDir(target); err != nil {
			return err
		}
		c.oldCwd, c.cwd = c.cwd, path.Clean(target)
		return nil
	})
	if err == nil && back {
		c.out.print(c.out.name(c.cwd), "\n")
	}
	return err
}

var pwd = Command{
	name: "pwd", group: browseGroup, summary: "print the current directory", example: "pwd",
	setup: noFlags(func(c *call) error {
		c.out.print(c.out.name(c.cwd), "\n")
		return nil
	}),
}

var lcd = Command{
	name: "lcd", group: shellGroup, summary: "change the current directory on the host",
	usage: "[HOSTDIR]", example: "lcd ~/course",
	details:  "Without HOSTDIR it goes to the home directory.",
	operands: operands{kind: HostDir, max: 1},
	setup: noFlags(func(c *call) error {
		if len(c.args) > 0 {
			return os.Chdir(c.args[0])
		}
		home, err := os.UserHomeDir()
		if err != nil {
			return err
		}
		return os.Chdir(home)
	}),
}

var lpwd = Command{
	name: "lpwd", group: shellGroup, summary: "print the current directory on the host", example: "lpwd",
	setup: noFlags(func(c *call) error {
		dir, err := os.Getwd()
		if err == nil {
			c.out.print(c.out.name(dir), "\n")
		}
		return err
	}),
}
