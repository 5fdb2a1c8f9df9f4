package commands

import "crypto/sha256"

var sha256sum = Command{
	name: "sha256sum", group: readGroup, summary: "print SHA-256 checksums",
	usage: "[PATH]...", example: "sha256sum /README",
	operands: operands{kind: ImagePath, max: many},
	access:   readsAndWaits,
	setup:    noFlags(func(c *call) error { return printChecksums(c, sha256.New()) }),
}
