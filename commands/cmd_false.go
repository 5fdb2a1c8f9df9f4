package commands

var fail = Command{
	name: "false", group: shellGroup, summary: "do nothing, and fail", example: "false || echo it failed",
	access: sessionOnly,
	setup: noFlags(func(c *call) error {
		c.status = Failed
		return nil
	}),
}
