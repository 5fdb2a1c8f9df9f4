package editor

import (
	"context"
	"time"
)

// To find a Ctrl-C, the editor must read past a line's Enter. So it can hold input that is
// meant for the program which that line starts.

// DropTypedAhead drops the input that the editor holds.
func (e *Editor) DropTypedAhead() { e.input.data = nil }

// DropTypedAheadUntilPause also drops what is still arriving, so that no line is left without its start.
func (e *Editor) DropTypedAheadUntilPause(ctx context.Context) {
	const pause = 100 * time.Millisecond
	e.gatherUntilPause(ctx, pause)
	e.DropTypedAhead()
}

// gatherUntilPause reads until a pause, and reports false if an interrupt comes first.
// An unfinished line can be read in raw mode only. A Ctrl-C in that becomes the signal that it would have been.
func (e *Editor) gatherUntilPause(ctx context.Context, pause time.Duration) bool {
	e.input.gather(0)
	e.terminal.makeRaw()
	defer e.terminal.restore()
	for ctx.Err() == nil {
		if e.input.dropThroughInterrupt() {
			interruptJob()
			select { // the program must not start before the signal is seen
			case <-ctx.Done():
			case <-time.After(sequenceDelay):
			}
			return false
		}
		if len(e.input.data) >= mostGathered || !e.input.ready(pause) || !e.input.fillWithin(sequenceDelay) {
			break
		}
	}
	return ctx.Err() == nil
}

// ReturnTypedAhead puts the input that the editor holds back into the terminal, for whoever reads next. After an
// interrupt it drops that. It reports false if there is some, and the system does not take it back as it is.
func (e *Editor) ReturnTypedAhead(ctx context.Context) bool {
	if !e.input.hasMore() {
		return true
	}
	// What has been typed since must stay behind it, and a burst that is still arriving would get in between.
	const pause = 30 * time.Millisecond
	if e.gatherUntilPause(ctx, pause) && (e.input.pending != nil || !unread(e.terminal.fd, e.input.data)) {
		return false
	}
	e.DropTypedAhead()
	return true
}
