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

func TestReadmeTranscriptIsTrue(t *testing.T) { followPage(t, "../README.md") }
func TestTutorialIsTrue(t *testing.T)         { followPage(t, "../docs/tutorial.md") }
func TestShellExamplesAreTrue(t *testing.T)   { followPage(t, "../docs/shell.md") }
func TestFaultExampleIsTrue(t *testing.T)     { followPage(t, "../docs/faults.md") }
func TestRollbackExampleIsTrue(t *testing.T)  { followPage(t, "../docs/reliability.md") }
func TestJSONExamplesAreTrue(t *testing.T)    { followPage(t, "../docs/json.md") }

var (
	// fileBlock is a block that the reader is told to save. Its first line is a comment with the file's name.
	fileBlock   = regexp.MustCompile("(?s)```sh\n(# (\\S+)\n.*?)```")
	opensPrompt = regexp.MustCompile(`^\$ sfsh (--demo|\S+\.img)$`)
	promptLine  = regexp.MustCompile(`^\S+:/\S*> (.*)$`)
)

// followPage does what a reader of the page would do, in an empty folder. It runs the lines after "$ " in sh,
// and types the lines after a prompt into sfsh on a terminal. That prompt stays open from one block to the next.
func followPage(t *testing.T, path string) {
	f := folder{t, t.TempDir()}
	dependOnMainPackage(t)
	page, err := os.ReadFile(path)
	must(t, err)
	for _, file := range fileBlock.FindAllStringSubmatch(string(page), -1) {
		f.write(file[2], []byte(file[1]))
	}

	var term *terminal
	follow := func(line string) string {
		if image := opensPrompt.FindStringSubmatch(line); image != nil {
			term = f.terminal(100, f.command("sfsh", image[1]))
			term.waitForPrompt()
			screen := term.screen()
			return line + "\n" + screen[:strings.LastIndexByte(screen, '\n')+1]
		}
		typed := promptLine.FindStringSubmatch(line)
		switch {
		case strings.HasPrefix(line, "$ "):
			return f.replay(line + "\n")
		case typed == nil:
			return "" // output
		case typed[1] == "exit":
			term.press("exit\r")
			term.waitUntil("the exit", func() bool { return !term.inPasteMode() })
			return line + "\n"
		}
		return strings.TrimRight(term.enter(typed[1]), "\n") + "\n"
	}
	wantTrue(t, path, func(block string) (actual string) {
		for line := range strings.SplitSeq(block, "\n") {
			actual += follow(line)
		}
		return actual
	})
}
