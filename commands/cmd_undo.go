package commands

var undo = Command{
	name: "undo", group: changeGroup, summary: "take back the last change, at the prompt", example: "undo",
	details: `Gives the image the exact bytes that it had before the last changing command.
		Repeat it to go further back, through up to 64 MiB of overwritten bytes.
		It refuses once another program has changed the image.`,
	setup: noFlags(func(c *call) error {
		if !c.interactive() {
			return errPromptOnly
		}
		label, err := c.undo.Undo(c.ctx)
		if err == nil {
			c.out.Print("undid: ", c.out.Name(label), "\n")
		}
		return err
	}),
}
