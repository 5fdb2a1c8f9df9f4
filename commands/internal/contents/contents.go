// Package contents compares the contents of files.
package contents

import "bytes"

// FirstDifference returns the first offset at which a and b differ, or -1 if they are equal.
func FirstDifference(a, b []byte) int {
	if bytes.Equal(a, b) {
		return -1
	}
	at := 0
	for at < len(a) && at < len(b) && a[at] == b[at] {
		at++
	}
	return at
}
