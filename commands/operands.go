package commands

import (
	"cmp"
	"strings"
)

// resolveHostPrefixes drops "host:" from host operands, and refuses it on image operands.
func (c *call) resolveHostPrefixes() (err error) {
	for i, operand := range c.args {
		switch c.cmd.operands.kindOf(i, len(c.args)) {
		case HostPath, HostDir:
			c.args[i], _, err = hostPath(operand)
		case ImagePath, ImageDir:
			err = cmp.Or(refuseHostPath(operand), c.resolveTilde(i))
		case EitherPath:
			err = c.resolveTilde(i)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// resolveTilde handles an operand in the image that starts with ~, unless a file has that name.
// To a command that looks around, home is the root. As a target it could be meant for the host, and is refused.
func (c *call) resolveTilde(i int) error {
	operand := c.args[i]
	if operand != "~" && !strings.HasPrefix(operand, "~/") || c.exists(c.ctx, c.absolute("~")) {
		return nil
	}
	if c.cmd.group == browseGroup || c.cmd.group == readGroup {
		c.args[i] = cmp.Or(operand[1:], "/")
		return nil
	}
	isTarget := i > 0 && i == len(c.args)-1 && (c.cmd.name == "cp" || c.cmd.name == "mv" || c.cmd.name == "put")
	if isTarget {
		return usagef("%s: the image has no home directory; write / for its root, host:%[1]s for the host, or ./%[1]s for that name", operand)
	}
	return nil
}
