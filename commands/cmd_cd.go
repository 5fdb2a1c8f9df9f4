package commands

import (
	"errors"
	"path"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/sfscore"
)

var cd = Command{
	name: "cd", group: browseGroup, summary: "change the current directory",
	usage: "[DIR | -]", example: "cd /docs",
	details:  "Without DIR, or with ~, cd goes to the root directory. cd - goes back to the previous directory.",
	operands: operands{kind: ImageDir, max: 1},
	access:   readsOnly,
	advice:   advice.Traits{Counterpart: "lcd"},
	setup:    noFlags(runCd),
}

func runCd(c *call) error {
	operand := c.operandsOr("/")[0]
	back := operand == "-"
	if back {
		operand = c.oldCwd
		if operand == "" {
			return errors.New("there is no previous directory")
		}
	}
	err := c.view(func(tx *sfscore.Tx) error {
		target := c.path(operand)

		if _, err := tx.ReadDir(target); err != nil {
			return err
		}
		c.oldCwd = c.cwd
		c.cwd = path.Clean(target)
		return nil
	})
	if err == nil && back {
		c.out.Print(c.out.Name(c.cwd), "\n")
	}
	return err
}
