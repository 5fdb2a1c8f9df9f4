//go:build !linux

package sandbox

func version() int { return 0 }

func canRefuseNetwork() bool { return false }

// Run just calls work, since only Linux has Landlock.
func (*Sandbox) Run(work func() error) error { return work() }
