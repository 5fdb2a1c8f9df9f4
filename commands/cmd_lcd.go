package commands

import (
	"os"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
)

var lcd = Command{
	name: "lcd", group: shellGroup, summary: "change the current directory on the host",
	usage: "[HOSTDIR]", example: "lcd ~/course",
	details:  "Without HOSTDIR it goes to the home directory.",
	operands: operands{kind: HostDir, max: 1},
	access:   sessionOnly,
	advice:   advice.Traits{Counterpart: "cd"},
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
