//go:build unix

package shell_test

import (
	"os"
	"regexp"
	"strings"
	"testing"
)

var consoleBlock = regexp.MustCompile("(?s)```console\n(.*?)```")

// wantTrue replays each console block of a page, and demands the text that is there.
func wantTrue(t *testing.T, path string, replay func(block string) string) {
	page, err := os.ReadFile(path)
	must(t, err)
	blocks := 0
	actual := consoleBlock.ReplaceAllStringFunc(string(page), func(block string) string {
		blocks++
		return "```console\n" + replay(consoleBlock.FindStringSubmatch(block)[1]) + "```"
	})
	if *update {
		must(t, os.WriteFile(path, []byte(actual), 0o644))
	} else if actual != string(page) || blocks == 0 {
		t.Errorf("%s is stale; run go test ./shell -update. It should read:\n%s", path, actual)
	}
}

func TestLookupExampleIsTrue(t *testing.T) {
	wantTrue(t, "../docs/format.md", newFolder(t).replay)
}

func TestReadmeTranscriptIsTrue(t *testing.T) {
	term := newFolder(t).prompt("--demo")
	wantTrue(t, "../README.md", func(block string) (actual string) {
		for _, typed := range regexp.MustCompile(`(?m)^demo:\S*> (.*)$`).FindAllStringSubmatch(block, -1) {
			actual += strings.TrimRight(term.enter(typed[1]), "\n") + "\n"
		}
		return actual
	})
}
