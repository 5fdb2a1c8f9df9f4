//go:build !linux

package driver

import "os/exec"

// startWithFixedAddresses just starts cmd: only Linux lets us turn address randomisation off.
func startWithFixedAddresses(cmd *exec.Cmd) error { return cmd.Start() }
