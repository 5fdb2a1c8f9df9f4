package driver

import (
	"errors"
	"fmt"
	"strings"
)

// ErrEncoding is the error for a source that is saved as UTF-16.
var ErrEncoding = errors.New("is saved as UTF-16, which C compilers cannot read; save it as UTF-8")

// checkEncoding refuses a source that is saved as UTF-16, which a compiler takes for thousands of stray bytes.
func (s Sources) checkEncoding() error {
	for _, file := range s.Files {
		text := readText(file)
		start := text[:min(len(text), 200)]
		hasByteOrderMark := strings.HasPrefix(start, "\xff\xfe") || strings.HasPrefix(start, "\xfe\xff")
		hasManyNULs := strings.Count(start, "\x00") > len(start)/3
		if hasByteOrderMark || hasManyNULs {
			return fmt.Errorf("%s %w", s.shorten(file), ErrEncoding)
		}
	}
	return nil
}
