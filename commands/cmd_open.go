package commands

var open = Command{
	name: "open", group: shellGroup, summary: "change to another image",
	usage: "IMAGE", example: "open other.img",
	details:  "You start in the root directory of IMAGE, and undo forgets the earlier changes. If IMAGE cannot be opened, the old image stays open.",
	operands: operands{kind: HostPath, min: 1, max: 1},
	access:   sessionOnly,
	setup:    noFlags(runOpen),
}

func runOpen(c *call) error {
	img, err := c.openImage(c.args[0])
	if err != nil {
		return err
	}
	c.editing.Lock() // Close may be called at any time
	defer c.editing.Unlock()
	old := c.img
	c.use(img, c.args[0])
	if c.interactive() {
		c.undo = img.KeepHistory(undoLimit)
	}
	if old == nil || c.openRedirects[old] > 0 {
		return nil
	}
	return old.Close()
}
