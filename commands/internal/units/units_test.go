package units_test

import (
	"testing"

	"github.com/sfsh-dev/sfsh/commands/internal/units"
)

func TestParse(t *testing.T) {
	for text, want := range map[string]int64{"0": 0, "010": 10, "2b": 1024, "1k": 1024, "1KiB": 1024, "1kB": 1000, "8M": 8 << 20, "7E": 7 << 60} {
		if got, err := units.Parse(text); got != want || err != nil {
			t.Errorf("%s: got %d, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "K", "-1", "1.5K", "1 K", "1KK", "1Q", "8E", "9223372036854775808", "1é"} {
		if got, err := units.Parse(text); err == nil {
			t.Errorf("%q: got %d", text, got)
		}
	}
}

func TestHumanRoundsUpAsLsDoes(t *testing.T) {
	for size, want := range map[int64]string{1023: "1023", 1024: "1.0K", 1025: "1.1K", 10239: "10K", 10241: "11K", 1048575: "1.0M", 8 << 20: "8.0M"} {
		if got := units.Human(size); got != want {
			t.Errorf("%d: got %s, want %s", size, got, want)
		}
	}
}
