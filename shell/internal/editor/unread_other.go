//go:build !linux

package editor

// unread reports that input cannot be put back into the terminal.
func unread(int, []byte) bool { return false }
