package editor

import (
	"context"
	"time"
)

// To find a Ctrl-C, the editor must read past a line's Enter. So it can hold input that is
// meant for the program which that line starts.

// DropTypedAhead drops the input that the editor holds.
func (e *Editor) DropTypedAhead() { e.input.data = nil }

// DropTypedAheadUntilPause also drops input that is still arriving. Otherwise the end of a pasted line could run without its start.
func (e *Editor) DropTypedAheadUntilPause(ctx context.Context) {
	const pause = 100 * time.Millisecond
	e.readRawUntilPause(ctx, pause)
	e.DropTypedAhead()
}

// readRawUntilPause reads until a pause, and reports false if an interrupt comes first. It uses raw mode, because
// a line without Enter cannot be read otherwise. Ctrl-C sends no signal in raw mode, so this sends the signal itself.
func (e *Editor) readRawUntilPause(ctx context.Context, pause time.Duration) bool {
	e.input.readUntilPause(0)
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
		if len(e.input.data) >= maxBuffered || !e.input.ready(pause) || !e.input.fillWithin(sequenceDelay) {
			break
		}
	}
	return ctx.Err() == nil
}

// ReturnTypedAhead puts the input that the editor holds back into the terminal, for the next program to read.
// After an interrupt it drops that input instead. It reports false if the system cannot take the input back unchanged.
func (e *Editor) ReturnTypedAhead(ctx context.Context) bool {
	if !e.input.hasMore() {
		return true
	}
	// First read what has been typed since, so that all of the input goes back in its original order.
	const pause = 30 * time.Millisecond
	if e.readRawUntilPause(ctx, pause) && (e.input.pending != nil || !unread(e.terminal.fd, e.input.data)) {
		return false
	}
	e.DropTypedAhead()
	return true
}
