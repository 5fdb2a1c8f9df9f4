package commands

import (
	"strconv"
	"strings"
)

var history = Command{
	name: "history", group: shellGroup, summary: "list the lines entered at the prompt",
	usage: "[COUNT]", example: "history 10",
	details:  "At the prompt, the Up and Down keys step through these lines, and Ctrl-R searches them.",
	operands: operands{kind: Text, max: 1},
	access:   sessionOnly,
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
			number := strconv.Itoa(i + 1)
			for line := range strings.SplitSeq(lines[i], "\n") {
				c.out.Printf("%5s  %s\n", number, c.out.Name(line))
				number = ""
			}
		}
		return nil
	}),
}
