package editor

import "os"

// Windows has no job control, and no signal for a new size. The next key finds that.

func watchTerminal(chan<- os.Signal)  {}
func actionOfSignal(os.Signal) action { return resized }
func leadsJob() bool                  { return false }
func stopJob(<-chan os.Signal)        {}
