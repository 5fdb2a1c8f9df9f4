package commands

var clearScreen = Command{
	name: "clear", group: shellGroup, summary: "clear the screen", example: "clear",
	access: sessionOnly,
	setup: noFlags(func(c *call) error {
		if c.out.TakesEscapes() {
			c.out.Print("\x1b[H\x1b[2J")
		}
		return nil
	}),
}
