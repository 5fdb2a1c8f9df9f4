//go:build unix

package testdriver

import (
	"os"
	"path/filepath"
	"testing"
)

func TestMacOSPrefersLLDB(t *testing.T) {
	bin := t.TempDir()
	t.Setenv("PATH", bin)
	for _, c := range []struct{ added, onLinux, onMacOS string }{{"gdb", "gdb", "gdb"}, {"lldb", "gdb", "lldb"}} {
		if err := os.WriteFile(filepath.Join(bin, c.added), nil, 0o700); err != nil {
			t.Fatal(err)
		}
		onLinux, _ := findDebugger("linux")
		onMacOS, _ := findDebugger("darwin")
		if onLinux.name != c.onLinux || onMacOS.name != c.onMacOS {
			t.Errorf("after adding %s: %s on Linux, and %s on macOS", c.added, onLinux.name, onMacOS.name)
		}
	}
}
