package shell_test

import (
	"io"
	"os"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"
)

// TestScripts runs testdata/*.txtar. There, "replay FILE" prints the transcript
// in FILE as it really goes, for cmp to compare. See folder.replay.
func TestScripts(t *testing.T) {
	newFolder(t) // skips where there is no sh
	testscript.Run(t, testscript.Params{
		Dir: "../testdata", UpdateScripts: *update,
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
