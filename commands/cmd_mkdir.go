package commands

import (
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var mkdir = Command{
	name: "mkdir", group: changeGroup, summary: "make directories",
	usage: "[-p] DIR...", example: "mkdir -p /src/lib",
	operands: operands{kind: ImageDir, min: 1, max: many},
	setup: func(f *pflag.FlagSet) runner {
		parents := f.BoolP("parents", "p", false, "make parents as needed, and accept a directory that exists")
		return func(c *call) error {
			if *parents {
				return c.changeEach((*sfscore.Tx).MkdirAll)
			}
			return c.changeEach((*sfscore.Tx).Mkdir)
		}
	},
}
