package editor

import "time"

// To find a Ctrl-C, the editor must read past a line's Enter. So it can hold input that is
// meant for the program which that line starts.

// DropTypedAhead drops the input that the editor holds.
func (e *Editor) DropTypedAhead() { e.input.data = nil }

// DropTypedAheadUntilPause also drops what is still arriving, so that no line is left without its start.
func (e *Editor) DropTypedAheadUntilPause() {
	const pause = 100 * time.Millisecond
	e.terminal.makeRaw()
	defer e.terminal.restore()
	e.input.gather(pause)
	e.DropTypedAhead()
}

// ReturnTypedAhead puts the input that the editor holds back into the terminal, for whoever reads next.
// It reports false if there is some, and the system does not take it back.
func (e *Editor) ReturnTypedAhead() bool {
	if !e.input.hasMore() {
		return true
	}
	// What has been typed since must stay behind it. An unfinished line can be read in raw mode only.
	e.input.gather(0)
	e.terminal.makeRaw()
	e.input.gather(0)
	e.terminal.restore()
	if e.input.pending != nil || !unread(e.terminal.fd, e.input.data) {
		return false
	}
	e.DropTypedAhead()
	return true
}
