package commands

import (
	"cmp"
	"os"
	"path/filepath"
	"strings"
)

// resolveHostPrefixes drops "host:" from host operands, and refuses it on image operands.
func (c *call) resolveHostPrefixes() (err error) {
	for i, operand := range c.args {
		switch c.operands.kindOf(i, len(c.args)) {
		case HostPath, HostDir:
			c.args[i], _, err = hostPath(operand)
		case ImagePath, ImageDir:
			err = refuseHostPath(operand)
			c.resolveTilde(i)
		case EitherPath:
			c.resolveTilde(i)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// resolveTilde makes a leading ~ in operand i mean the image's root. It does so only for read-only commands,
// and only if no file is called ~.
func (c *call) resolveTilde(i int) {
	operand := c.args[i]
	isReadOnly := c.access == readsOnly || c.access == readsAndWaits
	startsWithTilde := operand == "~" || strings.HasPrefix(operand, "~/")
	if isReadOnly && startsWithTilde && !c.exists(c.ctx, c.absolute("~")) {
		c.args[i] = cmp.Or(operand[1:], "/")
	}
}

// ExpandHome replaces a leading ~ in a host path with the home directory.
// Another user's, as in ~name, is refused.
func ExpandHome(path string) (string, error) {
	rest, ok := strings.CutPrefix(path, "~")
	if !ok {
		return path, nil
	}
	if rest != "" && !os.IsPathSeparator(rest[0]) {
		return "", usagef("%s: ~user is not supported; write the full path, or ./%[1]s for a file with that name", path)
	}
	home, err := os.UserHomeDir()
	return filepath.ToSlash(home) + rest, err
}

// hostPath returns operand without its "host:", and whether it had one.
func hostPath(operand string) (path string, onHost bool, err error) {
	path, onHost = strings.CutPrefix(operand, HostPrefix)
	if !onHost {
		return operand, false, nil
	}
	if path == "" || path == "-" {
		return "./" + path, true, nil // the current directory, or a file that is not stdin
	}
	path, err = ExpandHome(path)
	return path, true, err
}

func isOnHost(operand string) bool { return strings.HasPrefix(operand, HostPrefix) }

// refuseHostPath returns an error if an operand that must be in the image starts with "host:".
func refuseHostPath(operand string) error {
	if !isOnHost(operand) {
		return nil
	}
	return usagef("%s: this path must be in the image; use get or put to copy to or from the host; for a file with this name, write ./%[1]s", operand)
}
