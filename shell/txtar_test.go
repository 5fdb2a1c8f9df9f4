package shell_test

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// shortScripts run under -short too. They cover the everyday commands and the shell's language.
var shortScripts = []string{"browse.txtar", "change.txtar", "damage.txtar", "inspect.txtar", "language.txtar", "read.txtar", "transfer.txtar"}

// TestScripts runs testdata/*.txtar. There, "replay FILE" prints the transcript
// in FILE as it really goes, for cmp to compare. See folder.replay.
func TestScripts(t *testing.T) {
	newFolder(t) // skips where there is no sh
	files, err := filepath.Glob("../testdata/*.txtar")
	must(t, err)
	if testing.Short() {
		files = slices.DeleteFunc(files, func(file string) bool { return !slices.Contains(shortScripts, filepath.Base(file)) })
	}
	testscript.Run(t, testscript.Params{
		Files: files, UpdateScripts: *update,
		Setup: func(env *testscript.Env) error {
			f := folder{t, env.WorkDir}
			f.want("", "mkfs", "-q", "test.img")
			env.Defer(func() { f.want("", "fsck", "test.img") })
			env.Setenv("GORACE", os.Getenv("GORACE"))
			return nil
		},
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"replay": func(ts *testscript.TestScript, _ bool, args []string) {
				_, err := io.WriteString(ts.Stdout(), folder{t, ts.Getenv("WORK")}.replay(ts.ReadFile(args[0])))
				ts.Check(err)
			},
		},
	})
}
