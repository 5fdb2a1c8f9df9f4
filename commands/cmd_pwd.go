package commands

var pwd = Command{
	name: "pwd", group: browseGroup, summary: "print the current directory", example: "pwd",
	access: readsOnly,
	setup: noFlags(func(c *call) error {
		c.out.Print(c.out.Name(c.cwd), "\n")
		return nil
	}),
}
