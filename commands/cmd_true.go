package commands

var succeed = Command{
	name: "true", group: shellGroup, summary: "do nothing, and succeed", example: "rmdir /maybe || true",
	access: sessionOnly,
	setup:  noFlags(func(*call) error { return nil }),
}
