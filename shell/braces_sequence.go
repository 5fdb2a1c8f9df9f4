package shell

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/sfsh-dev/sfsh/commands"
)

// sequence expands 1..9, 01..10, a..e and 0..100..5. It returns nil for any other text.
func sequence(text string) (parts []string, err error) {
	fields := strings.Split(text, "..")
	step := int64(1)
	if len(fields) == 3 {
		step, err = strconv.ParseInt(fields[2], 10, 64)
	}
	if err != nil || len(fields) < 2 || len(fields) > 3 {
		return nil, nil //nolint:nilerr // it is plain text
	}
	first, last, format := sequenceEnds(fields[0], fields[1])
	if format == "" {
		return nil, nil
	}
	step = max(step, -step, 1)
	steps := uint64(max(first, last)-min(first, last)) / uint64(step)
	if steps >= maxBraceWords || int64(steps)*int64(len(fields[0])+len(fields[1])) > 2*maxLine {
		return nil, errTooManyWords
	}
	if last < first {
		step = -step
	}
	for i := range int64(steps) + 1 {
		part := fmt.Sprintf(format, first+i*step)
		if format == "%c" && !isLetter(part) {
			return nil, commands.UsageError("{" + text + "} includes the punctuation between Z and a; write {{A..Z},{a..z}}")
		}
		parts = append(parts, part)
	}
	return parts, nil
}

func isLetter(text string) bool { return len(text) == 1 && 'a' <= text[0]|0x20 && text[0]|0x20 <= 'z' }

// sequenceEnds reads two numbers or two letters, and returns how to print what lies between. format is "" for anything else.
func sequenceEnds(from, to string) (first, last int64, format string) {
	if isLetter(from) && isLetter(to) {
		return int64(from[0]), int64(to[0]), "%c"
	}
	first, firstErr := strconv.ParseInt(from, 10, 64)
	last, lastErr := strconv.ParseInt(to, 10, 64)
	if firstErr != nil || lastErr != nil {
		return 0, 0, ""
	}
	if isPadded(from) || isPadded(to) {
		return first, last, "%0" + strconv.Itoa(max(len(from), len(to))) + "d"
	}
	return first, last, "%d"
}

func isPadded(number string) bool {
	digits := strings.TrimPrefix(number, "-")
	return len(digits) > 1 && digits[0] == '0'
}
