package commands

import (
	"crypto/md5"
	"hash"
	"io"
	"strings"
)

var md5sum = Command{
	name: "md5sum", group: readGroup, summary: "print MD5 checksums",
	usage: "[PATH]...", example: "md5sum /README",
	operands: operands{kind: ImagePath, max: many},
	access:   readsAndWaits,
	setup:    noFlags(func(c *call) error { return printChecksums(c, md5.New()) }),
}

func printChecksums(c *call, sum hash.Hash) error {
	return c.readEach(c.operandsOr("-"), func(name string, r io.Reader) error {
		sum.Reset()
		if _, err := io.Copy(sum, r); err != nil {
			return err
		}
		if strings.ContainsAny(name, "\\\n\r") { // written as coreutils' --check reads it
			c.out.Print(`\`)
			name = strings.NewReplacer(`\`, `\\`, "\n", `\n`, "\r", `\r`).Replace(name)
		}
		c.out.Printf("%x  %s\n", sum.Sum(nil), c.out.Name(name))
		return nil
	})
}
