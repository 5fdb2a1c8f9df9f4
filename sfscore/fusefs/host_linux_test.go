//go:build amd64 || arm64

package fusefs

import (
	"errors"
	"os"
	"strings"
	"testing"
)

func TestUnavailableSaysWhy(t *testing.T) {
	for want, err := range map[string]error{
		"no device":  available("/no/such/fuse", true, "fusermount"),
		"fusermount": available(os.DevNull, false, ""),
	} {
		if !errors.Is(err, ErrUnavailable) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	if err := available(os.DevNull, true, ""); err != nil {
		t.Errorf("root needs no helper: %v", err)
	}
}
