package editor

import (
	"context"
	"os"
	"time"
)

// Windows has no job control, and no signal for a new size. The next key finds that.

func watchTerminal(chan<- os.Signal)  {}
func actionOfSignal(os.Signal) action { return resized }
func leadsJob() bool                  { return false }
func suspendJob(<-chan os.Signal)     {}
func inBackground(int) bool           { return false }

func awaitForeground(context.Context, int, <-chan os.Signal) bool { return true }

// endOfInputKey is the key for which a read gives io.EOF: Ctrl-Z, even in raw mode and in mid-line.
const endOfInputKey = '\x1a'

// waitForInput cannot tell, as a console also wakes for events that are no keys.
func waitForInput(int, time.Duration) bool { return false }

func interruptJob() {}
