package commands

import (
	"cmp"
	"strings"
)

// resolveHostPrefixes drops "host:" from host operands, and refuses it on image operands.
func (c *call) resolveHostPrefixes() (err error) {
	for i, operand := range c.args {
		switch c.operands.kindOf(i, len(c.args)) {
		case HostPath, HostDir:
			c.args[i], _, err = hostPath(operand)
		case ImagePath, ImageDir:
			err = refuseHostPath(operand)
			c.resolveTilde(i)
		case EitherPath:
			c.resolveTilde(i)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// resolveTilde takes a leading ~ for the root in a command that only looks, unless a file has that name.
func (c *call) resolveTilde(i int) {
	operand := c.args[i]
	looks := c.cmd.group == browseGroup || c.cmd.group == readGroup
	if looks && (operand == "~" || strings.HasPrefix(operand, "~/")) && !c.exists(c.ctx, c.absolute("~")) {
		c.args[i] = cmp.Or(operand[1:], "/")
	}
}
