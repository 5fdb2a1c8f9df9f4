//go:build unix

package shell

import "github.com/chzyer/readline"

// adaptToConsole has nothing to do outside Windows.
func adaptToConsole(*readline.Config, *keyReader) {}
