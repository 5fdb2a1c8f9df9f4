// Package units reads and writes sizes and counts.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Parse reads a size as coreutils do: digits, and then perhaps K, M, G or T
// for powers of 1024 (also as KiB), KB, MB and so on for powers of 1000, or
// c, w and b for 1, 2 and 512.
func Parse(text string) (int64, error) {
	suffix := strings.TrimLeft(text, "0123456789")
	digits := strings.TrimSuffix(text, suffix)
	unit, known := unitOf(suffix)
	if digits == "" || !known {
		return 0, fmt.Errorf("invalid number %q", text)
	}
	n, err := strconv.ParseInt(digits, 10, 64)
	if n, fits := Multiply(n, unit); fits && err == nil {
		return n, nil
	}
	return 0, fmt.Errorf("the number %q is too large", text)
}

func unitOf(suffix string) (int64, bool) {
	switch suffix {
	case "", "c":
		return 1, true
	case "w":
		return 2, true
	case "b":
		return 512, true
	}
	power := 1 + strings.Index("KMGTPE", strings.ToUpper(suffix[:1]))
	base := int64(1024)
	if suffix[1:] == "B" {
		base = 1000
	} else if suffix[1:] != "" && suffix[1:] != "iB" {
		return 0, false
	}
	unit := int64(1)
	for range power {
		unit *= base
	}
	return unit, power > 0
}

// Multiply returns the product of two sizes, and whether it fits.
func Multiply(a, b int64) (int64, bool) { return a * b, b == 0 || a <= math.MaxInt64/b }

// Human writes a size as ls -h does, rounding up: 512, 1.5K, 20K, 8.0M.
func Human(size int64) string {
	if size < 1024 {
		return strconv.FormatInt(size, 10)
	}
	value := float64(size) / 1024
	units := "KMGTPE"
	for math.Ceil(value) >= 1024 {
		value /= 1024
		units = units[1:]
	}
	if tenths := math.Ceil(value * 10); tenths < 100 {
		return fmt.Sprintf("%.1f%c", tenths/10, units[0])
	}
	return fmt.Sprintf("%.0f%c", math.Ceil(value), units[0])
}

// Count writes a number with its noun: "1 file", "2 directories".
func Count[N int | int64](n N, noun string) string {
	if stem, ok := strings.CutSuffix(noun, "y"); ok && n != 1 {
		noun = stem + "ies"
	} else if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
