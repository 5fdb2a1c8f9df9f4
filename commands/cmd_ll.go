package commands

import "github.com/sfsh-dev/sfsh/commands/internal/advice"

var ll = Command{
	name: "ll", group: browseGroup, summary: "the same as ls -l",
	usage: "[OPTION]... [PATH]...", example: "ll /docs",
	operands: operands{kind: ImagePath, max: many},
	rewrite:  func(args []string) []string { return append([]string{"-l"}, args...) },
	access:   readsOnly,
	advice:   advice.Traits{Unsupported: ls.advice.Unsupported},
	setup:    setupLs,
}
