//go:build !linux

package disk

import "syscall"

func reserveSpace(syscall.Conn, int64, int64) {}
