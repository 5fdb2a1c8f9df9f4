package commands

var succeed = Command{
	name: "true", group: shellGroup, summary: "do nothing, and succeed", example: "rmdir /maybe || true",
	access: ignores,
	setup:  noFlags(func(*call) error { return nil }),
}

// fail is a twin of true.
var fail = Command{
	name: "false", group: shellGroup, summary: "do nothing, and fail", example: "false || echo it failed",
	access: ignores,
	setup: noFlags(func(c *call) error {
		c.status = Failed
		return nil
	}),
}
