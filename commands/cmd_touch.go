package commands

import (
	"errors"

	"github.com/sfsh-dev/sfsh/commands/internal/advice"
	"github.com/sfsh-dev/sfsh/sfscore"
	"github.com/spf13/pflag"
)

var touch = Command{
	name: "touch", group: changeGroup, summary: "make empty files",
	usage: "[-c] PATH...", example: "touch /empty",
	details:  "If PATH exists, touch does nothing, because SFS stores no times.",
	operands: operands{kind: ImagePath, min: 1, max: many},
	advice:   advice.Traits{Unsupported: []advice.UnsupportedFlags{{Flags: "-a -m -t -d -r --date --reference", Reason: advice.NoTimes}}},
	setup: func(f *pflag.FlagSet) runner {
		noCreate := f.BoolP("no-create", "c", false, "do not make missing files")
		return func(c *call) error {
			return c.changeEach(func(tx *sfscore.Tx, path string) error {
				if _, err := tx.Stat(path); !errors.Is(err, sfscore.ErrNotExist) {
					return err
				} else if *noCreate {
					return nil
				}
				return tx.Create(path)
			})
		}
	},
}
