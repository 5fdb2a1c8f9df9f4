package shell

import (
	"os"

	"github.com/chzyer/readline"
	"golang.org/x/term"
)

// adaptToConsole fits readline to the Windows console.
//
// readline's own key reader drops Delete, Home and End, and keeps Alt pressed
// after Alt-Tab. Since Windows 10 the console can send keys as a Unix terminal
// does, and term.MakeRaw asks for that. An older console refuses, and keeps readline's reader.
func adaptToConsole(config *readline.Config, keys *keyReader) {
	config.Stdout = readline.Stderr
	config.Stderr = readline.Stderr // which translates escapes for the console
	stdin := int(os.Stdin.Fd())
	cooked, err := term.MakeRaw(stdin)
	if err != nil {
		return
	}
	_ = term.Restore(stdin, cooked)
	keys.in = os.Stdin
	config.FuncMakeRaw = func() error {
		_, err := term.MakeRaw(stdin)
		return err
	}
	config.FuncExitRaw = func() error { return term.Restore(stdin, cooked) }
}
