package driver

import (
	"path/filepath"
	"regexp"
	"strings"
	"sync"
)

// An outputBuffer keeps the start and the end of what a program prints.
type outputBuffer struct {
	limit int // for each of the two
	// flooded is called whenever more than maxOutput bytes have come since the last reset. It may be nil.
	flooded func()

	mu         sync.Mutex
	start, end []byte
	cut        bool
	recent     int
}

// maxOutput is the most that one callback may print. A driver that logs each
// step of a search through the table stays far below it.
const maxOutput = 32 << 20

func (b *outputBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	n := min(len(p), b.limit-len(b.start))
	b.start = append(b.start, p[:n]...)
	b.end = append(b.end, p[n:]...)
	if excess := len(b.end) - b.limit; excess > 0 {
		b.end = append(b.end[:0], b.end[excess:]...)
		b.cut = true
	}
	b.recent += len(p)
	if b.recent > maxOutput && b.flooded != nil {
		b.flooded()
	}
	return len(p), nil
}

// resetCount starts the count for the next callback, and reports whether the last one flooded.
func (b *outputBuffer) resetCount() (flooded bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	flooded = b.recent > maxOutput
	b.recent = 0
	return flooded
}

func (b *outputBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.cut {
		return string(b.start) + "\n[...]\n" + string(b.end)
	}
	return string(b.start) + string(b.end)
}

// shortenReport takes from the sanitizer's report what says nothing to a student: its map of the memory, and frames outside the driver.
func (p *Program) shortenReport(text string) string {
	text, _, _ = strings.Cut(text, "SUMMARY: AddressSanitizer")
	frame := regexp.MustCompile(`^ +#\d+ 0x\w+ (?:in (\S+) (.+?):(\d+))?`)
	var short strings.Builder
	for line := range strings.Lines(text) {
		parts := frame.FindStringSubmatch(line)
		if parts == nil {
			if !strings.HasPrefix(line, "HINT:") && !strings.Contains(line, "(longjmp") && line != "\n" {
				short.WriteString(line)
			}
			continue
		}
		for file := range p.symbols.texts {
			if filepath.Base(file) == filepath.Base(parts[2]) && parts[1] != "main" {
				short.WriteString("    at " + file + ":" + parts[3] + " " + parts[1] + "\n")
				break
			}
		}
	}
	return short.String()
}
