package editor

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"github.com/sfsh-dev/sfsh/commands/screen"
)

const (
	// escapeDelay is how long to wait after Esc. If no more bytes come, it was the Esc key and not the start of a sequence.
	escapeDelay = 50 * time.Millisecond
	// sequenceDelay is how long the rest of a sequence, or the terminal's answer, may take.
	sequenceDelay = 500 * time.Millisecond
	longestKey    = 64
	maxBuffered   = 16 << 20
)

// An input buffers the bytes that the terminal sends. It reads only on demand, so that
// it takes no keys from a host program that is using the terminal.
type input struct {
	reader io.Reader
	buffer []byte // for one read
	data   []byte // read, and not yet used
	// pending receives the result of the read in progress. A read cannot be cancelled, so the next call of fill takes it over.
	pending chan readResult
	lost    bool // reading has failed, and will not work again
	// ready waits up to the given time for input, and reports whether there is some.
	ready func(time.Duration) bool
	// mayHoldInterrupt says that a Ctrl-C has been read since the last search for one.
	mayHoldInterrupt bool
}

type readResult struct {
	size int
	err  error
}

func newInput(r io.Reader) *input {
	return &input{reader: r, buffer: make([]byte, 64<<10), ready: func(time.Duration) bool { return false }}
}

func (in *input) hasMore() bool { return len(in.data) > 0 }

// A signalError is a signal that ended a wait.
type signalError struct{ os.Signal }

func (e signalError) Error() string { return e.String() }

// fill waits for more data, for the end of ctx, or for a signal.
func (in *input) fill(ctx context.Context, signals <-chan os.Signal) error {
	if in.lost {
		return screen.ErrTerminalLost
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	if in.pending == nil {
		in.pending = make(chan readResult, 1)
		go func(result chan<- readResult) {
			size, err := in.reader.Read(in.buffer)
			result <- readResult{size, err}
		}(in.pending)
	}
	select {
	case got := <-in.pending:
		in.pending = nil
		return in.add(in.buffer[:got.size], got.err)
	case sig := <-signals:
		return signalError{sig}
	case <-ctx.Done():
		return ctx.Err()
	}
}

// add takes the result of a read.
func (in *input) add(data []byte, err error) error {
	in.data = append(in.data, data...)
	in.mayHoldInterrupt = in.mayHoldInterrupt || bytes.IndexByte(data, ctrlC) >= 0
	switch {
	case errors.Is(err, io.EOF): // the terminal turned Ctrl-D into EOF; put the key back, so that the editor decides what it means
		in.data = append(in.data, endOfInputKey)
	case err != nil:
		in.lost = true
		return screen.ErrTerminalLost
	}
	return nil
}

// readUntilPause reads until the terminal has sent nothing for the length of pause.
func (in *input) readUntilPause(pause time.Duration) {
	for len(in.data) < maxBuffered && in.ready(pause) {
		if !in.fillWithin(sequenceDelay) {
			return
		}
	}
}

// dropThroughInterrupt drops the data up to and including the last Ctrl-C, and reports whether there was one.
// A Ctrl-C within a paste is text.
func (in *input) dropThroughInterrupt() (found bool) {
	if !in.mayHoldInterrupt {
		return false
	}
	in.mayHoldInterrupt = false
	for rest := in.data; len(rest) > 0; {
		var keys []byte
		start := rest
		keys, rest, _ = bytes.Cut(rest, []byte(pasteStart))
		if at := bytes.LastIndexByte(keys, ctrlC); at >= 0 {
			in.data = start[at+1:]
			found = true
		}
		_, rest, _ = bytes.Cut(rest, []byte(pasteEnd))
	}
	return found
}

func (in *input) fillWithin(delay time.Duration) bool {
	ctx, cancel := context.WithTimeout(context.Background(), delay)
	defer cancel()
	return in.fill(ctx, nil) == nil
}

// readKey waits for the next key. A signal from events, such as a resize, is returned as a key too.
func (in *input) readKey(ctx context.Context, events <-chan os.Signal) (key, error) {
	for !in.hasMore() {
		err := in.fill(ctx, events)
		if event, ok := errors.AsType[signalError](err); ok {
			return key{action: actionOfSignal(event.Signal)}, nil
		}
		if err != nil {
			return key{}, err
		}
	}
	if text := in.takeText(); text != "" {
		return key{typeText, text}, nil
	}
	pressed := in.takeKey()
	if pressed.action != paste {
		return pressed, nil
	}
	text, err := in.readPaste(ctx)
	return key{paste, text}, err
}

// takeText removes the plain characters from the start of the data, if there are several.
// Each key costs time in proportion to the line, so characters that came together count as one.
func (in *input) takeText() string {
	length := bytes.IndexFunc(in.data, func(r rune) bool { return !isPlainCharacter(r) })
	if length < 0 {
		length = len(in.data)
	}
	if length <= utf8.UTFMax {
		return ""
	}
	text := string(in.data[:length])
	in.data = in.data[length:]
	return text
}

// takeKey removes the first key from the data, and waits briefly if it is incomplete.
func (in *input) takeKey() key {
	for {
		start := string(in.data[:min(len(in.data), longestKey)])
		pressed, length := decodeKey(start)
		switch {
		case length > 0: // the key is complete
		case start == string(esc):
			if !in.fillWithin(escapeDelay) {
				pressed, length = key{action: escape}, 1
			}
		case len(start) == longestKey || !in.fillWithin(sequenceDelay):
			length = len(start) // drop a sequence that never ends
		}
		if length > 0 {
			in.data = in.data[length:]
			return pressed
		}
	}
}

// readPaste returns the text up to the end of a bracketed paste. Terminals send its newlines as CR.
func (in *input) readPaste(ctx context.Context) (string, error) {
	for searched := 0; ; {
		if end := bytes.Index(in.data[searched:], []byte(pasteEnd)); end >= 0 {
			text := string(in.data[:searched+end])
			in.data = in.data[len(text)+len(pasteEnd):]
			return strings.ReplaceAll(strings.ReplaceAll(text, "\r\n", "\n"), "\r", "\n"), nil
		}
		known := len(in.data)
		searched = max(known-len(pasteEnd), 0)
		start := time.Now()
		if err := in.fill(ctx, nil); err != nil {
			return "", err
		}
		// If the paste's end marker was lost, the user needs a way out. So a single Ctrl-C after a pause cancels the paste.
		if string(in.data[known:]) == string(ctrlC) && time.Since(start) > sequenceDelay {
			in.data = nil
			return "", context.Canceled
		}
	}
}

// takeCursorReport waits for the answer to reportCursor, and removes it from among the keys.
func (in *input) takeCursorReport() (column int, known bool) {
	report := regexp.MustCompile(`\x1b\[\d+;(\d+)R`)
	for start := time.Now(); ; {
		if at := report.FindSubmatchIndex(in.data); at != nil {
			column, _ = strconv.Atoi(string(in.data[at[2]:at[3]]))
			in.data = slices.Delete(in.data, at[0], at[1])
			return column - 1, true
		}
		if !in.fillWithin(sequenceDelay - time.Since(start)) {
			return 0, false
		}
	}
}
