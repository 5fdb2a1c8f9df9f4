package shell

import (
	"strings"
	"testing"
)

func TestBackslashInAWindowsPath(t *testing.T) {
	if err := checkWindowsPath(`u\copy.txt`); err == nil || !strings.HasSuffix(err.Error(), `write u/copy.txt or 'u\copy.txt'`) {
		t.Errorf("got %v", err)
	}
	for _, fine := range []string{`'u\copy'`, `"u\copy"`, `u\\copy`, `my\ file`} {
		if err := checkWindowsPath(fine); err != nil {
			t.Error(err)
		}
	}
}
