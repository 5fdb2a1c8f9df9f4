package screen

import "golang.org/x/sys/windows"

// enableEscapes makes a console obey escape codes. fatih/color does that through
// stdout only, which misses stderr whenever stdout is redirected.
func enableEscapes(fd uintptr) {
	var mode uint32
	if windows.GetConsoleMode(windows.Handle(fd), &mode) == nil {
		_ = windows.SetConsoleMode(windows.Handle(fd), mode|windows.ENABLE_VIRTUAL_TERMINAL_PROCESSING)
	}
}

func isOrWasTerminal(fd uintptr) bool { return isTerminal(fd) }

// makeBlocking has nothing to do: a console always blocks.
func makeBlocking(uintptr) (done bool) { return false }
